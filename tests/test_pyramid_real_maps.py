"""seam_pyramid on real maps, which are large enough to be cut into many cells."""

import pytest
from pyramids import (  # noqa: F401
    build,
    check,
    check_distance,
    check_tile,
    content,
    cut,
    own_schema,
    stale,
    tiles_round,
)


def take(db, name, parent="1", where="true"):
    db.run("SET search_path = public")
    db.dataset(name)
    db.run(f"""SET search_path = tiles, public;
               CREATE TABLE source AS SELECT id, name, {parent} AS parent, geom
               FROM {name} WHERE {where};
               ALTER TABLE source ADD PRIMARY KEY (id)""")


@pytest.mark.parametrize("method", ["sleeve", pytest.param("equal_area", marks=pytest.mark.long)])
def test_a_prefecture_with_thousands_of_islands(db, method):
    take(db, "shimane", "id / 100")
    build(db, (2, 9), ["parent"], batch=100000, method=method)
    zooms = check(db, ["parent"])
    assert db.warnings == [] and len(zooms[9]["rows"]) == 19
    check_distance(db, {zoom: zooms[zoom] for zoom in [4, 8]}, spacing=8)
    for place, tile in cut(db, tiles_round(db, [3, 7])).items():
        check_tile(place, tile, zooms)


def test_communes_are_merged_and_moved_and_the_rest_keeps_its_bytes(db):
    take(db, "france_communes", "left(name, 2)", "left(name, 2) IN ('22', '29', '56')")
    build(db, (4, 9), ["parent"])
    places = tiles_round(db, range(4, 10))
    tiles, rows = cut(db, places), content(db)
    a, b, c = db.rows("""SELECT a.id, b.id, c.id FROM source a, source b, source c
                         WHERE a.parent = '22' AND b.parent = '29' AND c.parent = '56'
                           AND a.geom && b.geom AND a.geom && c.geom AND ST_Touches(a.geom, b.geom)
                         ORDER BY 1, 2, 3 LIMIT 1""")[0]
    db.run(f"""UPDATE source SET geom = (SELECT ST_Union(geom) FROM source WHERE id IN ({a}, {b}))
               WHERE id = {a};
               DELETE FROM source WHERE id = {b}; UPDATE source SET parent = '29' WHERE id = {c}""")
    build(db, (4, 9), ["parent"])
    check(db, ["parent"])
    changed = {place for place, tile in cut(db, places).items() if tile != tiles[place]}
    assert changed <= stale(db) and len(stale(db)) <= 2 * len(changed)
    touched = {key for (_, layer, key), _ in content(db).items() - rows.items() if layer == "rows"}
    assert {str(a), str(c)} <= touched and len(touched) < 20
    build(db, (4, 9), ["parent"], target="fresh")
    assert content(db, "fresh") == content(db)


@pytest.mark.parametrize(
    ("name", "zooms", "is_coverage"),
    [
        ("denver_blocks", (8, 11), True),
        ("liechtenstein_roads", (7, 11), True),
        ("navi_mumbai_wards", (8, 13), False),
        ("us_states", (0, 4), False),
    ],
)
def test_a_small_limit_holds_on_every_tile(db, name, zooms, is_coverage):
    take(db, name)
    limit = 30 if name.endswith("roads") else 60
    build(db, zooms, max_tile_kb=limit)
    check(db, is_coverage=is_coverage)
    assert max(map(len, cut(db, stale(db)).values())) <= 1000 * limit
    assert is_coverage or "seam_clean_table" in db.warnings[0]


def test_rivers_collapse_as_the_zoom_falls(db):
    take(db, "warsaw_water", "true")
    build(db, (7, 13), collapse_column="parent")
    check(db, is_coverage=False)
    widest = "SELECT zoom, ST_Dimension(geom) FROM map WHERE key = '546' AND zoom IN (7, 13)"
    assert dict(db.rows(widest)) == {7: 1, 13: 2}
