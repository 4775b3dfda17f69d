"""seam_centerline and seam_width."""

import pytest
import random_layers

RECTANGLE = "POLYGON((0 0,100 0,100 10,0 10,0 0))"
TEE = "POLYGON((0 0,200 0,200 10,105 10,105 60,95 60,95 10,0 10,0 0))"
ISLAND = "POLYGON((0 0,200 0,200 30,0 30,0 0),(80 10,120 10,120 20,80 20,80 10))"
PROMISES = {
    "is a line": "ST_Dimension(line) = 1 AND ST_Length(line) > 0 AND ST_IsValid(line, 0)",
    "lies within": "ST_Covers(geom, line)",
    "is unbroken": """(SELECT cardinality(ST_ClusterIntersecting(geom)) FROM ST_Dump(line))
                      <= ST_NumGeometries(geom)""",
    "has a width": "seam_width(geom) > 0",
}


def centerline(db, polygon, arguments=""):
    return db.value(f"SELECT ST_AsEWKT(seam_centerline({polygon}{arguments}), 9)")


def broken_promises(db, source, arguments):
    db.temp_table("drawn", f"SELECT geom, seam_centerline(geom{arguments}) AS line FROM {source}")
    query = (
        "SELECT ST_AsText(geom, 17) FROM drawn WHERE ({}) IS NOT TRUE "
        "ORDER BY ST_NPoints(geom) LIMIT 1"
    )
    return {
        name: rows for name, test in PROMISES.items() if (rows := db.column(query.format(test)))
    }


@pytest.mark.parametrize(
    "shape", ["'{}'", "ST_Segmentize('{}'::geometry, 1)", "ST_Segmentize('{}'::geometry, 7)"]
)
def test_a_rectangle_gives_its_middle_line(db, shape):
    polygon = shape.format(RECTANGLE)
    assert centerline(db, polygon) == centerline(db, polygon, ", 1") == "LINESTRING(0 5,100 5)"
    assert db.value(f"SELECT seam_width({polygon})") == pytest.approx(10)
    assert 80 < db.value(f"SELECT ST_Length(seam_centerline({polygon}, extend => false))") < 96


@pytest.mark.parametrize("angle", [0.1, 0.785, 2])
def test_a_turned_rectangle(db, angle):
    turned = f"ST_Rotate(%s::geometry, {angle})"
    query = f"SELECT ST_HausdorffDistance(seam_centerline({turned}), {turned})"
    assert db.value(query, RECTANGLE, "LINESTRING(0 5,100 5)") < 1e-9


@pytest.mark.parametrize(
    ("polygon", "expected"),
    [
        ("POLYGON((0 0,10 0,10 10,0 10,0 0))", "LINESTRING(0 5,10 5)"),
        ("POLYGON((0 0,10 0,10 12,0 12,0 0))", "LINESTRING(5 0,5 12)"),
        ("POLYGON((0 0,1e10 0,1e10 1,0 1,0 0))", "LINESTRING(0 0.5,10000000000 0.5)"),
        (f"MULTIPOLYGON({RECTANGLE[7:]})", "MULTILINESTRING((0 5,100 5))"),
        (
            f"GEOMETRYCOLLECTION(POINT(1 1),{RECTANGLE})",
            "GEOMETRYCOLLECTION(POINT(1 1),LINESTRING(0 5,100 5))",
        ),
        ("POLYGON((0 0,5 5,9 9,0 0))", "LINESTRING EMPTY"),
        ("POLYGON EMPTY", "POLYGON EMPTY"),
        ("LINESTRING(0 0,1 1)", "LINESTRING(0 0,1 1)"),
    ],
)
def test_known_answers(db, polygon, expected):
    assert centerline(db, f"'{polygon}'") == expected


@pytest.mark.parametrize(
    ("ring", "expected", "width"),
    [
        ("0 0,100 0,100 3,100.1 6,100 10,0 10,0 0", "0 5,100 5", 10),
        ("0 0,20 0,20 3,20.1 6,20 10,0 10,0 0", "0 5,20 5", 10),
        ("0 0,10 0,10 5,10.1 6,10 10,0 10,0 0", "0 5,10 5", 10),
        ("0 0,40 0,40 10,30 10,30 11,0 11,0 0", "0 5.5,30 5.5,40 5", 10.75),
        ("0 0,100 0,110 10,10 10,0 0", "5 5,105 5", 10),
        ("0 0,100 5,0 10,0 0", "0 5,100 5", 5),
        ("0 0,100 0,0 10,0 0", "0 5,100 0", 5),
        ("0 0,50 -5,100 0,50 5,0 0", "0 0,100 0", 5),
        ("-4 0,4 0,5 3,5 7,5 11,4 14,-4 14,-5 11,-5 7,-5 3,-4 0", "0 0,0 14", 10),
    ],
)
def test_uneven_and_pointed_ends_are_met_in_the_middle(db, ring, expected, width):
    query = "SELECT ST_HausdorffDistance(seam_centerline(g), %s), seam_width(g) FROM geometry(%s) g"
    [(distance, found)] = db.rows(query, f"LINESTRING({expected})", f"POLYGON(({ring}))")
    assert distance < 1 and found == pytest.approx(width, rel=0.07)


def test_z_is_interpolated(db):
    db.layer("SRID=3857;POLYGON((0 0 0,100 0 50,100 10 50,0 10 0,0 0 0))")
    points = db.rows(
        "SELECT ST_X(p.geom), ST_Z(p.geom), ST_SRID(p.geom) "
        "FROM layer, ST_DumpPoints(seam_centerline(layer.geom)) p"
    )
    assert all(z == pytest.approx(x / 2) and srid == 3857 for x, z, srid in points)


def test_branches_and_loops(db):
    shape = (
        "SELECT ST_NumGeometries(g), round(ST_Length(g)::numeric, -1), "
        "ST_NumGeometries(ST_Polygonize(ARRAY[g])) FROM seam_centerline(%s, %s) g"
    )
    assert db.rows(shape, TEE, "Infinity") == db.rows(shape, TEE, 70) == [(1, 200, 0)]
    assert db.rows(shape, TEE, 40) == db.rows(shape, TEE, 0) == [(3, 250, 0)]
    assert [db.rows(shape, ISLAND, least)[0][::2] for least in ["Infinity", 1e9]] == [
        (1, 0),
        (4, 1),
    ]
    ends = "SELECT ST_AsText(geom, 6) FROM ST_Dump(ST_Boundary(seam_centerline(%s)))"
    assert db.column(ends, ISLAND) == ["POINT(0 15)", "POINT(200 15)"]


@pytest.mark.parametrize(
    "polygon",
    [
        "POLYGON((0 0,9 0,0 9,0 0))",
        "POLYGON((0 0,50 0,50.0000000000001 0,100 0,100 10,0 10,0 0))",
        "POLYGON((0 0,50 5,100 0,100 10,50 5.0000000000001,0 10,0 0))",
        "POLYGON((0 0,100 0,100 10,0 10,0 0),(40 0,60 5,40 5,40 0),(60 5,70 3,70 7,60 5))",
        "POLYGON((1e7 1e7,10000009 10000009.000000002,10000009 10000009,1e7 1e7))",
        "POLYGON((0 0,40 10,40 0,0 10,0 0))",
    ],
)
@pytest.mark.parametrize("arguments", ["", ", 0", ", extend => false"])
def test_awkward_shapes(db, polygon, arguments):
    db.layer(polygon)
    assert broken_promises(db, "(SELECT seam_repair(geom) AS geom FROM layer) l", arguments) == {}
    assert db.value("SELECT seam_centerline(geom) = seam_centerline(seam_repair(geom)) FROM layer")


@pytest.mark.parametrize("arguments", ["", ", 0", ", 2, false"])
@pytest.mark.parametrize("placing", [{}, {"origin": 1e7, "step": 0.1, "nudges": 0.2}])
def test_random_polygons(db, arguments, placing):
    random_layers.fill_with_tangles(db, arguments, 600, **placing)
    source = "(SELECT p.geom FROM tangles, ST_Dump(seam_repair(geom)) p) s"
    assert broken_promises(db, source, arguments) == {}


def test_pixel_outlines_and_ring_start(db):
    random_layers.fill(db, random_layers.mosaic, 1, 200, "ST_UnaryUnion(geom)")
    db.run("DELETE FROM layers WHERE ST_Dimension(geom) < 2")
    assert broken_promises(db, "layers", ", 5") == {}
    turned = "ST_Reverse(ST_Normalize(p.geom))"
    assert db.value(
        f"SELECT bool_and(seam_centerline(p.geom) = seam_centerline({turned})) "
        "FROM layers, ST_Dump(geom) p"
    )


@pytest.mark.parametrize("name", ["oconee_river_areas", "london_water_areas"])
@pytest.mark.parametrize("arguments", ["", ", 100, units => 'metres'"])
def test_real_maps(db, name, arguments):
    assert broken_promises(db, db.dataset(name), arguments) == {}


def test_width_in_metres_and_of_what_has_none(db):
    canal = (
        "ST_Transform(ST_Translate(ST_SetSRID(ST_Rotate(%s::geometry, 0.7), 32632), 5e5, 6.6e6), "
        "4326)"
    )
    assert db.value(f"SELECT seam_width({canal}, 'm')", RECTANGLE) == pytest.approx(10, rel=0.01)
    widths = (
        "SELECT seam_width('LINESTRING(0 0,1 1)'), seam_width('POLYGON EMPTY'), seam_width(NULL)"
    )
    assert db.rows(widths) == [(0, 0, None)]
