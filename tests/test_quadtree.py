"""The type seam_quadtree."""

import io
import math

import pytest
import random_layers

# Released values must open in every later release. Never change these.
VERSION_1 = "01E6100000000004C3C03040FFBF95A5993311110F05050301BEDA3854"
VERSION_1_SOURCE = (
    "SRID=4326;GEOMETRYCOLLECTION(POLYGON((0.5 0.5,4.5 0.5,4.5 4.5,0.5 4.5,0.5 0.5)),POINT(-3 -1))"
)
CELLS = """SELECT ST_XMin(geom), ST_YMin(geom), ST_XMax(geom) - ST_XMin(geom), inside
           FROM seam_cells({}) ORDER BY 1, 2"""


@pytest.fixture
def shapes(db):
    random_layers.fill(db, random_layers.loose_shapes, 1, 120, "ST_Translate(geom, -7, -7)")
    db.run("DELETE FROM layers WHERE NOT ST_IsValid(geom, 0)")
    db.run("UPDATE layers SET geom = ST_Translate(geom, layer % 50 * -128, layer / 50 * -128)")


def test_a_stored_value_of_version_1(db):
    cells = db.rows(CELLS.format("%s"), VERSION_1)
    border = [(x, y, 1, False) for x in range(5) for y in range(5) if {x, y} & {0, 4}]
    inside = [(x, y, 1, True) for x in range(1, 4) for y in range(1, 4) if 1 in (x, y)]
    assert cells == sorted([(-3, -1, 1, False), (2, 2, 2, True), *border, *inside])
    assert db.value("SELECT min(ST_SRID(geom)) FROM seam_cells(%s)", VERSION_1) == 4326
    assert db.value("SELECT seam_quadtree(%s, 1.9)::text", VERSION_1_SOURCE) == VERSION_1


@pytest.mark.parametrize("size", [0.5, 2])
def test_the_leaves_are_the_cells_that_postgis_finds(db, shapes, size):
    db.temp_table(
        "cells", f"SELECT id, c.* FROM layers, seam_cells(seam_quadtree(layers.geom, {size})) c"
    )
    # A cell does not hold its eastern and northern borders.
    open_cell = (
        "ST_MakeEnvelope(ST_XMin(c.geom), ST_YMin(c.geom), ST_XMax(c.geom) - 1e-6, "
        "ST_YMax(c.geom) - 1e-6)"
    )
    linework = "CASE ST_Dimension(l.geom) WHEN 2 THEN ST_Boundary(l.geom) ELSE l.geom END"
    found = "SELECT id, ST_XMin(c.geom), ST_YMin(c.geom) FROM {} ORDER BY 1, 2, 3"
    assert db.rows(found.format("cells c WHERE NOT inside")) == db.rows(found.format(
        f"layers l, ST_SquareGrid({size}, ST_Expand(l.geom, 1)) c "
        f"WHERE ST_Intersects({open_cell}, {linework})"
    ))  # fmt: skip
    assert db.value(
        "SELECT bool_and(ST_Covers(l.geom, c.geom)) FROM cells c JOIN layers l USING (id) "
        "WHERE inside"
    )
    assert db.value("""SELECT bool_and(ST_Covers(c.geom, l.geom)) FROM layers l
                       JOIN (SELECT id, ST_Union(geom) AS geom FROM cells
                           GROUP BY id) c USING (id)""")


@pytest.mark.parametrize(("first", "second"), [(1, 1), (0.25, 4), (0.1, 0.3), (1e6, 0.5)])
def test_may_overlap_is_never_wrong_by_more_than_the_cells(db, shapes, first, second):
    db.run("UPDATE layers SET geom = ST_Scale(geom, 0.01, 0.01) WHERE id % 7 = 0")
    db.temp_table(
        "trees",
        f"SELECT geom, seam_quadtree(geom, {first}) a, seam_quadtree(geom, {second}) b FROM layers",
    )
    verdicts = dict(db.rows("""
        SELECT seam_may_overlap(x.a, y.b), ARRAY[min(d), max(d)]
        FROM trees x, trees y, ST_Distance(x.geom, y.geom) d GROUP BY 1"""))  # fmt: skip
    assert verdicts[False][0] > 0 and verdicts[True][1] <= math.sqrt(2) * (first + second)


def test_the_aggregate_is_the_union_in_any_order_and_any_plan(db, shapes):
    whole = db.value(
        "SELECT seam_quadtree(ST_ForceCollection(ST_Collect(geom)), 0.25)::text FROM layers"
    )
    assert (
        db.value("SELECT seam_quadtree_agg(geom, 0.25 ORDER BY id DESC)::text FROM layers") == whole
    )
    query = f"SELECT seam_quadtree_agg(geom, 100)::text FROM {db.dataset('denver_blocks')}"
    db.run("SET max_parallel_workers_per_gather = 0")
    serial = db.value(query)
    db.run("SET max_parallel_workers_per_gather = 2; SET min_parallel_table_scan_size = 0")
    assert "Partial Aggregate" in "".join(db.column(f"EXPLAIN {query}"))
    assert db.value(query) == serial


@pytest.mark.parametrize("form", ["text", "binary"])
def test_copy_round_trips(db, shapes, form):
    db.temp_table(
        "trees",
        "SELECT seam_quadtree(geom, 0.5) AS tree FROM layers "
        "UNION ALL SELECT seam_quadtree('POINT EMPTY', 1)",
    )
    before, dump = db.column("SELECT tree::text FROM trees ORDER BY 1"), io.BytesIO()
    with db.connection.cursor().copy(f"COPY trees TO STDOUT (FORMAT {form})") as copy:
        dump.writelines(copy)
    db.run("TRUNCATE trees")
    with db.connection.cursor().copy(f"COPY trees FROM STDIN (FORMAT {form})") as copy:
        copy.write(dump.getvalue())
    assert db.column("SELECT tree::text FROM trees ORDER BY 1") == before


def with_checksum(text):
    value = 0x811C9DC5
    for byte in bytes.fromhex(text):
        value = (value ^ byte) * 0x01000193 % 2**32
    return text + value.to_bytes(4, "little").hex()


def test_damaged_input_is_refused(db):
    flipped = [
        VERSION_1[:i] + "01"[VERSION_1[i] == "0"] + VERSION_1[i + 1 :]
        for i in range(len(VERSION_1))
    ]
    cut = [VERSION_1[:i] for i in range(len(VERSION_1))]
    header = "01000000000000"
    forged = [
        with_checksum(header + rest)
        for rest in ["0100", "0103", "0201", "010101", "0001", "ff01", "0203"]
    ]
    for text in [*flipped, *cut, *forged, "zz"]:
        assert db.error("SELECT %s::seam_quadtree", text)[0] == "22P02", text
    assert db.rows(CELLS.format("%s"), with_checksum(header + "0101")) == [(-1, -1, 1, False)]
    assert "later release" in db.error("SELECT %s::seam_quadtree", "02" + VERSION_1[2:])[1]


@pytest.mark.parametrize(
    ("geometry", "size", "state"),
    [("POLYGON((0 0,9000 0,0 9000,0 0))", 1e-7, "53200"), ("POINT(1e9 0)", 1e-9, "22023")],
)
def test_too_fine_a_grid_is_refused_with_one_that_fits(db, geometry, size, state):
    db.run("SET seam.memory_limit = '8MB'")
    found, message = db.error("SELECT seam_quadtree(%s, %s)", geometry, size)
    fitting = float(message.split("A cell_size of ")[1].split()[0])
    assert found == state and db.value("SELECT seam_quadtree(%s, %s)", geometry, fitting)
    assert db.error("SELECT seam_quadtree(%s, %s)", geometry, fitting / 4)[0] == state


def test_null_empty_and_unusable_arguments(db):
    tree = "seam_quadtree('SRID={};POINT(0 0)', 1)".format
    empty = "seam_quadtree('POINT EMPTY', 1)"
    assert db.rows(f"""SELECT seam_quadtree(NULL, 1), seam_quadtree_agg(NULL::geometry, 1),
                       seam_may_overlap({empty}, {tree(4326)})""") == [(None, None,
                           False)]  # fmt: skip
    assert db.rows(CELLS.format(empty)) == []
    assert "mixed SRIDs" in db.error(f"SELECT seam_may_overlap({tree(4326)}, {tree(3857)})")[1]
    for size in ["0", "-1", "'NaN'", "'Infinity'", "NULL"]:
        assert "cell_size must" in db.error(f"SELECT seam_quadtree('POINT(0 0)', {size})")[1]
    varying = "SELECT seam_quadtree_agg('POINT(0 0)', size) FROM generate_series(1, 2) size"
    assert "same cell_size" in db.error(varying)[1]
