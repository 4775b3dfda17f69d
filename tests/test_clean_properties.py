"""seam_clean and seam_check on random layers and on the dirty real maps."""

import re

import pytest
import random_layers
import shapely
from coverages import clean_checked, lost_and_gained, repaired_by_geos, unions
from guarantees import simplify_checked

BY_LAYER = "PARTITION BY layer ORDER BY id"
# With a gap width and a tolerance that suit each.
DIRTY = [
    ("kanpur_wards", 50, 100),
    ("navi_mumbai_wards", 0.0002, 0.0005),
    ("bangalore_wards", 0.0002, 0.001),
    pytest.param("mumbai_slum_clusters", 0.00002, 0.0002, marks=pytest.mark.long),
    ("us_states", 0.02, 0.05),
    ("denver_precincts_2020", 20, 100),
    pytest.param("london_water_areas", 0.00002, 0.0002, marks=pytest.mark.long),
    ("corine_2018418", 30, 200),
    ("warsaw_water", 0.00002, 0.0002),
]
UNTOUCHED_BUT_CHANGED = """
    SELECT id FROM cleaned WHERE ST_AsEWKB(geom) <> ST_AsEWKB(after)
    EXCEPT SELECT unnest(ids) FROM seam_check('SELECT id, geom FROM cleaned', %s)"""

# Closing one crack of these makes the next. The shift decides how their crossings are rounded.
CHAINED_CRACKS = [
    ("6144, 7296", [
        "POLYGON((34 8,34 10,32 14,25 4,29 3,32 4,35 3,35 4,34 5,34 8),"
        "(6 15,3 17,2 12,5 12,7 12,6 15))",
        "POLYGON((28 28,20 28,16 13,21 13,24 2,28 28),"
        "(6 14,5 15,2 16,1 17,0 14,-1 14,-2 13,-6 14,-2 6,-1 3,2 5,4 4,3 8,6 14))",
        "POLYGON((7 16,7 18,4 21,3 20,2 18,0 19,0 17,-3 17,-1 16,-1 14,2 10,4 8,7 14,7 16),"
        "(5 13,4 12,5 10,5 13))",
    ]),
    ("3456, 4480", [
        "POLYGON((3 1,2 1,2 0,3 -1,4 -1,4 0,3 1),(4 0,3 1,3 0,3 -1,3 0,4 0))",
        "POLYGON((2 4,1 3,1 2,1 1,2 0,2 1,3 0,2 4),"
        "(4 4,3 3,3 4,3 3,2 3,3 3,2 3,3 3,3 2,3 3,4 3,4 4))",
        "POLYGON((3 4,1 3,2 3,2 2,3 1,4 2,4 3,3 4,1 3,2 3,2 2,3 1,4 2,4 3,3 4))",
    ]),
]  # fmt: skip


def area_lost_beyond(db, distance):
    """The most that a layer of the table cleaned has lost that far inside its rows."""
    cores = unions(db, "geom", "layer", distance + 1e-5)
    return shapely.area(shapely.difference(cores, unions(db, "after", "layer"))).max()


def rows_before_and_after(db):
    """The id and layer of each row of the table cleaned, with its shapes."""
    before, after = (repaired_by_geos(db, "cleaned", side, "layer") for side in ["geom", "after"])
    return [(*row, result[2]) for row, result in zip(before, after, strict=True)]


def polygons(rng):
    return [row for row in random_layers.loose_shapes(rng) if row.startswith("POLYGON")]


def fill_with_shaken_coverages(db, seed, amount):
    """Each row is moved a little, so that its borders nearly match."""
    random_layers.fill_with_coverages(db, seed, 150)
    db.run("DELETE FROM layers WHERE ST_Dimension(geom) < 2")
    db.run(f"UPDATE layers SET geom = ST_Translate(geom, sin(id) * {amount}, cos(id) * {amount})")


@pytest.mark.parametrize("rule", ["longest_border", "max_area", "min_area", "first"])
@pytest.mark.parametrize("maker", [polygons, random_layers.crowd])
def test_overlapping_and_invalid_polygons_keep_their_union(db, maker, rule):
    random_layers.fill(db, maker, rule, 1000)
    clean_checked(db, "layers", 0, 0, rule, BY_LAYER)
    assert max(lost_and_gained(db, "layer")) < 1e-6
    assert db.column(UNTOUCHED_BUT_CHANGED, 0) == []
    assert sum((after - before).area for *_, before, after in rows_before_and_after(db)) < 1e-6


@pytest.mark.parametrize("maker", [polygons, random_layers.crowd])
def test_a_row_loses_over_half_of_its_area_only_to_rows_that_are_no_larger(db, maker):
    random_layers.fill(db, maker, "halves", 600)
    clean_checked(db, "layers", 0, 0, over=BY_LAYER)
    rows = rows_before_and_after(db)
    losers = [row for row in rows if row[3].area < 0.499 * row[2].area]
    for loser, layer, shape, _ in losers:
        larger = [row for row in rows if row[1] == layer and row[2].area > shape.area + 1e-6]
        assert sum((shape & row[3]).area for row in larger) < 1e-6, loser
    assert len(losers) > 30


@pytest.mark.parametrize("rule", ["longest_border", "max_area", "min_area", "first"])
def test_the_warnings_count_the_rows_that_lost_over_half(db, rule):
    random_layers.fill(db, polygons, rule, 200)
    call = f"seam_clean(geom, 0, 0, '{rule}') OVER (ORDER BY id)"
    db.temp_table("cleaned", f"SELECT *, {call} AS after FROM layers ORDER BY id")
    rows = list(enumerate(rows_before_and_after(db), 1))
    losers = [place for place, row in rows if row[3].area < (0.5 - 1e-9) * row[2].area]
    (warning,) = [warning for warning in db.warnings if "overlaps with" in warning]
    assert warning.startswith(f"{len(losers)} rows ")
    assert [int(row) for row in re.findall(r"row (\d+) \(", warning)] == losers[:5]


@pytest.mark.parametrize(("gap_width", "snap_distance"), [(0, -1), (1.1, 0), (0, 0.3), (2, 1.5)])
def test_gaps_and_snapping_come_to_rest(db, gap_width, snap_distance):
    random_layers.fill(db, polygons, gap_width + snap_distance, 700)
    clean_checked(db, "layers", gap_width, snap_distance, over=BY_LAYER)
    assert area_lost_beyond(db, max(snap_distance, 0)) < 1e-3


def slivers(rng):
    """Long, thin triangles that cross at sharp angles, with coordinates that round."""

    def end(x, y):
        return round(x + rng.uniform(0, 8), 1), round(y + rng.uniform(0, 4), 1)

    corners = [[end(0, 20), end(70, 50), end(*rng.choice([(0, 20), (70, 50)]))] for _ in range(4)]
    return [f"POLYGON({random_layers.ring(points)})" for points in corners[: rng.randint(2, 4)]]


@pytest.mark.parametrize("snap_distance", [-1, 0.01, 0.1, 1, 6, 50, "'Infinity'"])
@pytest.mark.parametrize("maker", [slivers, polygons, random_layers.crowd])
def test_cleaning_again_changes_nothing_with_any_snap_distance(db, maker, snap_distance):
    random_layers.fill(db, maker, snap_distance, 150)
    clean_checked(db, "layers", 0, snap_distance, over=BY_LAYER)


@pytest.mark.parametrize(("shift", "rows"), CHAINED_CRACKS)
def test_moves_of_several_passes_do_not_add_up(db, shift, rows):
    db.layer(*rows)
    source = f"(SELECT 0 AS layer, id, ST_Translate(geom, {shift}) AS geom FROM layer) shifted"
    clean_checked(db, source, 2, 1.5, over=BY_LAYER)
    assert area_lost_beyond(db, 1.5) < 1e-3


@pytest.mark.parametrize(("amount", "snap_distance"), [(1e-9, -1), (0.01, 0.05)])
def test_snapping_mends_a_shaken_coverage(db, amount, snap_distance):
    fill_with_shaken_coverages(db, 1, amount)
    clean_checked(db, "layers", 0, snap_distance, over=BY_LAYER)
    slivers = (
        "SELECT count(*) FROM seam_check('SELECT id, {} FROM cleaned', 0.1) WHERE kind = 'gap'"
    )
    assert db.value(slivers.format("after")) == 0 < db.value(slivers.format("geom"))
    assert (
        db.value("SELECT sum(ST_NPoints(after)) / sum(ST_NPoints(geom))::float8 FROM cleaned")
        < 1.25
    )


def test_a_sound_coverage_stays_under_a_large_snap_distance(db):
    random_layers.fill(db, random_layers.mosaic, 2, 200, "ST_UnaryUnion(geom)")
    db.run("DELETE FROM layers WHERE ST_Dimension(geom) < 2")
    # The thinnest triangle of sea is 0.707 high; anything thinner would be a crack.
    clean_checked(db, "layers", 0, 0.7, over=BY_LAYER)
    assert db.value("SELECT bool_and(ST_AsEWKB(geom) = ST_AsEWKB(after)) FROM cleaned")


def test_row_order_and_ring_direction_do_not_matter(db):
    fill_with_shaken_coverages(db, 3, 0.2)
    shapes = """SELECT ST_AsText(ST_Normalize(seam_clean({}, 0.5, 0.05)
                OVER (PARTITION BY layer ORDER BY {}))) FROM layers ORDER BY id"""
    assert db.column(shapes.format("ST_Normalize(geom)", "id DESC")) == db.column(
        shapes.format("geom", "id")
    )


def test_row_order_does_not_change_a_byte_of_a_real_map(db):
    distinct = f"""SELECT min(id) AS id, (array_agg(geom))[1] AS geom
                   FROM {db.dataset("mumbai_slum_clusters")}
                   GROUP BY ST_AsBinary(ST_Normalize(geom))"""
    db.temp_table("distinct_rows", distinct)
    result = "SELECT ST_AsEWKB(seam_clean(geom) OVER (ORDER BY {})) FROM distinct_rows ORDER BY id"
    assert db.column(result.format("id")) == db.column(result.format("md5(id::text)"))


def test_gaps_are_narrow_if_postgis_can_shrink_them_away(db):
    random_layers.fill(db, polygons, "gaps", 2500)
    check = "SELECT geom FROM seam_check('SELECT id, geom FROM layers', {}) WHERE kind = 'gap'"
    for width in [0.5, 1.3, 3]:
        verdicts = db.rows(f"""
            SELECT ST_IsEmpty(ST_Buffer(geom, -0.49 * {width}, 32)), geom IN ({check.format(width)})
            FROM ({check.format("'Infinity'")}) gaps
            WHERE ST_IsEmpty(ST_Buffer(geom, -0.49 * {width}, 32))
                  = ST_IsEmpty(ST_Buffer(geom, -0.51 * {width}, 32))""")
        assert set(verdicts) == {(True, True), (False, False)}


@pytest.mark.parametrize(("name", "gap_width", "tolerance"), DIRTY)
def test_real_maps_are_cleaned_and_then_simplified(db, name, gap_width, tolerance):
    area = db.value(f"SELECT sum(ST_Area(geom)) FROM {db.dataset(name)}")
    clean_checked(db, name)
    assert max(lost_and_gained(db)) < 1e-6 * area
    clean_checked(db, name, gap_width, gap_width / 10)
    clean_checked(db, name, gap_width, 0)
    assert db.column(UNTOUCHED_BUT_CHANGED, gap_width) == []
    gaps = f"SELECT sum(area) FROM seam_check('SELECT id, geom FROM {name}', %s) WHERE kind = 'gap'"
    filled = db.value(gaps, gap_width) or 0
    assert lost_and_gained(db) == pytest.approx((0, filled), abs=1e-9 * area)
    db.warnings.clear()
    before, after = simplify_checked(db, "(SELECT id, after AS geom FROM cleaned) c", tolerance)
    assert after < before and not any("crossing" in warning for warning in db.warnings)


@pytest.mark.parametrize("name", ["kanpur_wards", "us_states", "london_water_areas"])
def test_check_finds_the_invalid_rows_and_overlaps_that_postgis_does(db, name):
    db.temp_table("faults", f"SELECT * FROM seam_check('SELECT id, geom FROM {db.dataset(name)}')")
    assert db.column("SELECT ids[1] FROM faults WHERE kind = 'invalid'") == db.column(
        f"SELECT id FROM {name} WHERE NOT ST_IsValid(geom, 0) ORDER BY id"
    )
    ours = db.rows("""SELECT a, b, sum(area) FROM faults, unnest(ids) a, unnest(ids) b
                      WHERE kind = 'overlap' AND a < b GROUP BY 1, 2 HAVING sum(area) > 1e-14""")
    shapes = {row: shape for row, _, shape in repaired_by_geos(db, name)}
    near = db.rows(
        f"SELECT a.id, b.id FROM {name} a JOIN {name} b ON a.id < b.id AND a.geom && b.geom"
    )
    theirs = [(a, b, area) for a, b in near if (area := (shapes[a] & shapes[b]).area) > 1e-14]
    assert {(a, b): area for a, b, area in ours} == pytest.approx(
        {(a, b): area for a, b, area in theirs}
    )


def test_polygonized_pixels_only_gain_the_vertices_of_their_t_junctions(db):
    clean_checked(db, db.dataset("nlcd_pixels"))
    assert db.value("SELECT max(abs(ST_Area(after) / ST_Area(geom) - 1)) FROM cleaned") < 1e-9
    assert db.warnings == [] and db.column(UNTOUCHED_BUT_CHANGED, 0) == []


def test_clean_real_coverages_come_back_as_they_were(db):
    for name, invalid in [("france_communes", [4508]), ("denver_blocks", []), ("shimane", [])]:
        query = f"SELECT id, geom, seam_clean(geom) OVER () AS after FROM {db.dataset(name)}"
        assert (
            db.column(f"SELECT id FROM ({query}) c WHERE ST_AsEWKB(geom) <> ST_AsEWKB(after)")
            == invalid
        )
        assert db.column(f"SELECT ids[1] FROM seam_check('SELECT id, geom FROM {name}')") == invalid
