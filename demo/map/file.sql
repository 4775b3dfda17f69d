-- The layer that ogr2ogr has loaded. A CSV file names no coordinate system.
DO $$ BEGIN
    IF NOT EXISTS (SELECT FROM map_source WHERE NOT ST_IsEmpty(map_geom)) THEN
        RAISE 'the layer has no geometries to show';
    ELSIF EXISTS (SELECT FROM map_source WHERE ST_SRID(map_geom) = 0) THEN
        IF NOT (SELECT ST_Extent(map_geom)::geometry @ ST_MakeEnvelope(-180, -90, 360, 90) FROM map_source) THEN
            RAISE 'the file names no coordinate system, and its coordinates are no longitudes and latitudes'
            USING HINT = 'Give it one: ogr2ogr -a_srs EPSG:CODE new.gpkg FILE';
        END IF;
        RAISE NOTICE 'the file names no coordinate system, so it is read as longitude and latitude';
        UPDATE map_source SET map_geom = ST_SetSRID(map_geom, 4326);
    END IF;
END $$;
