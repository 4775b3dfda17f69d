-- Measures of a simplified layer in plain PostGIS, for the demo, the benchmarks and the tests.

-- The lines and rings of a geometry, as lines.
CREATE FUNCTION pg_temp.linework(shape geometry) RETURNS geometry LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT ST_Collect(line.geom)
    FROM ST_Dump(ST_Force2D(shape)) part,
         ST_Dump(CASE ST_Dimension(part.geom) WHEN 2 THEN ST_Boundary(part.geom) ELSE part.geom END) line
    WHERE ST_Dimension(part.geom) > 0 AND NOT ST_IsEmpty(part.geom)
$$;

-- How far the vertices of `lines` get from `target`. Exact for any positive `guess`, and fastest
-- for one a little above the answer: each piece is measured against the target near it.
CREATE FUNCTION pg_temp.farthest(lines geometry, target geometry, guess float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    piece geometry;
    reach float8;
    found float8;
    worst float8 := 0;
BEGIN
    IF ST_IsEmpty(target) THEN
        RETURN 'Infinity';
    END IF;
    IF ST_NPoints(lines) <= 100 OR ST_NPoints(target) <= 24 OR guess = 'Infinity' THEN
        RETURN (SELECT max(ST_Distance(geom, target)) FROM ST_DumpPoints(lines));
    END IF;
    FOR piece IN SELECT ST_Subdivide(lines, greatest(100, ST_NPoints(lines) / 8)) LOOP
        IF ST_NPoints(piece) >= ST_NPoints(lines) THEN
            RETURN pg_temp.farthest(lines, target, 'Infinity');
        END IF;
        reach := guess;
        LOOP
            found := pg_temp.farthest(piece, ST_ClipByBox2D(target, ST_Expand(piece, reach)), reach);
            EXIT WHEN found <= reach;
            reach := least(found * 1.01, reach * 16);
        END LOOP;
        worst := greatest(worst, found);
    END LOOP;
    RETURN worst;
END $$;

-- The Hausdorff distance between two lineworks, from the original's vertices and from points along
-- the result.
CREATE FUNCTION pg_temp.deviation(original geometry, result geometry, guess float8) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT greatest(
        pg_temp.farthest(original, result, guess * 1.01),
        pg_temp.farthest(ST_Segmentize(result, step), original, guess * 1.01))
    FROM (SELECT greatest(ST_Length(result) / ST_NPoints(result) / 2, 1e-300)) s(step)
$$;
