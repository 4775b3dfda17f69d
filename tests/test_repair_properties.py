"""seam_repair and seam_defects on random rings and real maps, against PostGIS."""

import pytest
import random_layers

RULES = ["structure", "even_odd", "nonzero", "nesting"]
PLACINGS = {
    "integers": {},
    "negative": {"origin": -2},
    "tiny": {"origin": 1e-6, "step": 1e-7, "nudges": 0.2},
    "large": {"origin": 1e7, "step": 0.1, "nudges": 0.2},
    "a few steps wide": {"origin": 2.0**23, "step": 2.0**-29, "nudges": 0.2},
    "nudged": {"nudges": 0.3},
}
DIRTY = [
    "kanpur_wards",
    "navi_mumbai_wards",
    "bangalore_wards",
    "mumbai_slum_clusters",
    "corine_2018418",
    "france_communes",
]
PROMISES = {
    "valid": "ST_IsValid(after, 0)",
    "polygons": "GeometryType(after) IN (GeometryType(geom), 'MULTIPOLYGON')",
    "valid input stays": "NOT ST_IsValid(geom, 0) OR ST_AsEWKB(after) = ST_AsEWKB(geom)",
    "twice is once": "ST_AsEWKB(seam_repair(after, rule)) = ST_AsEWKB(after)",
    "defects mean invalid": "ST_IsValid(geom, 0) = NOT EXISTS (SELECT FROM seam_defects(geom))",
}
# Each ring's winding number round a point, from the segments that cross the ray east of it.
WINDINGS = """
    SELECT id, x, y, s.path[1] AS polygon, s.path[2] AS ring, sum(CASE
        WHEN (y0 <= y) = (y1 <= y) OR x0 + (y - y0) / (y1 - y0) * (x1 - x0) < x THEN 0
        ELSE sign(y1 - y0) END)::int AS winding
    FROM tangles, ST_DumpSegments(geom) s,
         LATERAL (SELECT ST_X(ST_StartPoint(s.geom)) x0, ST_Y(ST_StartPoint(s.geom)) y0,
                         ST_X(ST_EndPoint(s.geom)) x1, ST_Y(ST_EndPoint(s.geom)) y1) ends,
         (SELECT i * 0.61803 - floor(i * 0.61803 / 4) * 4 AS x, i * 0.3317 + 0.0123 AS y
          FROM generate_series(1, 12) i) probes
    GROUP BY 1, 2, 3, 4, 5"""


def repair(db, table, rule):
    db.temp_table(
        "repaired", f"SELECT *, seam_repair(geom, %s) AS after, %s AS rule FROM {table}", rule, rule
    )


def breaking(db, condition):
    query = f"SELECT ST_AsText(geom, 17) FROM repaired WHERE ({condition}) IS NOT TRUE"
    return db.column(query + " ORDER BY ST_NPoints(geom) LIMIT 1")


def broken_promises(db):
    return {name: rows for name, test in PROMISES.items() if (rows := breaking(db, test))}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("placing", PLACINGS)
def test_random_rings(db, rule, placing):
    random_layers.fill_with_tangles(db, (rule, placing), 1500, **PLACINGS[placing])
    repair(db, "tangles", rule)
    assert broken_promises(db) == {}
    assert 0.02 < db.value("SELECT avg(ST_IsValid(geom, 0)::int) FROM tangles") < 0.5


@pytest.mark.parametrize("placing", ["integers", "tiny", "large"])
def test_structure_has_the_area_of_st_makevalid(db, placing):
    random_layers.fill_with_tangles(db, placing, 3000, **PLACINGS[placing])
    # GEOS mends a ring by buffering it, which loses loops, and lets rounding decide whether a hole
    # touches its shell. So it is asked about simple rings, with holes that overlap or keep away.
    db.run(
        """DELETE FROM tangles WHERE EXISTS (
        SELECT FROM ST_Dump(geom) part, ST_DumpRings(part.geom) ring,
                    ST_MakePolygon(ST_ExteriorRing(part.geom)) shell
        WHERE CASE WHEN NOT (ST_IsValid(ring.geom, 0) AND ST_IsValid(shell, 0)) THEN true
              ELSE %s AND ST_DWithin(ring.geom, shell, 1e-6 * ST_Perimeter(shell))
                   AND ST_Area(ST_Intersection(ring.geom, shell))
                       < 1e-6 * ST_Perimeter(shell) ^ 2 END)""",
        placing != "integers",
    )
    repair(db, "tangles", "structure")
    assert db.value("SELECT count(*) FROM tangles WHERE NOT ST_IsValid(geom, 0)") > 200
    difference = "abs(ST_Area(after) - ST_Area(ST_MakeValid(geom, 'method=structure')))"
    assert breaking(db, f"{difference} <= 1e-6 * ST_Area(ST_Envelope(ST_Points(geom)))") == []


@pytest.mark.parametrize(
    ("rule", "inside", "rows"),
    [
        ("even_odd", "sum(winding) % 2 <> 0", "true"),
        # A sound polygon keeps a hole that runs as its shell does, even beside a hole of one point.
        ("nonzero", "sum(winding) <> 0", "NOT EXISTS (SELECT FROM ST_Dump(geom) part"
         " WHERE ST_NRings(part.geom) > 1 AND (ST_IsValid(part.geom, 0)"
         " OR 0 IN (SELECT ST_Perimeter(geom) FROM ST_DumpRings(part.geom))))"),
        ("structure", "bool_or(winding <> 0)", "ST_NRings(geom) = ST_NumGeometries(geom)"),
    ],
)  # fmt: skip
def test_winding_numbers_decide_what_is_inside(db, rule, inside, rows):
    random_layers.fill_with_tangles(db, rule, 1000)
    repair(db, f"tangles WHERE {rows}", rule)
    verdicts = db.rows(f"""
        SELECT inside, ST_Intersects(after, ST_Point(x, y)) FROM repaired
        JOIN (SELECT id, x, y, {inside} AS inside FROM ({WINDINGS}) w
            GROUP BY 1, 2, 3) p USING (id)""")
    assert set(verdicts) == {(True, True), (False, False)}


@pytest.mark.parametrize("rule", ["structure", "even_odd", "nesting"])
def test_ring_direction_and_start_do_not_change_the_shape(db, rule):
    random_layers.fill_with_tangles(db, "turned", 1500)
    repair(db, "tangles", rule)
    turned = """(SELECT ST_Collect(ST_MakePolygon(rings[1], rings[2:])) FROM (
        SELECT array_agg(ST_Reverse(ST_AddPoint(ST_RemovePoint(line, 0), ST_PointN(line, 2)))
                         ORDER BY ring.path) AS rings
        FROM ST_Dump(repaired.geom) part, ST_DumpRings(part.geom) ring,
             ST_ExteriorRing(ring.geom) line GROUP BY part.path) polygons)"""
    assert breaking(db, f"ST_Equals(after, seam_repair({turned}, rule))") == []


@pytest.mark.parametrize("name", DIRTY)
def test_real_maps(db, name):
    for rule in RULES[: 1 if name == "france_communes" else 4][::-1]:
        repair(db, db.dataset(name), rule)
        assert broken_promises(db) == {}
    made_valid = "ST_MakeValid(geom, 'method=structure')"
    assert (
        breaking(db, f"abs(ST_Area(after) - ST_Area({made_valid})) <= 1e-9 * ST_Area(after)") == []
    )
