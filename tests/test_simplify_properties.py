"""The guarantees on random layers, and proof that the checker can fail."""

import pytest
import random_layers
import shapely
from guarantees import METHODS, RULES, broken_guarantees, simplify_checked

TOLERANCE = "(ARRAY[0, 0.5, 1, 2, 3, 5, 10, 'Infinity']::float8[])[1 + {} % 8]"
BY_LAYER = "PARTITION BY layer"


@pytest.mark.parametrize("method", METHODS)
def test_coverages(db, method):
    random_layers.fill_with_coverages(db, method, 200)
    before, after = simplify_checked(db, "layers", TOLERANCE.format("layer"), method, over=BY_LAYER)
    assert after < {"angle": 1, "equal_area": 0.9}.get(method, 0.85) * before


@pytest.mark.parametrize("method", METHODS)
def test_crossing_and_invalid_shapes(db, method):
    random_layers.fill(db, random_layers.loose_shapes, method, 500)
    before, after = simplify_checked(db, "layers", TOLERANCE.format("layer"), method, over=BY_LAYER)
    assert after < (1 if method == "angle" else 0.95) * before


@pytest.mark.parametrize("method", METHODS)
def test_crowded_rows_keep_their_relations(db, method):
    def crowd_and_line(rng):
        line = random_layers.text(random_layers.scatter(rng, rng.randint(2, 5), 4))
        return [*random_layers.crowd(rng), "LINESTRING" + line]

    random_layers.fill(db, crowd_and_line, method, 500)
    db.temp_table(
        "result",
        f"""SELECT *, seam_simplify(geom, 1 + layer % 3, method => '{method}')
                      OVER ({BY_LAYER}) AS after FROM layers""",
    )
    pairs = db.rows("""
        SELECT a.geom::bytea, b.geom::bytea, a.after::bytea, b.after::bytea
        FROM result a JOIN result b ON a.layer = b.layer AND a.id < b.id
        WHERE ST_IsValid(a.geom, 0) AND ST_IsValid(b.geom, 0)""")
    # ST_Relate with GEOS 3.11 misjudges lines that cross or retrace themselves.
    a, b, a_after, b_after = shapely.from_wkb(pairs).T
    assert (a != a_after).any()
    assert shapely.relate(a, b).tolist() == shapely.relate(a_after, b_after).tolist()


def test_tolerances_by_row_and_pinned_rows(db):
    random_layers.fill_with_coverages(db, 1, 400)
    before, after = simplify_checked(
        db, "layers", TOLERANCE.format("id"), pinned="id % 5 = 0", over=BY_LAYER
    )
    assert after < before


def test_nearly_collinear_vertices_at_large_coordinates(db):
    random_layers.fill_with_coverages(db, 2, 300)
    db.run("UPDATE layers SET geom = ST_Affine(geom, 0.1, 0.03, -0.07, 0.1, 1e7, 3e6)")
    call = "seam_simplify(geom, 0.4) OVER (PARTITION BY layer)"
    broken = broken_guarantees(db, "layers", call, 0.4)
    # ST_Intersection snaps lines this close together, so it cannot say where they meet.
    assert set(broken) <= {"2 and 4 contacts stay in place"}


@pytest.mark.parametrize(
    ("reshaped", "order"),
    [
        ("geom", "id DESC"),
        ("geom", "md5(id::text)"),
        ("ST_Reverse(geom)", "id"),
        ("ST_Normalize(geom)", "id"),
    ],
)
@pytest.mark.parametrize(
    "call",
    [f"seam_simplify({{}}, 4, method => '{method}')" for method in METHODS]
    + ["seam_simplify_ratio({}, 0.7)", "seam_contract({}, 7, false, true)"],
)
def test_row_order_direction_and_ring_start_do_not_matter(db, call, reshaped, order):
    random_layers.fill_with_coverages(db, 3, 150)
    shapes = f"""SELECT ST_AsText(ST_Normalize({call} OVER (PARTITION BY layer ORDER BY {{}})))
                 FROM layers ORDER BY id"""
    assert db.column(shapes.format(reshaped, order)) == db.column(shapes.format("geom", "id"))


def test_the_checker_fails_on_row_by_row_st_simplify(db):
    random_layers.fill_with_coverages(db, 4, 150)
    broken = set(broken_guarantees(db, "layers", "ST_Simplify(geom, 4, true)", 4))
    assert {"2 and 4 contacts stay in place", "2, 4 and 5 relations stay"} <= broken
    assert {"3 valid stays valid", "3 every ring and part survives"} <= broken


def test_every_rule_of_the_checker_can_fail(db):
    random_layers.fill(db, random_layers.loose_shapes, 5, 300)
    broken = set(broken_guarantees(db, "layers", "ST_Simplify(geom, 3, true)", 1, "id % 9 = 0"))
    broken |= set(broken_guarantees(db, "layers", "ST_Translate(geom, id % 2 * 0.5, 0)", 1))
    assert broken == set(RULES)
