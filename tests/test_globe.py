"""Longitude and latitude: the cuts of the globe, geodesics, and what spatial_ref_sys says."""

import math
import random

import pytest
from guarantees import METHODS
from random_layers import EFFORT

# A border that reaches the antimeridian at a shallow angle, and goes on beyond it.
ASTRIDE = """SRID=4326;MULTIPOLYGON(((175 60,179.9 59.95,180 60,180 62,180 65,
               179.9 65.05,175 65,175 60)),
             ((-180 60,-179.9 59.95,-175 60,-175 65,-179.9 65.05,-180 65,-180 60)))"""
AT_POLE = "SRID=4326;POLYGON((10 -90,11 -90,12 -90,12.01 -89.99,40 -60,-20 -60,9.99 -89.99,10 -90))"
CALLS = [
    *(f"seam_simplify(geom, 30000, method => '{name}', units => 'm')" for name in METHODS),
    "seam_simplify(geom, 0.5)",
    "seam_simplify(geom, 'Infinity')",
    "seam_simplify_ratio(geom, 0.1)",
    "seam_simplify_count(geom, 3, method => 'area')",
    "seam_contract(geom, 0.5, false, true)",
    "seam_contract(geom, 30000, units => 'm')",
    "seam_generalize(geom, 0.5)",
]


def vertices(db, expression, source="layer"):
    shapes = f"(SELECT {expression} AS g FROM {source}) s"
    return set(db.rows(f"SELECT ST_X(p.geom), ST_Y(p.geom) FROM {shapes}, ST_DumpPoints(g) p"))


@pytest.mark.parametrize("call", CALLS)
def test_the_ends_of_a_cut_stay(db, call):
    db.layer(ASTRIDE, AT_POLE)
    ends = {(180, 60), (180, 65), (-180, 60), (-180, 65), (10, -90), (12, -90)}
    after = vertices(db, f"{call} OVER ()")
    assert ends <= after and len(after) < len(vertices(db, "geom"))
    assert after < vertices(db, "geom") or "equal_area" in call
    assert all(abs(x) <= 180 and abs(y) <= 90 for x, y in after)


def test_the_ends_of_a_cut_stay_in_a_table_job_and_where_rounding_missed_the_meridian(db):
    db.layer(ASTRIDE.replace("180 6", "179.999999 6"))
    db.run(
        """CALL seam_simplify_table('layer', 'pg_temp.small', 0.5,
                                    options => '{"id_column": "id"}')"""
    )
    assert vertices(db, "geom", "small") == {
        (side * x, y) for side in (1, -1) for x in (175, 179.999999) for y in (60, 65)
    }


def test_a_projection_has_no_cuts(db):
    db.layer("SRID=3857;LINESTRING(170 0,180 1,180 2,170 90,160 90,0 99)")
    assert len(vertices(db, "seam_simplify(geom, 99) OVER ()")) == 2


def test_clean_snaps_towards_a_cut_and_not_away_from_it(db):
    rows = [
        "POLYGON((170 0,180 0,180 5,170 5,170 0))",
        "POLYGON((170 5.01,179.99 5.01,170 9,170 5.01))",
    ]
    db.layer(*(f"SRID=4326;{row}" for row in rows))
    found = vertices(db, "seam_clean(geom, 0, 0.1) OVER ()")
    assert (180, 5) in found and (179.99, 5.01) not in found


def farthest_as_geography(db, call):
    """The most that a line of the table layer is from its result, both read as geodesics."""
    db.temp_table(
        "result", f"SELECT geom::geography AS before, ({call})::geography AS after FROM layer"
    )
    return db.value("""
        SELECT max(greatest(
            (SELECT max(ST_Distance(p.geom::geography, after))
             FROM ST_DumpPoints(before::geometry) p),
            (SELECT max(ST_Distance(p.geom::geography, before))
             FROM ST_DumpPoints(ST_Segmentize(after, ST_Length(after) / 50)::geometry) p)))
        FROM result""")


@pytest.mark.parametrize("method", METHODS)
def test_a_long_parallel_keeps_the_tolerance_and_few_vertices(db, method):
    db.temp_table(
        "layer", "SELECT ST_Segmentize('SRID=4326;LINESTRING(-123 49,-95 49)'::geometry, 0.01) geom"
    )
    call = f"seam_simplify(geom, 100, method => '{method}', units => 'm') OVER ()"
    assert 20 < farthest_as_geography(db, call) <= 100
    # A geodesic of 67 km leaves this parallel by 100 m, so 32 vertices are the fewest.
    most = 35 if method in ("sleeve", "optimal") else 66
    assert 32 <= db.value("SELECT ST_NPoints(after::geometry) FROM result") <= most


def test_no_tolerance_straightens_only_a_meridian(db):
    db.layer("SRID=4326;LINESTRING(0 40,0 41,0 42,1 42,2 42)")
    assert len(vertices(db, "seam_simplify(geom, 0, units => 'm') OVER ()")) == 4
    assert len(vertices(db, "seam_simplify(geom, 0) OVER ()")) == 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tolerance", [100, 10_000, 500_000])
def test_lines_in_any_direction_keep_the_tolerance_both_ways(db, method, tolerance):
    rng, lines = random.Random(f"{method} {tolerance}"), []
    for _ in range(6 * EFFORT):
        span = min(170, 2 * tolerance**0.5 / 10)
        y0 = rng.uniform(-89, 89)
        y1 = max(-89, min(89, y0 + span * rng.choice([0, rng.uniform(-1, 1)])))
        noise = rng.choice([0, tolerance / 4e5])
        ys = [
            max(-89.9, min(89.9, y0 + (y1 - y0) * k / 99 + rng.uniform(0, noise)))
            for k in range(100)
        ]
        points = [f"{span * (k / 99 - 0.5)} {y}" for k, y in enumerate(ys)]
        lines.append(f"SRID=4326;LINESTRING({','.join(points)})")
    db.layer(*lines)
    call = f"seam_simplify(geom, {tolerance}, method => '{method}', units => 'm')"
    assert farthest_as_geography(db, f"{call} OVER (PARTITION BY id)") <= tolerance
    assert db.value("SELECT sum(ST_NPoints(after::geometry)) FROM result") < 80 * len(lines)
    straight = "(seam_deviation(before::geometry, after::geometry, 'm')).max_distance"
    assert db.value(f"SELECT max({straight}) FROM result") <= tolerance


@pytest.mark.parametrize("right", ["SELECT ON spatial_ref_sys", "USAGE ON SCHEMA gis"])
def test_a_role_that_may_not_read_spatial_ref_sys_needs_it_only_for_metres(db, new_database, right):
    own = new_database("unreadable")
    own.run("""CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis; CREATE EXTENSION pg_seam;
               GRANT USAGE ON SCHEMA gis TO PUBLIC; SET search_path = public, gis""")
    own.run("CREATE TABLE shapes AS SELECT 'SRID=3857;LINESTRING(0 0,5 1,9 0)'::geometry AS geom")
    own.run("ALTER TABLE shapes ADD far geometry DEFAULT 'SRID=4326;LINESTRING(0 0,5 1,9 0)'")
    expected = own.rows("SELECT seam_simplify(geom, 2) OVER () FROM shapes")
    with own.connection.transaction(force_rollback=True):
        own.run(f"""CREATE ROLE stranger; GRANT SELECT ON shapes TO stranger;
                    REVOKE {right} FROM PUBLIC; SET ROLE stranger""")
        assert own.rows("SELECT seam_simplify(geom, 2) OVER () FROM shapes") == expected
        own.run("SELECT seam_simplify(far, 2) OVER () FROM shapes")
        assert own.warnings == []
        assert (
            own.error("SELECT seam_simplify(geom, 2, units => 'm') OVER () FROM shapes")[0]
            == "42501"
        )


ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +R=6371229"
DEGREE = 6371229 * math.pi / 180


@pytest.mark.parametrize(
    ("definition", "metres"),
    [
        (f"NULL, NULL, NULL, '{ROTATED}'", DEGREE),
        (f"NULL, NULL, NULL, '{ROTATED} +to_meter=0.0174532925199433'", DEGREE),
        (
            f"""NULL, NULL, 'PROJCS["p",UNIT["metre",1],EXTENSION["PROJ4","{ROTATED}"]]', NULL""",
            DEGREE,
        ),
        ("'EPSG', 2232, NULL, NULL", 1200 / 3937),
        ("'epsg', 4326, '', ''", 110574.3),
    ],
)
def test_the_unit_of_an_unusual_definition(db, definition, metres):
    with db.connection.transaction(force_rollback=True):
        db.run(f"INSERT INTO spatial_ref_sys VALUES (990001, {definition})")
        lines = (
            "'SRID=990001;LINESTRING(0 0,0.001 0)', 'SRID=990001;LINESTRING(0 0.001,0.001 0.001)'"
        )
        found = db.value(f"SELECT max_distance FROM seam_deviation({lines}, 'm')")
        assert 1000 * found == pytest.approx(metres, rel=1e-5)


def test_a_code_that_only_proj_knows(db):
    measure = "SELECT seam_width(ST_MakeEnvelope(0, 0, 39370, 3937, 990001), 'm')"
    can_ask_proj = db.value("SELECT to_regproc('postgis_srs') IS NOT NULL")
    with db.connection.transaction(force_rollback=True):
        db.run("""DELETE FROM spatial_ref_sys WHERE srid = 2232;
                  INSERT INTO spatial_ref_sys VALUES (990001, 'EPSG', 2232)""")
        if can_ask_proj:
            assert db.value(measure) == pytest.approx(1200)
        else:
            assert "Add the SRID's definition" in db.error(measure)[1]
