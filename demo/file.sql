-- The layer that ogr2ogr has loaded, with its curves made straight.
CREATE TEMP TABLE input AS
SELECT id, ST_ForceSFS(ST_CurveToLine(geom)) AS geom FROM demo_file WHERE NOT ST_IsEmpty(geom);
DROP TABLE demo_file;

DO $$ BEGIN
    IF NOT EXISTS (SELECT FROM input WHERE ST_Dimension(geom) > 0) THEN
        RAISE 'the layer has no lines or polygons to simplify';
    END IF;
END $$;
