"""seam_drop_small and seam_generalize."""

import json

import pytest
import random_layers
from coverages import is_valid_coverage

NO_KEEPING = """options => '{"keep_rows": false}'"""


def box(left, bottom, right, top):
    return f"({left} {bottom},{right} {bottom},{right} {top},{left} {top},{left} {bottom})"


def areas(db, arguments, *rows):
    db.layer(*rows)
    call = f"seam_drop_small(geom, {arguments}) OVER ()"
    return db.rows(
        f"SELECT ST_Area(g), ST_NRings(g) FROM (SELECT id, {call} g FROM layer) s ORDER BY id"
    )


def test_islands_and_empty_holes_go(db):
    row = (
        f"MULTIPOLYGON(({box(0, 0, 9, 9)},{box(1, 1, 2, 2)},{box(4, 4, 8, 8)}),"
        f"({box(20, 0, 21, 1)}))"
    )
    assert db.apply("seam_drop_small(geom, 2) OVER ()", row) == [
        f"MULTIPOLYGON(({box(0, 0, 9, 9)},{box(4, 4, 8, 8)}))"
    ]
    assert db.apply("seam_drop_small(geom, 1) OVER ()", row) == [row]


def test_a_part_goes_to_the_neighbour_with_the_longest_border(db):
    exclave = f"MULTIPOLYGON(({box(50, 0, 59, 9)}),({box(9, 0, 10, 3)}))"
    rows = [f"POLYGON({box(0, 0, 9, 9)})", f"POLYGON({box(9, 3, 19, 9)})", exclave]
    assert areas(db, 5, *rows) == [(84, 1), (60, 1), (81, 1)]
    assert db.apply("seam_drop_small(geom, 5) OVER ()", *rows)[0].startswith(
        "POLYGON((0 0,9 0,10 0"
    )


@pytest.mark.parametrize("filler", [box(4, 4, 6, 6), box(4.5, 4.5, 5.5, 5.5), "(4 4,6 5,5 6,4 4)"])
def test_a_hole_stays_as_long_as_its_filler_does(db, filler):
    rows = [f"POLYGON({box(0, 0, 9, 9)},{box(4, 4, 6, 6)})", f"POLYGON({filler})"]
    assert db.apply("seam_drop_small(geom, 5) OVER ()", *rows) == rows and db.notices == []
    assert areas(db, f"5, {NO_KEEPING}", *rows) == [(81, 1), (0, 0)]
    assert "1 row was left empty" in db.notices[0]


def test_small_neighbours_that_are_large_together_survive_as_one(db):
    rows = [f"POLYGON({box(x, 0, x + 1, 1)})" for x in [0, 1, 2, 3, 9]]
    assert sorted(areas(db, f"3, {NO_KEEPING}", *rows)) == [(0, 0)] * 4 + [(4, 1)]


def test_a_short_line_that_links_others_stays(db):
    network = [
        "LINESTRING(0 0,0 20)",
        "LINESTRING(1 0,1 20)",
        "LINESTRING(0 5,1 5)",
        "LINESTRING(-1 9,2 9)",
    ]
    loose = ["LINESTRING(1 15,2 15)", "MULTILINESTRING((7 0,7 1),(9 0,9 20))"]
    assert db.apply("seam_drop_small(geom, min_length => 5) OVER ()", *network, *loose) == [
        *network, "LINESTRING EMPTY", "MULTILINESTRING((9 0,9 20))",
    ]  # fmt: skip


@pytest.mark.parametrize("keep_rows", ["", f", {NO_KEEPING}"])
def test_no_gap_opens_in_a_coverage(db, keep_rows):
    random_layers.fill(db, random_layers.mosaic, keep_rows, 300, "ST_UnaryUnion(geom)")
    db.run("DELETE FROM layers WHERE ST_Dimension(geom) < 2")
    call = f"seam_drop_small(geom, 60{keep_rows}) OVER (PARTITION BY layer)"
    db.temp_table("dropped", f"SELECT *, {call} AS after FROM layers")
    assert is_valid_coverage(db, "SELECT after FROM dropped")
    lost, gained = db.rows("""
        SELECT max((SELECT max(ST_Area(p.geom)) FROM ST_Dump(before) p
                    WHERE ST_Area(ST_Difference(p.geom, after)) > 1e-9)),
               max((SELECT max(ST_Area(geom)) FROM ST_Dump(ST_Difference(after, before))))
        FROM (SELECT ST_Union(geom) AS before, ST_Union(after) AS after FROM dropped
            GROUP BY layer) u""")[0]  # fmt: skip
    assert 0 < lost < 60 and 0 < gained < 60
    small = "SELECT count(*) FROM dropped, ST_Dump(after) p WHERE ST_Area(p.geom) < 60 GROUP BY id"
    assert set(db.column(small)) == (set() if keep_rows else {1})
    assert db.value("SELECT bool_or(ST_IsEmpty(after)) FROM dropped") == (keep_rows != "")


def test_no_network_is_cut(db):
    roads = db.dataset("liechtenstein_roads")
    call = "seam_drop_small(geom, min_length => 100, units => 'm') OVER ()"
    db.temp_table(
        "dropped",
        f"SELECT geom, ST_ClusterDBSCAN(geom, 0, 1) OVER () AS network, {call} AS after "
        f"FROM {roads}",
    )
    assert db.value(
        "SELECT max(ST_Length(geom::geography)) FROM dropped WHERE ST_IsEmpty(after)"
    ) == pytest.approx(100, abs=1)
    before, after = (
        db.rows("""SELECT count(DISTINCT network), cardinality(ST_ClusterIntersecting(after))
                               FROM dropped WHERE NOT ST_IsEmpty(after)""")[0]
    )
    assert before == after


def test_generalize_is_the_chain(db):
    db.temp_table("step", f"SELECT id, geom FROM {db.dataset('london_water_areas')}")
    for call in ["collapse(geom, 50 * (id % 2), 'm')",
                 f"drop_small(geom, 100, 10, 'm', {NO_KEEPING})",
                 "simplify(geom, 10, units => 'm')", "snap(geom, 0.00001)"]:  # fmt: skip
        db.run(
            "UPDATE step SET geom = s.geom "
            f"FROM (SELECT id, seam_{call} OVER () geom FROM step) s WHERE s.id = step.id"
        )
    plain = {"min_elongation": 0, "use_lines": False, "keep_rows": False}
    chain = (
        f"SELECT ST_AsEWKB(seam_generalize(geom, 10, id % 2 = 1, 'm', '{json.dumps(plain)}') "
        "OVER ()) FROM london_water_areas ORDER BY id"
    )
    assert db.column(chain) == db.column("SELECT ST_AsEWKB(geom) FROM step ORDER BY id")


@pytest.mark.parametrize(
    ("name", "pixel", "most"),
    [("japan_honshu", 0.0005, 300_000), ("denver_blocks", 100, 70_000), ("shimane", 0.02, 500)],
)
def test_a_valid_coverage_gives_a_valid_coverage(db, name, pixel, most):
    db.temp_table(
        "small", f"SELECT seam_generalize(geom, {pixel}) OVER () AS geom FROM {db.dataset(name)}"
    )
    assert (
        is_valid_coverage(db, "TABLE small")
        and db.value("SELECT sum(ST_NPoints(geom)) FROM small") < most
    )


def test_options_override_each_threshold(db):
    rows = [
        f"MULTIPOLYGON(({box(0, 0.25, 90, 9)}),({box(0, 20, 1, 21)}))",
        "LINESTRING(0 30,1 30.5,2 30)",
    ]
    off = dict.fromkeys(["max_width", "min_area", "min_length", "tolerance", "grid_size"], 0)
    call = "seam_generalize(geom, 4, true, options => '{}') OVER ()"
    assert db.apply(call.format(json.dumps(off)), *rows) == rows
    for name in off:
        assert (
            db.apply(call.format(json.dumps({key: 0 for key in off if key != name})), *rows) != rows
        )


def test_a_small_polygon_goes_only_to_a_row_of_its_group(db):
    db.layer(*(f"POLYGON({box(*own)})" for own in [(0, 0, 9, 9), (9, 0, 10, 3), (10, 0, 19, 1)]))
    query = """SELECT ST_Area(seam_drop_small(geom, 5, options => jsonb_build_object(
                   'keep_rows', false, 'group', %s::jsonb -> id - 1)) OVER ())
               FROM layer ORDER BY id"""
    assert db.column(query, "[null, null, null]") == [84, 0, 9]
    assert db.column(query, '["a", {"b": [1]}, {"b": [1.0]}]') == [81, 0, 12]
    assert db.column(query, "[1, 2, 3]") == [81, 3, 9]


def test_departments_keep_their_shape_when_communes_merge(db):
    options = "jsonb_build_object('keep_rows', false, 'group', left(name, 2))"
    db.temp_table(
        "merged",
        f"""SELECT left(name, 2) AS department, geom,
                   seam_drop_small(geom, 0.001, options => {options}) OVER () AS after
            FROM {db.dataset("france_communes")} WHERE left(name, 2) IN ('75', '91', '92', '94')""",
    )
    assert db.value("SELECT count(*) FROM merged WHERE ST_IsEmpty(after)") > 50
    same = "SELECT ST_Equals(ST_Union(geom), ST_Union(after)) FROM merged GROUP BY department"
    assert db.column(same) == [True] * 4


@pytest.mark.parametrize("call", ["seam_drop_small(geom, 60, {})", "seam_generalize(geom, 6, {})"])
def test_pinned_rows_stay_and_the_coverage_holds(db, call):
    random_layers.fill(db, random_layers.mosaic, call, 200, "ST_UnaryUnion(geom)")
    db.run("DELETE FROM layers WHERE ST_Dimension(geom) < 2")
    db.run("UPDATE layers SET geom = ST_Translate(geom, 0.375, 0.125)")
    options = "options => jsonb_build_object('pinned', nullif(id % 3 = 0, false))"
    db.temp_table(
        "result", f"SELECT *, {call.format(options)} OVER (PARTITION BY layer) AS after FROM layers"
    )
    same = "SELECT bool_and(geom::bytea = after::bytea) FROM result GROUP BY id % 3 = 0 ORDER BY 1"
    assert db.column(same) == [False, True] and is_valid_coverage(db, "SELECT after FROM result")


def test_only_a_grid_that_was_asked_for_empties_a_row(db):
    speck = f"POLYGON({box(1, 1, 4, 4)})"
    assert db.apply("ST_Force2D(seam_generalize(geom, 20) OVER ())", speck)[0].startswith(
        "POLYGON(("
    )
    assert db.notices == []
    call = """seam_generalize(geom, 20, options => '{"grid_size": 10}') OVER ()"""
    assert db.apply(call, speck) == ["POLYGON EMPTY"] and "grid_size" in db.notices[0]


@pytest.mark.parametrize("collapse", ["false", "true"])
def test_no_row_of_a_coverage_is_lost_at_any_pixel_size(db, collapse):
    random_layers.fill(db, random_layers.mosaic, collapse, 200, "ST_UnaryUnion(geom)")
    db.run("DELETE FROM layers WHERE ST_Dimension(geom) < 2")
    call = f"seam_generalize(geom, 3 ^ (layer % 6), {collapse}) OVER (PARTITION BY layer)"
    db.temp_table("result", f"SELECT {call} AS after FROM layers")
    assert db.value("SELECT bool_and(ST_IsValid(after) AND NOT ST_IsEmpty(after)) FROM result")
    assert is_valid_coverage(db, "SELECT after FROM result WHERE GeometryType(after) ~ 'POLYGON'")


@pytest.mark.parametrize("zoom", [5, 6, 7])
def test_no_municipality_flickers(db, zoom):
    call = f"seam_generalize(ST_Transform(geom, 3857), 156543 / 2 ^ {zoom}) OVER ()"
    ishikawa = f"{db.dataset('japan_honshu')} WHERE id / 1000 = 17"
    assert min(db.column(f"SELECT ST_Area({call}) FROM {ishikawa}")) > 0


def test_many_rows_within_one_pixel_all_stay(db):
    squares = """SELECT seam_generalize(ST_MakeEnvelope(x, y, x + 1, y + 1), 4000) OVER () AS after
                 FROM generate_series(1, 100) x, generate_series(1, 100) y"""
    assert db.value(f"SELECT count(*) FROM ({squares}) s WHERE ST_Area(after) > 0") == 10_000
