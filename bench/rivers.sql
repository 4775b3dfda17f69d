-- How London's water areas and waterways look once they are generalized together, to pixels of 50 m.
-- For the benchmarks and the tests.

CREATE TEMP TABLE water AS
SELECT true AS is_area, id, ST_Transform(geom, 27700) AS geom FROM london_water_areas
UNION ALL SELECT false, id, ST_Transform(geom, 27700) FROM london_waterways;

CREATE FUNCTION pg_temp.river_figures(
    options jsonb, OUT lakes bigint, OUT lakes_as_lines bigint, OUT km_beside float8, OUT small_loops bigint
) LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMP TABLE map ON COMMIT DROP AS
    SELECT *, ST_CollectionExtract(after, 2) AS lines
    FROM (SELECT *, seam_generalize(geom, 50, true, options => options) OVER () AS after FROM water) s;
    CREATE INDEX ON map USING gist (lines);
    ANALYZE map;

    SELECT count(*), count(*) FILTER (WHERE ST_Area(after) = 0) INTO lakes, lakes_as_lines FROM map
    WHERE ST_Area(geom) > 2500 AND 4 * pi() * ST_Area(geom) > 0.5 * ST_Perimeter(geom) ^ 2;

    SELECT sum(ST_Length(ST_Difference(ST_Intersection(lines, ST_Buffer(ways, 50)), ST_Buffer(ways, 0.01)))) / 1000
    INTO km_beside FROM map area, LATERAL (
        SELECT ST_Collect(p.geom) FROM map way, ST_Dump(way.lines) p
        WHERE NOT way.is_area AND ST_DWithin(way.lines, area.lines, 50)) near(ways)
    WHERE is_area;

    SELECT count(*) INTO small_loops
    FROM ST_Dump((SELECT ST_Polygonize(noded) FROM (SELECT ST_Union(lines) FROM map) s(noded))) face
    WHERE ST_Area(face.geom) < 2500;
END $$;
