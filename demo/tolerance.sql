-- Finds the units of the table input, and a tolerance if none is given.

-- One stored unit in metres; for degrees, along a meridian. A layer with no SRID keeps its own unit.
SELECT coalesce(srtext ~ '^(COMPD_CS\[[^[]*)?GEOG', false) AS is_lon_lat,
       CASE WHEN srtext IS NULL THEN 'srid' ELSE 'metres' END AS units,
       CASE WHEN srtext IS NULL THEN 'map units' ELSE 'm' END AS unit_name,
       CASE WHEN srtext ~ '^(COMPD_CS\[[^[]*)?GEOG' THEN 111000
            ELSE coalesce(substring(srtext, '.*UNIT\["[^"]*",([0-9.]+)')::float8, 1) END AS unit,
       greatest(ST_XMax(box) - ST_XMin(box), ST_YMax(box) - ST_YMin(box)) AS width
FROM (SELECT max(ST_SRID(geom)) AS srid, ST_Extent(geom) AS box FROM input) layer
LEFT JOIN spatial_ref_sys USING (srid) \gset
\if :is_lon_lat
-- A map that crosses ±180° is not as wide as the globe.
SELECT least(:width, greatest(ST_XMax(box) - ST_XMin(box), ST_YMax(box) - ST_YMin(box))) AS width
FROM (SELECT ST_Extent(ST_ShiftLongitude(geom)) AS box FROM input) turned \gset
\endif
SELECT coalesce(nullif(:'tolerance', ''), to_char(:width * :unit / 500, '9EEEE'))::float8 AS tolerance \gset
