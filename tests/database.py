"""A connection to the server that scripts/with-postgres starts."""

import os
import subprocess
from pathlib import Path

import psycopg
import pytest

PROJECT = Path(__file__).parent.parent
DATA = Path(os.environ.get("SEAM_DATA", PROJECT.parent / "shared" / "data"))
HAS_DATA = (DATA / "load").exists()
VARIABLES = {"dbname": "PGDATABASE", "host": "PGHOST", "port": "PGPORT", "user": "PGUSER"}
# The judges need it, and PostGIS 3.1 lacks it.
DUMP_SEGMENTS = """
    CREATE FUNCTION public.ST_DumpSegments(shape geometry) RETURNS SETOF geometry_dump
    LANGUAGE sql IMMUTABLE STRICT AS $$
        SELECT path, ST_MakeLine(geom, next) FROM (
            SELECT part.path || vertex.path AS path, vertex.geom,
                   lead(vertex.geom) OVER (
                       PARTITION BY part.path, vertex.path[:cardinality(vertex.path) - 1]
                       ORDER BY vertex.path) AS next
            FROM ST_Dump(shape) part, ST_DumpPoints(part.geom) vertex) pairs
        WHERE next IS NOT NULL $$"""
# GEOS 3.10.1 throws on some rings whose first vertex is repeated.
THROWS_ON_REPEATS = """
    SELECT postgis_geos_version() ~ '^3.10.1-' AND prosrc !~ 'EXCEPTION' FROM pg_proc
    WHERE oid = 'ST_IsValid(geometry, int)'::regprocedure AND pg_has_role(proowner, 'USAGE')"""
IS_VALID = """
    CREATE OR REPLACE FUNCTION public.ST_IsValid(geometry, int) RETURNS boolean
    LANGUAGE plpgsql IMMUTABLE STRICT AS $$ BEGIN
        RETURN (ST_IsValidDetail($1, $2)).valid;
    EXCEPTION WHEN internal_error THEN
        RETURN (ST_IsValidDetail(ST_RemoveRepeatedPoints($1), $2)).valid;
    END $$"""


def require_data():
    """Skips the test where the real maps are absent; CI must have them."""
    if not HAS_DATA:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"the real maps are not in {DATA}; set SEAM_DATA")


def load_maps(db, *names):
    """With no name, all of them."""
    subprocess.run(["bash", DATA / "load", *names], env=db.environment, check=True)


class Database:
    def __init__(self, measures=True, **settings):
        self.connection = psycopg.connect(
            autocommit=True, cursor_factory=psycopg.ClientCursor, **settings
        )
        given = {VARIABLES[key]: str(settings[key]) for key in VARIABLES if key in settings}
        self.environment = {**os.environ, **given}
        self.warnings, self.notices = [], []
        self.connection.add_notice_handler(self._note)
        if measures:
            self.run((PROJECT / "bench" / "measures.sql").read_text())
            if self.value("SELECT to_regproc('ST_DumpSegments')") is None:
                self.run(DUMP_SEGMENTS)
            if any(self.column(THROWS_ON_REPEATS)):
                self.run(IS_VALID)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def _note(self, notice):
        text = f"{notice.message_primary} HINT: {notice.message_hint}"
        if notice.severity_nonlocalized == "WARNING":
            self.warnings.append(text)
        elif notice.source_function == "pg_seam":
            self.notices.append(text)

    def run(self, query, *parameters):
        return self.connection.execute(query, parameters or None)

    def rows(self, query, *parameters):
        return self.run(query, *parameters).fetchall()

    def column(self, query, *parameters):
        return [value for (value,) in self.rows(query, *parameters)]

    def value(self, query, *parameters):
        (value,) = self.column(query, *parameters)
        return value

    def error(self, query, *parameters):
        """The SQLSTATE of a query that must fail, and its message with the hint."""
        with pytest.raises(psycopg.Error) as caught:
            self.run(query, *parameters)
        report = caught.value.diag
        return report.sqlstate, f"{report.message_primary} HINT: {report.message_hint}"

    def temp_table(self, name, query, *parameters):
        self.run(f"DROP TABLE IF EXISTS pg_temp.{name}")
        self.run(f"CREATE TEMP TABLE {name} AS {query}", *parameters)

    def layer(self, *geometries):
        """Fills the table layer (id, geom), with ids from 1."""
        self.temp_table(
            "layer",
            "SELECT id::int, g::geometry geom FROM unnest(%s::text[]) WITH ORDINALITY u(g, id)",
            list(geometries),
        )

    def apply(self, call, *geometries):
        """The EWKT of an expression over `geom`, for each geometry."""
        self.layer(*geometries)
        return self.column(f"SELECT ST_AsEWKT({call}, 17) FROM layer ORDER BY id")

    def dataset(self, name):
        """Loads one of the real maps, unless it is there."""
        require_data()
        if self.value("SELECT to_regclass(%s)", name) is None:
            load_maps(self, name)
        return name

    def force_parallel_plans(self):
        is_renamed = self.value("SELECT current_setting('debug_parallel_query', true)")
        self.run(f"SET {'debug_parallel_query' if is_renamed else 'force_parallel_mode'} = on")

    def memory(self, field):
        """A figure from the backend's /proc status, in bytes."""
        status = self.value("SELECT pg_read_file('/proc/self/status')")
        return 1024 * int(status.split(field + ":")[1].split()[0])
