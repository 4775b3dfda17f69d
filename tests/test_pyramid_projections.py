"""seam_pyramid brings any SRID, the antimeridian and the poles onto the map."""

import random

import pytest
import shapely
from pyramids import (
    EXTENT,
    WORLD,
    build,
    check,
    check_distance,
    fill,
    members,
    own_schema,  # noqa: F401
    read,
)
from test_pyramid_properties import PARENTS, country


@pytest.mark.parametrize("kind", ["2154", "4171", "3857", "3035", "geography"])
def test_any_srid_comes_to_the_same_place(db, kind):
    shapes = shapely.transform(country(random.Random(1), 20, 1), lambda xy: xy + [2, 46])
    fill(db, shapes, 4326)
    moved = "geom::geography" if kind == "geography" else f"ST_Transform(geom, {kind})"
    db.run(f"CREATE VIEW moved AS SELECT id, small, large, {moved} AS geom FROM source")
    build(db, (5, 8), PARENTS, "moved", id_column="id")
    assert db.warnings == []
    check_distance(db, check(db, PARENTS), spacing=8)


def test_what_lies_beyond_the_latitudes_of_mercator_is_cut_off(db):
    fill(
        db,
        [
            "POLYGON((-180 -90,180 -90,180 -80,-180 -80,-180 -90))",
            "LINESTRING(0 80,0 90)",
            "POINT(0 89)",
        ],
        4326,
    )
    build(db, (0, 2))
    assert (
        "3 rows reach beyond the latitudes of Web Mercator, and are cut off there: id 1, id 2, id 3"
        in db.notices[0]
    )
    rows = check(db)[2]["rows"]
    edge = round(
        4
        * EXTENT
        * (
            0.5
            - db.value("SELECT ST_Y(ST_Transform('SRID=4326;POINT(0 80)'::geometry, 3857))") / WORLD
        )
    )
    assert rows["1"][1].equals(shapely.box(0, 4 * EXTENT - edge, 4 * EXTENT, 4 * EXTENT))
    assert rows["2"][1].bounds == (2 * EXTENT, 0, 2 * EXTENT, edge) and "3" not in rows


@pytest.mark.parametrize(
    "shape",
    [
        "ST_MakeEnvelope(170, 10, 190, 20, 4326)",
        "ST_MakeEnvelope(170, 10, 190, 20, 4269)",
        "ST_MakeEnvelope(170, 10, -170, 20, 4326)::geography",
        "ST_Transform(ST_MakeEnvelope(170, 10, -170, 20, 4326), 3832)",
    ],
)
def test_a_shape_across_the_antimeridian_comes_in_on_both_sides(db, shape):
    db.run(f"CREATE TABLE source AS SELECT 1 AS id, {shape} AS geom")
    build(db, (0, 0), id_column="id")
    west, east = members([read(db)[0]["rows"]["1"][1]], 2)
    assert (west.bounds[::2], east.bounds[::2]) == ((0, 114), (EXTENT - 114, EXTENT))


def test_a_ring_round_a_pole_covers_the_edge_of_the_map(db):
    db.run("""CREATE TABLE source AS
              SELECT 1 AS id, ST_Buffer('SRID=3031;POINT(0 0)'::geometry, 2e6, 64) AS geom""")
    build(db, (0, 0), id_column="id")
    shape = read(db)[0]["rows"]["1"][1]
    assert (
        shape.equals(shapely.box(0, shape.bounds[1], EXTENT, EXTENT))
        and 3200 < shape.bounds[1] < 3300
    )
