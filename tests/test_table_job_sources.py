"""What seam_simplify_table takes as a source, and what its target gets."""

import subprocess

import pytest
from test_table_job import TABLES, call, failure, make_discs, own_schema  # noqa: F401

# Three lines of five vertices each, one above another, that simplify to their ends.
LINES = """(SELECT i, ST_Segmentize(ST_MakeLine(ST_Point(0, i * 9), ST_Point(8, i * 9)), 2) AS line
            FROM generate_series(1, 3) i) lines"""
SIZES = "SELECT ST_NPoints(geom::geometry) FROM small"
COLUMNS = """SELECT concat_ws(' ', attname, format_type(atttypid, atttypmod),
                              nullif(nullif(attcollation, 0), 100)::regcollation,
                              CASE WHEN attnotnull THEN 'NOT NULL' END, pg_get_expr(adbin, adrelid),
                              nullif(attidentity::text, ''))
             FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
             WHERE attrelid = 'small'::regclass AND attnum > 0 ORDER BY attnum"""
HAS_PRIMARY_KEY = "SELECT bool_or(indisprimary) FROM pg_index WHERE indrelid = 'small'::regclass"


def test_keys_of_any_type_off_the_search_path(db):
    db.run("""
        CREATE EXTENSION citext SCHEMA job; CREATE EXTENSION ltree SCHEMA job;
        CREATE TYPE mood AS ENUM ('m1', 'm2', 'm3'); CREATE DOMAIN temper AS mood NOT NULL;
        CREATE TYPE pair AS (a int, b ltree); CREATE DOMAIN code AS char(4) CHECK (VALUE <> '')
        """)
    has_icu = db.value("SELECT 'und-x-icu' IN (SELECT collname FROM pg_collation)")
    caseless = "(provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
    db.run("CREATE COLLATION caseless " + (caseless if has_icu else 'FROM "C"'))
    for declared, value, is_ordered in [
        ("uuid", "md5(i::text)::uuid", True),
        ("varchar(9)", "'k' || i", True),
        ("code", "'key' || i", True),
        ("bit(3)", "i::bit(3)", True),
        ("citext", "'K' || i", True),
        ("ltree", "text2ltree('a.' || i)", True),
        ("temper", "('m' || i)::mood", True),
        ("pair", "ROW(i, NULL)::pair", True),
        ("int[]", "ARRAY[i, NULL]", True),
        ("text COLLATE caseless", "'K' || i", True),
        ("geometry", "ST_Point(i, i)", True),
        ("json", "json_build_array(i)", False),
        ("box", "box(point(i, 0), point(i + 1, 1))", False),
    ]:
        db.run(f"""CREATE TABLE keyed (id {declared}, geom geometry);
                   INSERT INTO keyed SELECT {value}, line FROM {LINES}""")
        if is_ordered:
            db.run("ALTER TABLE keyed ADD PRIMARY KEY (id)")
        db.run("SET search_path = ''")
        db.run("""CALL public.seam_simplify_table('job.keyed', 'job.small', 1, batch_vertices => 5,
                      options => '{"id_column": "id", "geom_column": "geom"}')""")
        db.run("SET search_path = job, public")
        rows = "SELECT id::text, ST_YMin(geom) FROM {} ORDER BY 2"
        assert db.rows(rows.format("small")) == db.rows(rows.format("keyed")), declared
        assert db.column(SIZES) == [2, 2, 2] and db.value(HAS_PRIMARY_KEY) == is_ordered, declared
        db.run("DROP TABLE keyed, small")

    db.run(f"""CREATE TABLE keyed AS SELECT (ARRAY['a', 'A', 'b'])[i] COLLATE caseless AS id,
                   '[7]'::json AS twin, line AS geom FROM {LINES}""")
    assert not has_icu or "the id a more than once" in failure(db, "keyed", id_column="id")[1]
    assert "the id [7] more than once" in failure(db, "keyed", id_column="twin")[1]


def test_a_primary_key_does_not_cover_inherited_rows(db):
    make_discs(db, 2)
    db.run("CREATE TABLE more () INHERITS (discs); INSERT INTO more TABLE discs")
    assert "more than once" in failure(db, "discs")[1] and db.notices == []
    db.run("UPDATE more SET id = -id")
    call(db, "discs", 1, 100)
    assert db.value("SELECT count(*) FROM small WHERE ST_NPoints(geom) < 20") == 4


def test_a_key_that_is_the_geometry_may_come_to_repeat(db):
    db.run("""CREATE TABLE keyed (geom geometry PRIMARY KEY);
              INSERT INTO keyed VALUES ('LINESTRING(0 0,9 0)'), ('LINESTRING(0 0,0 0,9 0)')""")
    call(db, "keyed", 1, 9)
    assert db.column(SIZES) == [2, 2] and not db.value(HAS_PRIMARY_KEY)


def test_a_key_too_long_for_an_index_is_refused_before_the_first_batch(db):
    db.run(f"""CREATE VIEW keyed AS SELECT line AS geom, (SELECT string_agg(md5(i || '.' || n), '')
                   FROM generate_series(1, 200) n) AS id FROM {LINES}""")
    assert failure(db, "keyed", id_column="id")[0] == "54000" and db.notices == []


@pytest.mark.parametrize("index", ["ALTER TABLE s ADD PRIMARY KEY (key1)", "SELECT"])
def test_columns_with_the_names_that_the_job_uses(db, index):
    others = ["west", "south", "east", "north", "bounds", "vertices", "pins", "geom", "s", "r"]
    db.run(f"""CREATE TABLE s AS SELECT i AS key1, line AS number, i = 2 AS is_deferred,
               {", ".join(f"-i AS {name}" for name in others)} FROM {LINES}; {index}""")
    call(db, "s", 1, 5, "r", id_column="key1", defer_column="is_deferred")
    found = db.rows(f"SELECT ST_NPoints(number), {' + '.join(others)} FROM r ORDER BY key1")
    assert found == [(2, -10), (5, -20), (2, -30)]


def test_geography_is_in_metres_and_stays_geography(db):
    # The middle vertices are 11 m and 111 m off.
    db.run("""CREATE TABLE routes (id int PRIMARY KEY, geom geography(LineString));
              INSERT INTO routes VALUES (1, 'LINESTRING(0 0,0.01 0.0001,0.02 0)'),
                  (2, 'LINESTRING(0 1,0.01 1.001,0.02 1)'), (3, 'LINESTRING EMPTY'), (4, NULL)""")
    call(db, "routes", 50, 3)
    assert db.column(f"{SIZES} ORDER BY id") == [2, 3, 0, None] and db.warnings == []
    assert db.column(COLUMNS)[1] == "geom geography(LineString,4326)"
    db.run("CALL seam_simplify_table('routes', 'small', 50, units => 'm', batch_vertices => 3)")
    assert "finished already" in db.notices[-1]

    db.run("CREATE VIEW twice AS SELECT *, geom::geometry AS flat FROM routes")
    sizes = "SELECT ST_NPoints(geom::geometry), ST_NPoints(flat) FROM {} WHERE id = 1"
    call(db, "twice", 0.5, 3, "by_default", id_column="id")
    call(db, "twice", 50, 3, "by_name", id_column="id", geom_column="geom")
    assert db.rows(sizes.format("by_default")) + db.rows(sizes.format("by_name")) == [
        (3, 2),
        (2, 3),
    ]


def test_the_target_gets_generated_columns_but_no_tie_to_the_source(db):
    db.run(f"""
        CREATE TABLE owners (id int PRIMARY KEY); INSERT INTO owners VALUES (1);
        CREATE TABLE full_of_rules (
            id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, turn serial UNIQUE,
            name varchar(9) COLLATE "POSIX" NOT NULL DEFAULT 'x',
            owner int REFERENCES owners DEFAULT 1, geom geometry CHECK (ST_NPoints(geom) > 4),
            points int GENERATED ALWAYS AS (ST_NPoints(geom)) STORED,
            is_here bool GENERATED ALWAYS AS (tableoid = 'full_of_rules'::regclass) STORED);
        CREATE INDEX ON full_of_rules (name);
        INSERT INTO full_of_rules (geom) SELECT line FROM {LINES}""")
    call(db, "full_of_rules", 1, 5)
    db.run("DROP TABLE full_of_rules, owners")
    assert db.rows("SELECT DISTINCT points, ST_NPoints(geom) FROM small") == [(2, 2)]
    assert db.column(COLUMNS) == [
        "id integer NOT NULL",
        "turn integer NOT NULL",
        'name character varying(9) "POSIX" NOT NULL',
        "owner integer",
        "geom geometry",
        "points integer st_npoints(geom)",
        "is_here boolean",
    ]
    indexes = "SELECT indexname FROM pg_indexes WHERE schemaname = 'job' ORDER BY 1"
    assert db.column(indexes) == ["small_geom_idx", "small_pkey"]


def test_a_generated_geometry_or_key_is_not_computed_anew(db):
    db.run(f"""
        CREATE TABLE drawn (wkt text, geom geometry GENERATED ALWAYS AS (wkt::geometry) STORED,
                            i int PRIMARY KEY);
        CREATE TABLE hashed (geom geometry,
                             id text GENERATED ALWAYS AS (md5(geom::bytea)) STORED PRIMARY KEY);
        INSERT INTO drawn (wkt, i) SELECT ST_AsText(line), i FROM {LINES};
        INSERT INTO hashed SELECT line FROM {LINES}""")
    call(db, "drawn", 1, 5)
    call(db, "hashed", 1, 5, "tiny")
    assert db.column(SIZES) == [2, 2, 2]
    assert db.column("SELECT ST_NPoints(t.geom) FROM tiny t JOIN hashed USING (id)") == [2, 2, 2]


@pytest.mark.parametrize(
    ("curved", "linear"),
    [
        ("CircularString", "LineString"),
        ("CompoundCurveZ", "LineStringZ"),
        ("CurvePolygonM", "PolygonM"),
        ("MultiCurveZM", "MultiLineStringZM"),
        ("MultiSurface", "MultiPolygon"),
    ],
)
def test_a_curved_column_becomes_its_linear_twin(db, curved, linear):
    db.run(f"""CREATE DOMAIN shape AS geometry({curved}, 28992);
               CREATE TABLE arcs (id int PRIMARY KEY, geom shape);
               INSERT INTO arcs VALUES (1, 'SRID=28992;{curved} EMPTY'), (2, NULL)""")
    call(db, "arcs", 1, 5)
    assert db.column(COLUMNS)[1] == f"geom geometry({linear},28992)"
    assert db.column("SELECT ST_IsEmpty(geom) FROM small ORDER BY id") == [True, None]


@pytest.mark.parametrize("source", ["arcs", "arcs_view"])
def test_rows_with_arcs_are_simplified_as_a_coverage(db, source):
    # A strip of cells with bulging sides, and one more that has no arc and nothing to lose.
    db.run("""
        CREATE TABLE arcs (id int PRIMARY KEY, geom geometry(CurvePolygon));
        INSERT INTO arcs SELECT x, format('CURVEPOLYGON(COMPOUNDCURVE(
                CIRCULARSTRING(%1$s 0,%2$s 5,%1$s 9),(%1$s 9,%3$s 9),
                CIRCULARSTRING(%3$s 9,%4$s 5,%3$s 0),(%3$s 0,%1$s 0)))', x, x + 2, x + 10, x + 12)
        FROM generate_series(10, 60, 10) x;
        INSERT INTO arcs VALUES (1, 'CURVEPOLYGON((0 20,9 20,9 29,0 20))'),
                                (2, 'CURVEPOLYGON EMPTY');
        CREATE VIEW arcs_view AS TABLE arcs""")
    call(db, source, 0.1, 60, id_column="id")
    assert db.column("SELECT DISTINCT GeometryType(geom) FROM small") == ["POLYGON"]
    assert db.rows("""SELECT count(*), ST_NumGeometries(ST_Union(geom)), max(ST_NPoints(geom)) < 25,
                             ST_NRings(ST_Union(geom)), round(sum(ST_Area(geom))
                             - ST_Area(ST_Union(geom))) FROM small""") == [(8, 2, True, 2, 0)]


def test_a_point_of_nans_is_refused_by_its_id(db):
    db.run("""CREATE TABLE holed (id int PRIMARY KEY, geom geometry);
              INSERT INTO holed VALUES (1, 'LINESTRING(0 0,5 1,9 0)'),
                                       (2, ST_Point('NaN', 'NaN'))""")
    state, message = failure(db, "holed", 2)
    assert state == "22003" and "row with id 2" in message and db.column(TABLES) == ["holed"]


def test_a_view_with_columns_that_change_by_themselves(db):
    make_discs(db, 9)
    db.run("CREATE VIEW stamped AS SELECT *, now() AS exported_at, random() AS lot FROM discs")
    call(db, "stamped", 1, 200, id_column="id")
    assert db.value("SELECT count(DISTINCT lot) FROM small WHERE ST_NPoints(geom) < 20") == 9
    call(db, "stamped", 1, 200, id_column="id")
    assert "finished already" in db.notices[-1]
    # Two rows swap their names.
    db.run("UPDATE discs SET name = 'disc ' || 3 - id WHERE id < 3")
    state, message = failure(db, "stamped", 1, 200, id_column="id")
    assert state == "42P07" and "has changed" in message

    db.run("CREATE VIEW shaky AS SELECT id, ST_Translate(geom, random(), 0) AS geom FROM discs")
    db.notices.clear()
    assert failure(db, "shaky", 1, 200, "tiny", id_column="id")[0] == "55000" and db.notices == []


def test_a_finished_call_is_known_after_dump_and_restore_and_under_other_settings(new_database):
    first, second = new_database("job_dumped"), new_database("job_restored")
    first.run("""
        CREATE EXTENSION pg_seam CASCADE;
        CREATE TYPE mood AS ENUM ('calm', 'wild'); CREATE TYPE moods AS RANGE (subtype = mood);
        CREATE TYPE entry AS (m mood, r regclass, at timestamptz, f float8, b bytea, i interval);
        CREATE DOMAIN entries AS entry[];
        CREATE TABLE kinds (id mood PRIMARY KEY, r regclass, ms mood[], span moods, e entries,
                            place geometry, geom geometry);
        INSERT INTO kinds VALUES ('calm', 'kinds', '{wild,NULL}', '[calm,wild]',
            ARRAY[('wild', 'kinds', now(), 1 / 3.0, 'é', '1 day')::entry],
            postgis_addbbox('POINT(1 1)'), 'LINESTRING(0 0,5 1,9 0)')""")
    again = """CALL public.seam_simplify_table('public.kinds', 'public.small', 2,
                                               options => '{"geom_column": "geom"}')"""
    first.run(again)
    dump = subprocess.check_output(["pg_dump", "job_dumped"])
    restore = ["psql", "-Xq", "-vON_ERROR_STOP=1", "job_restored"]
    subprocess.run(restore, input=dump, check=True)
    second.run("""SET search_path = ''; SET TimeZone = 'Asia/Tokyo'; SET DateStyle = German;
                  SET extra_float_digits = -3; SET bytea_output = escape;
                  SET IntervalStyle = iso_8601""")
    second.run(again)
    assert "finished already" in second.notices[-1]
    assert second.value("SHOW TimeZone") == "Asia/Tokyo"
    second.run("UPDATE public.kinds SET ms = '{calm,NULL}'")
    assert second.error(again)[0] == "42P07"


@pytest.mark.parametrize("source", ["costly", "remote", "parted"])
def test_a_view_or_a_foreign_table_is_read_three_times(db, source):
    make_discs(db)
    server = db.connection.info
    db.run(f"""
        CREATE SEQUENCE reads;
        CREATE VIEW costly AS SELECT id, nullif(name, 'disc 1') AS name, geom FROM discs
        WHERE nextval('reads') > 0;
        CREATE EXTENSION postgres_fdw SCHEMA job;
        CREATE SERVER job_itself FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{server.host}', port '{server.port}', dbname '{server.dbname}');
        CREATE USER MAPPING FOR CURRENT_USER SERVER job_itself OPTIONS (user '{server.user}');
        CREATE FOREIGN TABLE remote (id int, name text NOT NULL, geom geometry)
            SERVER job_itself OPTIONS (table_name 'costly');
        CREATE TABLE parted (id int, name text, geom geometry) PARTITION BY RANGE (id);
        CREATE INDEX ON parted (id); ALTER TABLE parted ATTACH PARTITION remote DEFAULT""")
    call(db, source, 1, 300, id_column="id")
    assert len(db.notices) >= 20 and db.value("SELECT last_value FROM reads") == 3 * 60
    assert db.value("SELECT count(*) FROM small WHERE ST_NPoints(geom) < 20") == 60


def test_a_table_with_no_index_on_its_id_is_not_scanned_for_each_batch(db):
    if db.connection.info.server_version < 150000:
        pytest.skip("this server cannot be made to count scans at once")
    make_discs(db)
    db.run("CREATE TABLE bare AS TABLE discs")
    call(db, "bare", 1, 300, id_column="id")
    db.run("SELECT pg_stat_force_next_flush()")
    scans = db.value("SELECT seq_scan FROM pg_stat_user_tables WHERE relid = 'bare'::regclass")
    assert len(db.notices) >= 20 and scans == 3
