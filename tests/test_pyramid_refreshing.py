"""What a refresh of a pyramid draws again, and what it refuses."""

import pytest
from pyramids import (
    build,
    call,
    check,
    content,
    counts,
    cut,
    fill,
    heaviest,
    in_metres,
    own_schema,  # noqa: F401
    squares,
    stale,
    tiles_round,
)
from test_pyramid_properties import PARENTS


def test_a_list_of_stale_tiles_that_would_fill_the_disk_is_refused(db):
    fill(db, ["POLYGON((-180 -80,180 -80,180 80,-180 80,-180 -80))"], 4326)
    build(db, (0, 14))
    state, message = db.error("SELECT * FROM seam_stale_tiles('map')")
    assert state == "54000" and "Purge the whole cache" in message


def test_a_source_that_has_outgrown_its_plan_gets_a_new_one(db):
    fill(db, [])
    build(db, (2, 5), ["large"])
    assert content(db) == {} and stale(db) == set() and cut(db, [(2, 0, 0)]) == {(2, 0, 0): b""}
    db.run("""INSERT INTO source SELECT row_number() OVER (), 0, 'all', geom
              FROM ST_SquareGrid(20000, ST_MakeEnvelope(1, 1, 2e5, 2e5, 3857))""")
    build(db, (2, 5), ["large"])
    assert "all is drawn anew" in db.notices[0] and "rows from zoom 5" in db.notices[-1]
    assert {
        place for place, tile in cut(db, tiles_round(db, range(2, 6))).items() if tile
    } <= stale(db)
    db.run("DELETE FROM source")
    build(db, (2, 5), ["large"])
    assert content(db) == {} and (2, 2, 1) in stale(db)


def test_an_edit_that_makes_a_tile_too_heavy_lightens_its_zoom(db):
    fill(db, in_metres(squares(8, 1000), 5))
    db.run("ALTER TABLE source ADD note text")
    build(db, (4, 5), PARENTS, max_tile_kb=12)
    places = tiles_round(db, [4, 5])
    before = cut(db, places)
    db.run("UPDATE source SET note = repeat(md5(id::text), 9)")
    build(db, (4, 5), PARENTS, max_tile_kb=12)
    assert counts(db, "rows") == {5: 64} and heaviest(db, [4, 5]) <= 12000
    assert {place for place, tile in cut(db, places).items() if tile != before[place]} <= stale(db)
    check(db, PARENTS)


def test_an_edit_on_the_rim_of_a_large_parent_leaves_its_other_tiles_alone(db):
    fill(db, in_metres(squares(8, 8000), 8))
    db.run("UPDATE source SET large = 'all'")
    build(db, (8, 8), ["large"])
    places = tiles_round(db, [8])
    before = cut(db, places)
    db.run("DELETE FROM source WHERE id = 1")
    build(db, (8, 8), ["large"])
    changed = {place for place, tile in cut(db, places).items() if tile != before[place]}
    assert (
        len(places) == 256 and len(changed) >= 9 and changed <= stale(db) and len(stale(db)) <= 15
    )
    build(db, (8, 8), ["large"])
    assert stale(db) == set() and "no tile has changed" in db.notices[-1]


@pytest.mark.parametrize(
    ("change", "state", "words"),
    [
        ("geom = ST_SetSRID(geom, 0)", "22023", "has the SRID 0, which tells no place on Earth"),
        ("geom = ST_SetSRID(geom, 4326)", "22003", "row with id 1: (-18692216.6449"),
        ("geom = ST_Transform(geom, 4326) WHERE id = 3", "22023", "mixed SRIDs"),
        ("geom = ST_SetSRID(ST_Point('NaN', 1), 3857) WHERE id = 3", "22003", "row with id 3"),
        ("geom = 'SRID=3857;TIN(((0 0,1 0,1 1,0 0)))' WHERE id = 3", "0A000", "ST_Dump"),
    ],
)
def test_a_bad_row_is_named_and_the_pyramid_stays_as_it_was(db, change, state, words):
    fill(db, in_metres(squares(2, 100), 3))
    build(db, (2, 3))
    before = content(db)
    db.run(f"UPDATE source SET {change}")
    found, message = db.error(*call((2, 3)))
    assert found == state and words in message and content(db) == before
