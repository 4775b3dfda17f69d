-- Makes the pyramid of map_source, and for comparison tiles that are simplified row by row.
\set SHOW_CONTEXT never

-- A PostGIS that cannot make tiles says so now, and not by an empty page.
SELECT ST_AsMVT(probe) AS probe FROM (SELECT ST_Point(0, 0) AS geom) probe \gset

-- At the highest zoom, a typical segment of the source is some pixels long.
SELECT coalesce(nullif(:'max_zoom', '')::int, least(greatest(ceil(ln(3 * 78271 / percentile_disc(0.5) WITHIN GROUP (
           ORDER BY nullif(ST_Length(globe) + ST_Perimeter(globe), 0) / ST_NPoints(flat))) / ln(2)), 6), 18), 14) AS max_zoom
FROM (SELECT ST_CurveToLine(map_geom) AS flat FROM map_source ORDER BY md5(map_id::text) LIMIT 200) some_rows,
     LATERAL (SELECT ST_Transform(flat, 4326) AS degrees) own,
     LATERAL (SELECT CASE WHEN degrees @ ST_MakeEnvelope(-180, -90, 180, 90, 4326) THEN degrees::geography END AS globe) place
\gset
SELECT ARRAY(SELECT btrim(name) FROM unnest(string_to_array(btrim(:'parents', '{} '), ',')) name) AS parents,
       jsonb_build_object('geom_column', 'map_geom', 'columns', ARRAY(
           SELECT attname FROM pg_attribute
           WHERE attrelid = 'map_source'::regclass AND attnum > 0 AND attname NOT IN ('map_id', 'map_geom')
             AND atttypid <> 'geometry'::regtype ORDER BY attnum)) AS options
\gset

CALL seam_pyramid('map_source', 'map', 0, :max_zoom, :'parents', options => :'options');

CREATE TABLE plain AS
SELECT (SELECT jsonb_object_agg(key, CASE WHEN jsonb_typeof(value) IN ('array', 'object') THEN to_jsonb(value::text) ELSE value END)
        FROM jsonb_each(to_jsonb(jsonb_populate_record(s, '{"map_geom": null}')) - '{map_id,map_geom}'::text[])) AS properties,
       ST_Transform(CASE WHEN degrees @ world THEN degrees ELSE ST_ClipByBox2D(degrees, world) END, 3857) AS geom
FROM map_source s, ST_MakeEnvelope(-360, -85.06, 360, 85.06, 4326) world,
     ST_Transform(ST_ForceSFS(ST_CurveToLine(map_geom)), 4326) degrees;
CREATE INDEX ON plain USING gist (geom);

-- Its tolerance is the pixel that the pyramid stays within.
CREATE FUNCTION plain_tile(z integer, x integer, y integer) RETURNS bytea LANGUAGE sql STABLE AS $$
    SELECT ST_AsMVT(tile, 'rows') FROM (
        SELECT properties, ST_AsMVTGeom(ST_Simplify(geom, 78271.517 / 2 ^ z), ST_TileEnvelope(z, x, y), 4096, 64) AS geom
        FROM plain WHERE geom && ST_Expand(ST_TileEnvelope(z, x, y), 8 * 78271.517 / 2 ^ z)) tile
$$;
