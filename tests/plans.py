"""Makes a plan of changes, and judges it by applying and reverting it."""

import json

import shapely
from coverages import is_valid_coverage

CALL = "CALL seam_clean_table(%s, %s, %s, %s, %s, %s, %s, %s)"


def arguments(source, changes="changes", gap=0, snap=-1, rule="longest_border", units="srid",
              batch=5_000_000, **options):  # fmt: skip
    return CALL, source, changes, gap, snap, rule, units, batch, json.dumps(options)


def plan(db, source, **settings):
    db.run(*arguments(source, **settings))


def rows_of(db, table):
    """Every byte of it."""
    return sorted(db.column(f"SELECT t::text FROM {table} t"))


def make_table(db, query, shape="Geometry", name="parcels"):
    """`query` gives id and geom."""
    db.run(f"""CREATE TABLE {name} AS SELECT id, geom::geometry({shape}) FROM ({query}) q;
               ALTER TABLE {name} ADD PRIMARY KEY (id)""")


def plan_checked(db, source, **settings):
    """Plans, applies and reverts. In between the table must be a valid coverage at rest."""
    before = rows_of(db, source)
    plan(db, source, **settings)
    assert rows_of(db, source) == before
    planned = db.value("SELECT count(*) FROM changes")
    db.run("CALL seam_apply('changes')")
    assert len(set(rows_of(db, source)) - set(before)) == planned
    assert is_valid_coverage(db, f"SELECT geom::geometry FROM {source} WHERE geom IS NOT NULL")
    numbered = f"SELECT row_number() OVER (), geom::geometry FROM {source}"
    check = "SELECT kind, ids FROM seam_check(%s, %s, %s) LIMIT 3"
    gap = 0 if "pinned_column" in settings else settings.get("gap", 0)
    assert db.rows(check, numbered, gap, settings.get("units", "srid")) == []
    plan(db, source, **{**settings, "changes": "again", "batch": 5_000_000})
    assert db.rows("SELECT reasons FROM again") == []
    db.run("DROP TABLE again; CALL seam_revert('changes')")
    assert rows_of(db, source) == before
    return planned


def planned_shapes(db, source):
    """Each row as the plan would leave it, by id."""
    return shapely.from_wkb(
        db.column(f"""SELECT ST_AsBinary(coalesce(new_geom, geom))
                      FROM {source} LEFT JOIN changes USING (id) ORDER BY id""")
    )
