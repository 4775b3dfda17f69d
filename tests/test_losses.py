"""A row that ends empty, or gives most of its area to another, is named with the true cause."""

import random
import re
from collections import Counter

import pytest
import shapely
from random_layers import EFFORT
from test_clean_shapes import box

FLAT = "POLYGON((50 0,51 0,52 0,50 0))"


def messages(db, call, *rows):
    db.apply(f"{call} OVER (ORDER BY id)", *rows)
    return [message.split(" HINT")[0] for message in db.warnings + db.notices]


def test_a_row_that_sticks_out_by_a_hair_is_an_enclave(db):
    rows = [box(0, 0, 100, 100), box(-0.001, 10, 30, 40)]
    assert messages(db, "seam_clean(geom)", *rows) == []
    areas = db.column("SELECT ST_Area(seam_clean(geom) OVER ()) FROM layer ORDER BY id")
    assert areas == pytest.approx([9100, 900.03])


@pytest.mark.parametrize(
    ("name", "ids"), [("navi_mumbai_wards", [39]), ("mumbai_slum_clusters", [485, 1144])]
)
def test_real_rows_that_lie_almost_inside_others_survive(db, name, ids):
    shares = f"""SELECT id, ST_Area(seam_clean(geom) OVER ()) / nullif(ST_Area(geom), 0) AS share
                 FROM {db.dataset(name)}"""
    assert db.value(f"SELECT min(share) FROM ({shares}) s WHERE id = ANY(%s)", ids) > 0.5


def test_clean_tells_each_cause_apart(db):
    sliver = "POLYGON((20 10.01,30 9.99,30 10.02,20 10.02,20 10.01))"
    rows = [box(0, 0, 10, 10), box(1, 1, 11, 2), box(3, 3, 4, 4), FLAT, box(20, 0, 30, 10), sliver]
    assert messages(db, "seam_clean(geom, 0, 0.1, 'max_area')", *rows) == [
        "1 row was left empty for want of any area: row 4 (near 50 0)",
        "2 rows lost over half of their area (1 left empty) by overlaps with other rows: "
        "row 2 (near 1 1, 10% left), row 3 (near 3 3)",
        "1 row was left empty by snapping: row 6 (near 20 10.01)",
    ]


def test_exactly_half_is_no_loss_and_only_the_first_few_are_named(db):
    halves = [box(0, 0, 10, 10), box(5, 0, 15, 10)]
    assert messages(db, "seam_clean(geom, overlap_rule => 'first')", *halves) == []
    (message,) = messages(db, "seam_clean(geom)", *[box(0, 0, 1, 1)] * 9)
    assert message.startswith("8 rows were") and message.endswith("row 6 (near 0 0), and 3 more")


def test_generalizing_tells_the_step_that_emptied_a_row(db):
    rows = [box(0, 0, 100, 100), box(200, 0, 201, 1), box(300, 1, 400, 4)]
    call = """seam_generalize(geom, 10, options => '{"keep_rows": false, "grid_size": 10}')"""
    assert messages(db, call, *rows) == [
        "1 row was left empty as small parts were dropped: row 2 (near 200 0)",
        "1 row was left empty by rounding to the grid: row 3 (near 300 1)",
    ]


def test_a_row_that_gives_most_of_its_parts_to_a_neighbour(db):
    parts = ",".join(box(x, 10, x + size, 11)[7:] for x, size in [(0, 2), (3, 1.5), (6, 1.5)])
    assert messages(
        db, "seam_drop_small(geom, 5)", box(0, 0, 10, 10), f"MULTIPOLYGON({parts})"
    ) == [
        "1 row lost over half of its area as small parts were dropped: row 2 (near 0 10, 40% left)"
    ]


@pytest.mark.parametrize("call", ["seam_repair(geom)", "seam_centerline(geom)"])
def test_a_function_of_one_geometry_tells_of_the_first_few_that_it_empties(db, call):
    db.apply(call, box(0, 0, 1, 1), "POLYGON EMPTY", *[FLAT] * 7)
    assert len(db.notices) == 5 and db.notices[0].startswith("a geometry near 50 0 was left empty")


def test_a_narrow_row_is_snapped_by_the_side_that_faces_the_crack(db):
    assert messages(db, "seam_clean(geom, 0, 3)", box(4, 5, 15, 7), box(5, 3, 16, 4)) == []
    kept = "ST_Area(ST_Intersection(geom, seam_clean(geom, 0, 3) OVER ())) / ST_Area(geom)"
    assert min(db.column(f"SELECT {kept} FROM layer")) > 0.9


@pytest.mark.parametrize("snap_distance", [1, 3])
def test_a_warning_names_just_the_rows_that_are_off_their_ground_and_blames_rightly(
    db, snap_distance
):
    rng, blamed = random.Random(snap_distance), Counter()

    def narrow_box():
        x, y, sides = rng.randint(0, 8), rng.randint(0, 8), [rng.randint(1, 3), rng.randint(4, 12)]
        rng.shuffle(sides)
        return box(x, y, x + sides[0], y + sides[1])

    for _ in range(400 * EFFORT):
        db.warnings.clear()
        rows = [narrow_box(), narrow_box(), narrow_box()]
        after = db.column(
            """SELECT ST_AsBinary(seam_clean(g::geometry, 0, %s) OVER (ORDER BY id))
               FROM unnest(%s::text[]) WITH ORDINALITY u(g, id)""",
            snap_distance,
            rows,
        )
        before = shapely.from_wkt(rows)
        shares = shapely.area(shapely.intersection(before, shapely.from_wkb(after))) / shapely.area(
            before
        )
        named = {int(row): text for text in db.warnings for row in re.findall(r"row (\d) \(", text)}
        assert named.keys() == {row for row, share in enumerate(shares, 1) if share < 0.5 - 1e-9}, (
            rows
        )
        for row, text in named.items():
            overlapped = sum((before[row - 1] & other).area > 0 for other in before) > 1
            assert overlapped or "by snapping" in text, rows
            blamed["by snapping" in text] += 1
    assert min(blamed[True], blamed[False]) > 3
