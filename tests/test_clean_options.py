"""seam_clean's pins, priorities and crumbs, and snap distances far above the detail."""

import json
import re

import pytest
import random_layers
import shapely
from coverages import is_valid_coverage
from test_clean_properties import BY_LAYER, fill_with_shaken_coverages, polygons

SQUARE = "POLYGON((0 0,10 0,10 10,0 10,0 0))"
OCTAGONS = """SELECT ST_Buffer(ST_Point(x * 3 + sin(x * y) ^ 2, y * 3 + cos(x + 7 * y) ^ 2), 0.9, 2)
              AS geom FROM generate_series(1, 31) x, generate_series(1, 31) y"""
BAR = shapely.box(0, 0, 20, 2).wkt
# Cuts 2 by 1 off the bar's end.
POST = shapely.box(17, -9, 19, 9).wkt


def clean(db, rows, arguments="0, 0", **options):
    """Each option is SQL over `id`."""
    pairs = ", ".join(f"'{key}', {value}" for key, value in options.items())
    call = f"seam_clean(geom, {arguments}, options => jsonb_build_object({pairs}))"
    return list(shapely.from_wkt(db.apply(f"{call} OVER (ORDER BY id)", *rows)))


def is_same(shapes, *expected):
    return all(a.equals(shapely.from_wkt(b)) for a, b in zip(shapes, expected, strict=True))


@pytest.mark.parametrize("rule", ["longest_border", "max_area", "min_area", "first"])
@pytest.mark.parametrize("option", [{"pinned": "id = {}"}, {"priority": "(id = {})::int"}])
@pytest.mark.parametrize("winner", [1, 2])
def test_a_pin_or_a_priority_decides_an_overlap_before_the_rule(db, rule, option, winner):
    options = {key: value.format(winner) for key, value in option.items()}
    after = clean(db, [SQUARE, shapely.box(8, 0, 30, 10).wkt], f"0, 0, '{rule}'", **options)
    assert [shape.area for shape in after] == {1: [100, 200], 2: [80, 220]}[winner]


@pytest.mark.parametrize("option", [{"pinned": "id = {}"}, {"priority": "-(id <> {})::int"}])
@pytest.mark.parametrize("winner", [1, 2])
@pytest.mark.parametrize("edge", [9.9, 10.1])
def test_the_lower_row_snaps(db, option, winner, edge):
    rows = [SQUARE, f"POLYGON(({edge} 0,20 0,20 10,{edge} 10,{edge} 4,{edge} 0))"]
    after = clean(db, rows, "0, 0.2", **{key: sql.format(winner) for key, sql in option.items()})
    border = 10 if winner == 1 else edge
    assert is_same(after, shapely.box(0, 0, border, 10).wkt, shapely.box(border, 0, 20, 10).wkt)
    assert "priority" in option or after[winner - 1] == shapely.from_wkt(rows[winner - 1])


def test_a_pinned_row_gets_only_the_vertices_at_which_a_neighbour_ends(db):
    neighbour = "POLYGON((10.1 2,20 2,20 8,10.1 8,9.9 6,10.1 4,10.1 2))"
    after = clean(db, [SQUARE, neighbour], "0, 0.2", pinned="id = 1")
    assert after[0].wkt == "POLYGON ((0 0, 10 0, 10 2, 10 8, 10 10, 0 10, 0 0))"
    assert after[1].equals(shapely.box(10, 2, 20, 8))


def test_a_gap_goes_to_a_row_that_is_not_pinned_or_stays(db):
    rows = [(shapely.box(0, 0, 9, 9) - shapely.box(4, 4, 5, 9)).wkt, shapely.box(0, 9, 9, 12).wkt]
    assert [shape.area for shape in clean(db, rows, "2, 0", pinned="id = 1")] == [76, 32]
    assert is_same(clean(db, rows, "2, 0", pinned="true"), *rows)


@pytest.mark.parametrize("step", [1000, 0.7])
def test_a_long_gap_between_pinned_rows_gives_no_row_a_spike(db, step):
    boxes = [(0, 0, 10, 200), (10.5, 0, 20, 200), (0, 200.5, 20, 210), (0, -10, 20, 0)]
    boxes += [(-5, -10, 0, 210), (20, -10, 25, 210)]
    rows = [shapely.box(*box).segmentize(step) for box in boxes]
    after = clean(db, [row.wkt for row in rows], "1, 0", pinned="id < 3")
    assert max(map(shapely.hausdorff_distance, rows, after)) < 3
    (hole,) = shapely.union_all(after).interiors
    assert hole.bounds[::2] == (10, 10.5) and hole.length > 390


def test_a_sliver_with_few_vertices_is_cut_where_it_runs_on_between_pinned_rows(db):
    rows = [shapely.box(0, 0, 200, 10).wkt, "POLYGON((100 10.5,200 10,200 20,100 20,100 10.5))"]
    rows.append("POLYGON((0 10,100 10.5,100 20,0 20,0 10))")
    below, beside, free = clean(db, rows, "1, 0", pinned="id < 3")
    assert free.equals(shapely.box(0, 10, 100, 20)) and beside == shapely.from_wkt(rows[1])
    assert below.wkt == "POLYGON ((200 0, 200 10, 100 10, 0 10, 0 0, 200 0))"


def test_a_notch_of_one_pinned_row_is_filled_however_deep(db):
    rows = [shapely.box(0, 0, 9, 99) - shapely.box(4, 1, 4.5, 99), shapely.box(0, 99, 9, 109)]
    assert clean(db, [row.wkt for row in rows], "1, 0", pinned="id = 1")[1].area == 90 + 49


def test_pinned_states_draw_no_long_spikes_from_the_others(db):
    pins = "jsonb_build_object('pinned', id % 2 = 0)"
    cleaned = f"""SELECT id, geom, seam_clean(geom, 0.0006, 0.0003, options => {pins}) OVER ()
                  AS after FROM {db.dataset("us_states")}"""
    farthest = f"""SELECT max(ST_Distance(gained.geom, c.geom))
                   FROM ({cleaned}) c, ST_DumpPoints(ST_Difference(after, c.geom)) gained"""
    assert 0.0001 < db.value(farthest) < 0.003


def test_pinned_rows_that_overlap_or_are_invalid_stay_so_and_are_named(db):
    bow_tie = "POLYGON((30 0,34 4,34 0,30 4,30 0))"
    rows = [SQUARE, shapely.box(8, 0, 18, 10).wkt, bow_tie, shapely.box(16, 0, 25, 10).wkt]
    after = clean(db, rows, pinned="id < 4")
    assert after[:3] == list(shapely.from_wkt(rows[:3])) and after[3].area == 70
    named = {("invalid" in text): re.findall(r"row (\d+) \(", text) for text in db.warnings}
    assert named == {True: ["3"], False: ["1", "2"]}


def test_null_is_not_pinned_and_has_priority_0(db):
    rows = [SQUARE, shapely.box(8, 0, 30, 10).wkt]
    after = clean(db, rows, pinned="NULL", priority="CASE id WHEN 2 THEN -1 END")
    assert [shape.area for shape in after] == [100, 200]


@pytest.mark.parametrize(
    "options", [{"pinned": 1}, {"priority": "high"}, {"min_area": -1}, {"pin": True}]
)
def test_bad_options(db, options):
    call = f"SELECT seam_clean('{SQUARE}', options => %s) OVER ()"
    state, message = db.error(call, json.dumps(options))
    assert state == "22023" and next(iter(options)) in message.split("HINT")[0]


def test_a_crumb_goes_to_the_neighbour_and_the_polygon_stays_one(db):
    assert clean(db, [BAR, POST], priority="id", min_area=2)[0].geom_type == "MultiPolygon"
    bar, post = clean(db, [BAR, POST], priority="id", min_area=2.1)
    assert (bar.geom_type, bar.area, post.geom_type, post.area) == ("Polygon", 34, "Polygon", 38)


def test_a_crumb_with_only_a_pinned_neighbour_is_dropped(db):
    bar, post = clean(db, [BAR, POST], pinned="id = 2", min_area=3)
    assert (bar.geom_type, bar.area, post.area) == ("Polygon", 34, 36)


def test_islands_and_the_last_part_of_a_row_are_no_crumbs(db):
    isles = shapely.MultiPolygon(
        [shapely.from_wkt(BAR), shapely.box(30, 0, 31, 1), shapely.box(18.5, 5, 19.5, 6)]
    )
    rows = [isles.wkt, POST, shapely.box(18.5, 7, 19.5, 8).wkt]
    isles, _, speck = clean(db, rows, priority="(id = 2)::int", min_area=1000)
    assert sorted(part.area for part in isles.geoms) == [0.5, 1, 34] and speck.area == 0.5


def test_a_crack_between_the_parts_of_one_row_is_closed(db):
    row = "MULTIPOLYGON(((0 0,10 0,10 10,0 10,0 0)),((10.001 0,20 0,20 10,10.001 10,10.001 0)))"
    (after,) = clean(db, [row], "0, 0.01")
    assert after.geom_type == "MultiPolygon" and after.equals(shapely.box(0, 0, 20, 10))


def test_a_distance_far_above_the_detail_warns_and_adds_few_vertices(db):
    cleaned = f"SELECT seam_clean(geom, 0, %s) OVER () AS geom FROM ({OCTAGONS}) octagons"
    size = f"SELECT sum(ST_NPoints(geom)) FROM ({cleaned}) cleaned"
    assert db.value(size, 30) < 2 * 8649
    fitting = float(re.search(r"snap_distance => ([\d.]+)", db.warnings[0])[1])
    db.warnings.clear()
    assert db.value(size, fitting) == 8649 and 0.05 < fitting < 0.5 and db.warnings == []


def pins_checked(db, arguments):
    """Cleans the table layers with a third of its rows pinned: those that are valid and apart."""
    db.run("""ALTER TABLE layers ADD is_pinned bool;
              UPDATE layers a SET is_pinned = id % 3 = 0 AND ST_IsValid(geom, 0);
              UPDATE layers a SET is_pinned = false WHERE is_pinned AND EXISTS (
                  SELECT FROM layers b WHERE b.layer = a.layer AND b.id < a.id
                  AND CASE WHEN b.is_pinned THEN ST_Intersects(a.geom, b.geom) END)""")
    options = "jsonb_build_object('pinned', is_pinned, 'priority', id % 2)"
    call = f"seam_clean({{}}, {arguments}, options => {options}) OVER ({BY_LAYER})"
    db.temp_table("cleaned", f"SELECT *, {call.format('geom')} AS after FROM layers")
    assert is_valid_coverage(db, "SELECT after FROM cleaned")
    assert db.rows("SELECT kind, ids FROM seam_check('SELECT id, after FROM cleaned')") == []
    again = f"SELECT id, after, {call.format('after')} AS again FROM cleaned"
    assert db.column(f"SELECT id FROM ({again}) a WHERE ST_AsEWKB(after) <> ST_AsEWKB(again)") == []
    pinned = db.rows("""
        SELECT id, ST_AsBinary(geom), ST_AsBinary(after), (
            SELECT ST_AsBinary(ST_Collect(after)) FROM cleaned b
            WHERE b.layer = a.layer AND b.id <> a.id)
        FROM cleaned a WHERE is_pinned""")
    for row, *shapes in pinned:
        before, after, others = shapely.from_wkb(shapes)
        old, new, beside = (
            set(map(tuple, shapely.get_coordinates(s))) for s in [before, after, others]
        )
        assert old <= new and new - old <= beside and after.geom_type == before.geom_type, row
        assert shapely.hausdorff_distance(before.boundary, after.boundary) < 1e-9, row
        assert shapes[0] == shapes[1] or new & beside, row
    assert len(pinned) > 40


@pytest.mark.parametrize("arguments", ["0, -1", "0, 0", "1.1, 0", "0, 0.3", "2, 1.5"])
@pytest.mark.parametrize("maker", [polygons, random_layers.crowd])
def test_pinned_rows_of_random_layers_keep_their_shape(db, maker, arguments):
    random_layers.fill(db, maker, arguments, 400)
    pins_checked(db, arguments)


@pytest.mark.parametrize(("amount", "arguments"), [(1e-9, "0, -1"), (0.01, "0.1, 0.05")])
def test_a_shaken_coverage_snaps_to_its_pinned_rows(db, amount, arguments):
    fill_with_shaken_coverages(db, 2, amount)
    pins_checked(db, arguments)


def test_no_row_loses_to_a_lower_one(db):
    random_layers.fill(
        db, polygons, "priority", 600, "ST_MakeValid(geom, 'method=structure keepcollapsed=false')"
    )
    call = "seam_clean(geom, 0, 0, options => jsonb_build_object('priority', id % 3))"
    db.temp_table("cleaned", f"SELECT *, {call} OVER ({BY_LAYER}) AS after FROM layers")
    taken = """SELECT sum(ST_Area(ST_Intersection(a.geom, b.after)))
               FROM cleaned a JOIN cleaned b USING (layer) WHERE a.id % 3 {} b.id % 3"""
    assert db.value(taken.format(">")) < 1e-6 and db.value(taken.format("<")) > 100


def test_random_polygons_stay_single_and_their_union_stays(db):
    random_layers.fill(db, polygons, "crumbs", 800)
    call = """seam_clean(geom, 0, 0, options => '{"min_area": 1e9}')"""
    db.run("DELETE FROM layers WHERE NOT ST_IsValid(geom, 0)")
    db.temp_table("cleaned", f"SELECT *, {call} OVER ({BY_LAYER}) AS after FROM layers")
    assert is_valid_coverage(db, "SELECT after FROM cleaned")
    assert db.column("SELECT DISTINCT GeometryType(after) FROM cleaned") == ["POLYGON"]
    lost = "SELECT ST_Area(ST_Union(geom)) - ST_Area(ST_Union(after)) FROM cleaned GROUP BY layer"
    assert max(map(abs, db.column(lost))) < 1e-6
