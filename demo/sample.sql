-- A made-up country, 10 km across: ragged regions, islands, enclaves, a river and towns.

-- Waves of several lengths move each point, so that a border is the same from both sides.
CREATE FUNCTION pg_temp.ragged(line geometry) RETURNS geometry LANGUAGE sql IMMUTABLE AS $$
    SELECT ST_MakeLine(ST_Translate(geom, dx, dy) ORDER BY path)
    FROM ST_DumpPoints(ST_Segmentize(line, 4)),
         LATERAL (SELECT sum(size * sin((x * cos(k * 2.4) + y * sin(k * 2.4)) / size / 4 + k)) AS dx,
                         sum(size * sin((x * cos(k * 4.1) - y * sin(k * 4.1)) / size / 4 - k)) AS dy
                  FROM ST_X(geom) x, ST_Y(geom) y, generate_series(0, 11) k,
                       LATERAL (SELECT 190 * 0.68::float8 ^ k) wave(size)) waves
$$;

CREATE FUNCTION pg_temp.polar(radius float8, angle float8) RETURNS geometry LANGUAGE sql IMMUTABLE
AS $$ SELECT ST_Point(1.2 * radius * cos(angle), radius * sin(angle)) $$;

CREATE TEMP TABLE input AS
WITH capital AS (
    SELECT id, pg_temp.polar(760 * sqrt(id - 0.5), id * 2.4) AS geom FROM generate_series(1, 22) id
), outline AS (
    SELECT ST_Scale(ST_Buffer(ST_Point(0, 0), 3800), 1.2, 1) AS geom
), border AS (
    SELECT ST_Intersection(ST_Union(ST_Boundary(cell.geom)), (SELECT ST_Buffer(geom, 1) FROM outline))
    FROM ST_Dump((SELECT ST_VoronoiPolygons(ST_Collect(geom)) FROM capital)) cell
    UNION ALL SELECT ST_Boundary(geom) FROM outline
    UNION ALL SELECT ST_Boundary(ST_Buffer(pg_temp.polar(3900 + k % 4 * 110, k * 0.157), 22 + k % 5 * 14))
              FROM generate_series(1, 40) k
    UNION ALL SELECT ST_Boundary(ST_Buffer(geom, 130)) FROM capital WHERE id % 5 = 0
), face AS (
    SELECT (ST_Dump(ST_Polygonize(noded))).geom
    FROM (SELECT ST_Union(pg_temp.ragged(edge.geom))
          FROM ST_Dump((SELECT ST_LineMerge(ST_Union(line)) FROM border b(line))) edge) n(noded)
), region AS (
    -- A small face goes to the second nearest capital, which makes enclaves and exclaves.
    SELECT (SELECT id FROM capital ORDER BY capital.geom <-> ST_Centroid(face.geom)
            OFFSET (ST_Area(face.geom) < 2e5)::int LIMIT 1) AS id, geom
    FROM face
)
SELECT id, ST_Multi(ST_Union(geom)) AS geom FROM region GROUP BY id
UNION ALL
SELECT 100, pg_temp.ragged(ST_ChaikinSmoothing('LINESTRING(-2500 1900,-900 300,900 900,1500 -1500,3900 -2300)', 3));

-- Each town lies just inside its region, where a careless shortcut would move it to the next.
INSERT INTO input
SELECT 200 + id, ST_Multi(ST_LineInterpolatePoints(ST_ExteriorRing(part.geom), 0.24))
FROM input, LATERAL (SELECT geom FROM ST_Dump(ST_Buffer(geom, -12))
                     ORDER BY ST_Area(geom) DESC LIMIT 1) part
WHERE id < 100;

UPDATE input SET geom = ST_SetSRID(geom, 3857);
