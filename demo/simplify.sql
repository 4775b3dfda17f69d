-- Simplifies the table input (id, geom) in three ways, and measures and draws the results. Runs after tolerance.sql.

\echo
\echo 'SELECT id, seam_simplify(geom,' :tolerance', units =>' :'units'') OVER () FROM input;'
\echo
CREATE TEMP TABLE version AS
SELECT 0 AS version, id, geom FROM input
UNION ALL SELECT 1, id, seam_simplify(geom, :tolerance, units => :'units') OVER () FROM input
UNION ALL SELECT 2, id, seam_simplify(geom, :tolerance, method => 'equal_area', units => :'units') OVER () FROM input
UNION ALL SELECT 3, id, ST_SimplifyPreserveTopology(geom, :tolerance / :unit::float8) FROM input;

CREATE TEMP TABLE area AS
SELECT version, id, ST_CollectionExtract(ST_MakeValid(geom), 3) AS geom FROM version WHERE ST_Dimension(geom) = 2;
CREATE INDEX ON area USING gist (geom);
ANALYZE area;

CREATE TEMP TABLE fault AS
SELECT a.version, 'overlap' AS kind, ST_CollectionExtract(ST_Intersection(a.geom, b.geom), 3) AS geom
FROM area a JOIN area b ON a.version = b.version AND a.id < b.id AND a.geom && b.geom
WHERE ST_Relate(a.geom, b.geom, '2********')
UNION ALL
SELECT version, 'gap', hole.geom
FROM (SELECT version, ST_Union(geom) AS geom FROM area GROUP BY version) whole,
     ST_Dump(whole.geom) part, ST_DumpRings(part.geom) hole
WHERE hole.path[1] > 0;

\if :is_lon_lat
CREATE FUNCTION pg_temp.on_ground(lines geometry, place geometry) RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_Transform(ST_Segmentize(lines, 0.01), _ST_BestSRID(ST_Transform(ST_Centroid(place), 4326)::geography))
$$;
\else
\set scaling 'SELECT ST_Scale(lines, ' :unit ', ' :unit ')'
CREATE FUNCTION pg_temp.on_ground(lines geometry, place geometry) RETURNS geometry LANGUAGE sql AS :'scaling';
\endif

\pset footer off
SELECT (ARRAY['input', 'seam_simplify', 'with equal_area', 'ST_SimplifyPreserveTopology'])[version + 1] AS " ",
       sum(ST_NPoints(v.geom)) AS vertices,
       to_char(coalesce(max(pg_temp.deviation(
           pg_temp.on_ground(pg_temp.linework(input.geom), input.geom),
           pg_temp.on_ground(pg_temp.linework(v.geom), input.geom), :tolerance + :width * :unit / 1e6))
           FILTER (WHERE version > 0), 0), '9.99EEEE')::float8 || ' ' || :'unit_name' AS "worst deviation",
       count(*) FILTER (WHERE NOT ST_IsValid(v.geom, 0)) AS "invalid rows",
       (SELECT count(*) FROM fault WHERE version = v.version AND kind = 'gap') AS gaps,
       (SELECT count(*) FROM fault WHERE version = v.version AND kind = 'overlap') AS "overlaps"
FROM version v JOIN input USING (id) GROUP BY version ORDER BY version;

-- The close-up shows the largest overlap that the row-by-row function left, if there is one.
SELECT ST_Extent(geom)::geometry AS whole FROM input \gset
SELECT ST_Expand(ST_PointOnSurface(geom), greatest(12 * :tolerance / :unit::float8, :width / 1e4)) AS detail
FROM (SELECT geom, ST_Area(geom) FROM fault WHERE version = 3 AND kind = 'overlap' AND NOT ST_IsEmpty(geom)
      UNION ALL SELECT pg_temp.linework(geom), 0 FROM (SELECT * FROM input WHERE ST_Dimension(geom) > 0 LIMIT 1) one
      ORDER BY 2 DESC LIMIT 1) place \gset
SELECT format('CALL pg_temp.draw(%s, %s, %L, %L, %L)', version, place_y, title || suffix,
              format('SELECT id, geom FROM version WHERE version = %s
                      UNION ALL SELECT -1, geom FROM fault WHERE version = %1$s', version), view)
FROM (VALUES (0, 'Input'), (1, 'seam_simplify'), (2, 'With equal_area'), (3, 'ST_SimplifyPreserveTopology')) v(version, title),
     (VALUES (0, :'whole', ''), (1, :'detail', ', close up')) p(place_y, view, suffix) \gexec
SELECT pg_temp.picture() \g (format=unaligned tuples_only) :picture
\echo 'Gaps are the holes in the union of the polygons. Gaps and overlaps are drawn in red.'
\if :is_lon_lat
\echo 'Each row''s deviation is measured in a projection, which on a large row can add some tenths of a percent.'
\endif
