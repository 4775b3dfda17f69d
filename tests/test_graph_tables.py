"""seam_edges, seam_nodes and seam_faces."""

import pytest
import random_layers

ROWS = [
    "POLYGON((0 0,4 0,4 4,0 4,0 0))",
    "POLYGON((4 0,8 0,8 4,4 4,4 0),(6 1,6 2,7 1,6 1))",
    "LINESTRING(4 4,4 0,2 2)",
    "POINT(1 1)",
]
REBUILT = """
    WITH ring AS (
        SELECT id, part, ring, ST_MakeLine(CASE WHEN signed > 0 THEN geom ELSE ST_Reverse(geom) END
                                           ORDER BY step) AS line
        FROM faces, unnest(edges) WITH ORDINALITY u(signed, step)
            JOIN edges ON edge_id = abs(signed)
        GROUP BY 1, 2, 3
    ), polygon AS (
        SELECT id, ST_MakePolygon((array_agg(line ORDER BY ring))[1],
                                  (array_agg(line ORDER BY ring))[2:]) AS geom
        FROM ring GROUP BY id, part
    )
    SELECT id, ST_Collect(geom) AS geom FROM polygon GROUP BY id
    UNION ALL SELECT id, ST_Collect(geom) FROM edges, unnest(line_ids) id GROUP BY id"""


def fill_tables(db, source):
    for name in ["edges", "nodes", "faces"]:
        db.temp_table(name, f"SELECT * FROM seam_{name}('SELECT id, geom FROM {source}')")


def test_a_small_layer(db):
    db.layer(*ROWS)
    fill_tables(db, "layer")
    assert db.rows(
        "SELECT edge_id, start_node, end_node, left_id, right_id, line_ids, ST_AsText(geom) "
        "FROM edges"
    ) == [
        (1, 1, 2, 1, 1, [3], "LINESTRING(2 2,4 0)"),
        (2, 2, 3, None, 1, [], "LINESTRING(4 0,0 0,0 4,4 4)"),
        (3, 2, 3, 1, 2, [3], "LINESTRING(4 0,4 4)"),
        (4, 2, 3, 2, None, [], "LINESTRING(4 0,8 0,8 4,4 4)"),
        (5, 4, 4, 2, None, [], "LINESTRING(6 1,6 2,7 1,6 1)"),
    ]
    assert db.rows("SELECT node_id, degree, edges, ST_AsText(geom) FROM nodes") == [
        (1, 1, [1], "POINT(2 2)"),
        (2, 4, [4, 3, -1, 2], "POINT(4 0)"),
        (3, 3, [-4, -2, -3], "POINT(4 4)"),
        (4, 2, [-5, 5], "POINT(6 1)"),
    ]
    assert db.rows("TABLE faces") == [(1, 1, 0, [3, -2]), (2, 1, 0, [4, -3]), (2, 1, 1, [5])]


@pytest.mark.parametrize("source", ["layers", "liechtenstein", "denver_blocks", "tokyo_subway"])
def test_rows_can_be_rebuilt_and_eulers_formula_holds(db, source):
    if source == "layers":
        random_layers.fill_with_coverages(db, 1, 150)
    elif source == "liechtenstein":
        areas, roads = (db.dataset(f"{source}_{name}") for name in ["municipalities", "roads"])
        db.temp_table(
            source, f"SELECT -id id, geom FROM {areas} UNION ALL SELECT id, geom FROM {roads}"
        )
    else:
        db.dataset(source)
    fill_tables(db, source)
    assert db.column(f"""
        SELECT id FROM {source} s LEFT JOIN ({REBUILT}) r USING (id) WHERE ST_Dimension(s.geom) > 0
        AND (abs(ST_Area(r.geom) - ST_Area(s.geom)) <= 1e-9 * ST_Area(s.geom)
             AND ST_HausdorffDistance(r.geom, s.geom) < 1e-9) IS NOT TRUE""") == []  # fmt: skip
    nodes, edges, faces, islands = db.rows("""
        SELECT (SELECT count(*) FROM nodes), count(*), ST_NumGeometries(ST_Polygonize(geom)),
               cardinality(ST_ClusterIntersecting(geom)) FROM edges""")[0]
    assert nodes - edges + faces == islands
    assert db.value("""
        SELECT bool_and(node_id = CASE WHEN signed > 0 THEN start_node ELSE end_node END
                        AND n.geom = ST_PointN(e.geom, sign(signed)::int))
               AND count(*) = 2 * (SELECT count(*) FROM edges)
        FROM nodes n, unnest(edges) signed JOIN edges e ON edge_id = abs(signed)""")


def test_left_and_right_are_where_postgis_finds_the_rows(db):
    random_layers.fill_with_coverages(db, 2, 100)
    fill_tables(db, "layers")
    beside = """(SELECT id FROM layers
        WHERE ST_Dimension(geom) = 2 AND ST_Contains(geom, ST_Centroid(
                 ST_OffsetCurve(ST_MakeLine(ST_PointN(e.geom, 1), ST_PointN(e.geom, 2)), {}))))"""
    found = db.rows(
        f"SELECT left_id, right_id, {beside.format(1e-3)}, {beside.format(-1e-3)} FROM edges e"
    )
    assert len(found) > 1000 and [row for row in found if row[:2] != row[2:]] == []


@pytest.mark.parametrize("table", ["edges", "nodes", "faces"])
def test_ids_do_not_depend_on_row_order(db, table):
    random_layers.fill_with_coverages(db, 3, 100)
    query = f"SELECT * FROM seam_{table}('SELECT id, geom FROM layers ORDER BY {{}}')"
    assert db.rows(query.format("id")) == db.rows(query.format("md5(id::text)"))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("POLYGON((1 1,2 1,1 2,1 1))", "ids 1 and 2 overlap"),
        ("POLYGON((10 0,14 4,14 0,10 4,10 0))", "id 2"),
    ],
)
def test_overlaps_point_to_seam_clean(db, row, words):
    db.layer(ROWS[0], row)
    state, message = db.error("SELECT * FROM seam_edges('TABLE layer')")
    assert state == "22023" and words in message and "seam_clean" in message
