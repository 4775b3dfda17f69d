-- Damages the sample map as digitizing would, and mends it again. Runs after simplify.sql.

CREATE TEMP TABLE damaged AS
SELECT id, ST_Translate(geom, 9 * sin(id), 9 * cos(id)) AS geom FROM version
WHERE version = 1 AND ST_Dimension(geom) = 2
UNION ALL
SELECT 0, ST_Translate(ST_SetSRID('POLYGON((0 0,300 300,300 0,0 300,0 0))'::geometry, ST_SRID(corner)),
                       ST_XMin(corner), ST_YMin(corner))
FROM (SELECT ST_Envelope(ST_Collect(geom)) AS corner FROM input) layer;

\echo
\echo 'The same map with every polygon shifted by 9 m and a bow-tie added, before and after'
\echo 'SELECT id, seam_clean(geom, gap_width => 30) OVER () FROM damaged;'
\echo
CREATE TEMP TABLE cleaned AS SELECT id, seam_clean(geom, gap_width => 30) OVER () AS geom FROM damaged;
SELECT name AS " ", count(*) FILTER (WHERE kind = 'invalid') AS "invalid rows",
       count(*) FILTER (WHERE kind = 'gap') AS gaps, count(*) FILTER (WHERE kind = 'overlap') AS "overlaps"
FROM (VALUES ('damaged'), ('cleaned')) t(name)
LEFT JOIN LATERAL seam_check('SELECT id, geom FROM ' || name, 30) ON true GROUP BY name ORDER BY name DESC;
