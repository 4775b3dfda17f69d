"""The six guarantees of simplification, checked by PostGIS and GEOS alone."""

import shapely

THINNING_METHODS = [
    "sleeve", "douglas_peucker", "optimal", "voronoi", "rectangle", "angle", "visvalingam",
]  # fmt: skip
METHODS = [*THINNING_METHODS, "equal_area"]

PATHS = """
    SELECT id, part.path || line.path AS path, ST_Dimension(part.geom) AS dimension, line.geom
    FROM result, ST_Dump(ST_Force2D({})) part,
         ST_Dump(CASE ST_Dimension(part.geom) WHEN 2 THEN ST_Multi(ST_Boundary(part.geom))
                 ELSE part.geom END) line
"""

TABLES = {
    "path": f"""
        SELECT id, path, dimension, b.geom AS before, a.geom AS after
        FROM ({PATHS.format("before")}) b FULL JOIN ({PATHS.format("after")}) a
        USING (id, path, dimension)""",
    "shape": """
        SELECT id, before, after, lines_before, lines_after,
               ST_IsValid(before, 0) AS was_valid, ST_IsValid(after, 0) AS is_valid
        FROM result JOIN (
            SELECT id, ST_Collect(before) FILTER (WHERE ST_Length(before) > 0) AS lines_before,
                       ST_Collect(after) FILTER (WHERE ST_Length(after) > 0) AS lines_after
            FROM path GROUP BY id) p USING (id)""",
    "pair": """
        SELECT a.id AS a, b.id AS b FROM (SELECT id, ST_Envelope(before) box FROM shape) a,
            LATERAL (SELECT id FROM shape WHERE before && a.box AND id > a.id) b""",
    "segment": """
        SELECT ST_Normalize(s.geom) AS geom, min(id) AS id
        FROM path JOIN result USING (id), ST_DumpSegments(path.after) s
        WHERE dimension > 0 AND NOT pinned AND ST_Length(s.geom) > 0 GROUP BY 1""",
}
INDEXES = {"path": "before", "shape": "before", "segment": "geom"}

# Where two lineworks meet: the lone points, the ends of shared stretches, and how many stretches.
MEETING = """
CREATE OR REPLACE FUNCTION pg_temp.meeting(a geometry, b geometry) RETURNS text LANGUAGE sql AS $$
    SELECT concat_ws(' ', ST_AsText(ST_Normalize(ST_Points(ST_CollectionExtract(common, 1))), 9),
                     ST_AsText(ST_Normalize(ST_Points(ST_Boundary(stretches))), 9),
                     ST_NumGeometries(stretches))
    FROM ST_Intersection(a, b) common, ST_LineMerge(ST_CollectionExtract(common, 2)) stretches
    WHERE NOT ST_IsEmpty(common)
$$"""

# ST_Intersection snaps lines that are a rounding error apart. There it is enough that the segments
# which are not shared meet the other linework at the same vertices, or are the same segments.
SEGMENTS_MEETING = """
CREATE OR REPLACE FUNCTION pg_temp.segments_meeting(a geometry, b geometry) RETURNS bytea[]
LANGUAGE sql AS $$
    WITH other AS (SELECT ST_Normalize(geom) AS geom FROM ST_DumpSegments(b)),
         own AS (SELECT ST_Normalize(geom) AS geom FROM ST_DumpSegments(a) EXCEPT TABLE other)
    SELECT array_agg(DISTINCT ST_AsBinary(CASE WHEN ST_IsEmpty(ends) THEN own.geom ELSE ends END))
    FROM own JOIN other ON ST_Intersects(own.geom, other.geom),
         ST_Intersection(ST_Points(own.geom), ST_Points(other.geom)) ends
$$"""

PAIRS = "SELECT a.id FROM pair JOIN shape a ON a.id = pair.a JOIN shape b ON b.id = pair.b"

# The first vertex of each other path that meets a condition is on the same side as before.
SIDES = """
        SELECT id FROM (
            SELECT id, dimension, before, after, (
                SELECT array_agg(ST_GeometryN(ST_Points(other.after), 1)) FROM path other
                WHERE other.before && path.before AND other.ctid <> path.ctid AND {}) AS probes
            FROM path WHERE ST_Length(after) > 0 AND NOT before = after OFFSET 0) p,
            LATERAL (SELECT CASE dimension WHEN 2 THEN ST_MakePolygon(before) ELSE ST_MakePolygon(
                         ST_MakeLine(ARRAY[before, ST_Reverse(after), ST_StartPoint(before)])) END,
                         CASE dimension WHEN 2 THEN ST_MakePolygon(after) END
                     OFFSET 0) areas(first, second)
        WHERE EXISTS (SELECT FROM unnest(probes) probe
                      WHERE ST_Contains(first, probe)
                            <> coalesce(ST_Contains(second, probe), false))"""

CONTACTS = "2 and 4 contacts stay in place"
RELATIONS = "2, 4 and 5 relations stay"
# Each query returns the ids of the rows that break its rule.
RULES = {
    "1 distance": """
        SELECT id FROM path JOIN result USING (id)
        WHERE dimension > 0 AND tolerance < 'Infinity' AND NOT path.before = path.after
          AND pg_temp.deviation(path.before, path.after, tolerance + ST_Length(path.before) / 1e6)
              > tolerance * (1 + 1e-9) + 1e-15 * (abs(ST_XMax(path.before))
                                                  + abs(ST_YMax(path.before)))""",
    "1 original vertices": """
        SELECT 0 FROM (
            SELECT ST_X(geom), ST_Y(geom) FROM result, ST_DumpPoints(ST_Points(after))
            EXCEPT SELECT ST_X(geom), ST_Y(geom) FROM result, ST_DumpPoints(ST_Points(before))
        ) new""",
    "2 vertex for vertex": """
        SELECT a.id FROM segment a JOIN segment b ON a.geom && b.geom AND a.ctid <> b.ctid
        WHERE CASE WHEN ST_Distance(ST_LineSubstring(a.geom, 1e-6, 1 - 1e-6), ST_Points(b.geom))
                        < 1e-7 * ST_Length(a.geom)
                   THEN ST_Relate(a.geom, b.geom, '1********') END""",
    CONTACTS: f"""{PAIRS}
        WHERE CASE WHEN pg_temp.meeting(a.lines_before, b.lines_before)
                        IS DISTINCT FROM pg_temp.meeting(a.lines_after, b.lines_after)
              THEN (pg_temp.segments_meeting(a.lines_before, b.lines_before)
                    = pg_temp.segments_meeting(a.lines_after, b.lines_after)) IS NOT TRUE END""",
    RELATIONS: f"""{PAIRS}
        WHERE CASE WHEN a.was_valid AND b.was_valid AND a.is_valid AND b.is_valid
                    AND 'GEOMETRYCOLLECTION' NOT IN (GeometryType(a.before), GeometryType(b.before))
                   THEN ST_Relate(a.before, b.before) <> ST_Relate(a.after, b.after) END""",
    "3 every ring and part survives": """
        SELECT id FROM path WHERE before IS NULL OR after IS NULL
        UNION SELECT id FROM result
        WHERE (ST_GeometryType(before), ST_SRID(before), ST_Zmflag(before))
              IS DISTINCT FROM (ST_GeometryType(after), ST_SRID(after), ST_Zmflag(after))""",
    "3 valid stays valid": "SELECT id FROM shape WHERE was_valid AND NOT is_valid",
    "3 direction and ends stay": """
        SELECT id FROM path WHERE CASE
            WHEN dimension = 1 THEN NOT (ST_StartPoint(before) = ST_StartPoint(after)
                                         AND ST_EndPoint(before) = ST_EndPoint(after))
            WHEN dimension = 2 AND ST_NPoints(after) > 3 AND ST_IsRing(after) THEN
                ST_IsPolygonCW(ST_MakePolygon(before)) <> ST_IsPolygonCW(ST_MakePolygon(after))
            END""",
    "3 and 5 sides stay": SIDES.format("true"),
    "4 simple stays simple": """
        SELECT id FROM path WHERE CASE WHEN NOT ST_IsSimple(after) THEN ST_IsSimple(before) END
        UNION SELECT id FROM shape WHERE ST_Dimension(before) = 1
            AND CASE WHEN NOT ST_IsSimple(lines_after) THEN ST_IsSimple(lines_before) END""",
    "5 points and the vertices under them stay": """
        SELECT id FROM path WHERE dimension = 0 AND NOT before = after
        UNION SELECT line.id FROM path point JOIN path line ON point.before && line.before
        WHERE point.dimension = 0 AND ST_Intersects(point.before, ST_Points(line.before))
          AND NOT ST_Intersects(point.before, ST_Points(line.after))""",
    "6 no new overlap": f"""{PAIRS}
        WHERE CASE WHEN NOT (a.was_valid AND b.was_valid) THEN
            CASE WHEN ST_Area(ST_Intersection(ST_MakeValid(a.after), ST_MakeValid(b.after)))
                      > 1e-9 * ST_Area(ST_Envelope(a.before))
            THEN ST_Area(ST_Intersection(ST_MakeValid(a.before), ST_MakeValid(b.before))) = 0
            END END""",
    "pinned rows stay": """
        SELECT id FROM result WHERE pinned AND ST_AsEWKB(before) <> ST_AsEWKB(after)""",
}

# For `equal_area` and seam_smooth. A ring's first vertex may move, so each map has its own probe.
WITH_NEW_VERTICES = {
    **{name: query for name, query in RULES.items() if name != "1 original vertices"},
    "3 and 5 sides stay": SIDES.format("other.dimension < 2"),
    "3 rings stay inside or outside of rings": """
        SELECT own.id FROM path own JOIN path other ON own.before && other.before
        WHERE CASE WHEN own.dimension = 2 AND other.dimension = 2 AND ST_NPoints(own.after) > 3
                    AND NOT ST_Intersects(own.before, other.before)
              THEN ST_Contains(ST_MakePolygon(own.before), ST_StartPoint(other.before))
                   <> ST_Contains(ST_MakePolygon(own.after), ST_StartPoint(other.after)) END""",
    "every ring keeps its area": """
        SELECT id FROM path WHERE CASE WHEN dimension = 2 AND ST_NPoints(after) > 3 THEN
            abs(ST_Area(ST_MakePolygon(before)) - ST_Area(ST_MakePolygon(after)))
            > 1e-14 * ST_Length(before) * (abs(ST_XMax(before)) + abs(ST_YMax(before))
                                           + ST_Length(before)) END""",
}

NOT_BOTH_LINES = "NOT (ST_Dimension(a.before) = 1 AND ST_Dimension(b.before) = 1)"


def with_free_crossings(rules):
    """The same rules, for `keep_crossings` false."""
    probes = "other.dimension < 2" if rules is WITH_NEW_VERTICES else "true"
    return {
        **rules,
        **{name: f"{rules[name]} AND {NOT_BOTH_LINES}" for name in [CONTACTS, RELATIONS]},
        "2 vertex for vertex": rules["2 vertex for vertex"]
        + " AND EXISTS (SELECT FROM path WHERE id IN (a.id, b.id) AND dimension = 2)",
        "3 and 5 sides stay": SIDES.format(
            f"{probes} AND (path.dimension, other.dimension) <> (1, 1)"
        ),
        "4 simple stays simple": """
            SELECT id FROM path WHERE CASE WHEN dimension = 2 AND NOT ST_IsSimple(after)
                                      THEN ST_IsSimple(before) END""",
        "2 shared ends and stretches stay": """
            SELECT a.id FROM path a JOIN path b ON a.before && b.before AND a.ctid <> b.ctid,
                ST_LineMerge(ST_CollectionExtract(ST_Intersection(a.before, b.before), 2)) shared,
                ST_Dump(ST_Collect(ARRAY[ST_StartPoint(a.before), ST_EndPoint(a.before),
                                         ST_Boundary(shared)])) place
            WHERE a.dimension = 1 AND b.dimension = 1 AND ST_Intersects(place.geom, b.before)
              AND (NOT ST_Intersects(place.geom, b.after)
                   OR (ST_Length(shared) > 0 AND NOT EXISTS (
                       SELECT ST_Normalize(geom) FROM ST_DumpSegments(a.after)
                       INTERSECT SELECT ST_Normalize(geom) FROM ST_DumpSegments(b.after))))""",
    }


def rules_of(method):
    return WITH_NEW_VERTICES if method == "equal_area" else RULES


def has_another_relation(db, row, condition):
    """GEOS 3.11 misjudges lines that cross themselves, so a later GEOS confirms what it finds."""
    shapes = ", ".join(
        f"ST_AsBinary({side}.{when})" for when in ["before", "after"] for side in "ab"
    )
    pairs = db.rows(
        f"{PAIRS.replace('a.id', shapes, 1)} WHERE a.id = %s AND b.was_valid AND {condition}", row
    )
    return any(a.relate(b) != c.relate(d) for a, b, c, d in shapely.from_wkb(pairs))


def broken_guarantees(db, source, call, tolerance, pinned="false", measured="{}", rules=RULES):
    """Evaluates `call` over `source` (id, geom) into the table result (id, before, after), and
    returns the rules that it breaks, each with some of the rows. `measured` wraps both sides."""
    db.temp_table(
        "result",
        f"""SELECT id, {measured.format("geom")} AS before, {measured.format(call)} AS after,
                   ({tolerance})::float8 AS tolerance, {pinned} AS pinned FROM {source}""",
    )
    db.run(MEETING)
    db.run(SEGMENTS_MEETING)
    for name, query in TABLES.items():
        db.temp_table(name, query)
        if name in INDEXES:
            db.run(f"CREATE INDEX ON {name} USING gist ({INDEXES[name]})")
        db.run(f"ANALYZE {name}")
    broken = {rule: db.column(query) for rule, query in rules.items()}
    pairs = NOT_BOTH_LINES if NOT_BOTH_LINES in rules[RELATIONS] else "true"
    broken[RELATIONS] = [row for row in broken[RELATIONS] if has_another_relation(db, row, pairs)]
    return {rule: sorted(set(ids))[:5] for rule, ids in broken.items() if ids}


def simplify_checked(db, source, tolerance, method="sleeve", pinned="false", over=""):
    """Asserts the guarantees, and returns the vertices before and after."""
    call = (
        f"seam_simplify(geom, {tolerance}, method => '{method}', pinned => {pinned}) OVER ({over})"
    )
    assert broken_guarantees(db, source, call, tolerance, pinned, rules=rules_of(method)) == {}
    return db.rows("SELECT sum(ST_NPoints(before)), sum(ST_NPoints(after)) FROM result")[0]
