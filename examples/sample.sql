-- Makes the tables that the examples of the manual use: towns, roads, rivers and parcels. All are made up.

CREATE TABLE towns (id int PRIMARY KEY, name text, county text, state text, geom geometry(Polygon, 4326));
CREATE TABLE roads (id int PRIMARY KEY, name text, geom geometry(LineString, 4326));
CREATE TABLE rivers (id int PRIMARY KEY, name text, geom geometry(Polygon, 4326));
CREATE TABLE parcels (id int PRIMARY KEY, is_surveyed boolean, geom geometry(Polygon, 25832));

-- Six by four towns, whose borders are the winding lines of a grid.
WITH border AS (
    SELECT ST_MakeLine(ST_Point(round((9 + 0.05 * (x + dx * t + dy * bend))::numeric, 5),
                                round((47 + 0.05 * (y + dy * t + dx * bend))::numeric, 5)) ORDER BY t) AS geom
    FROM generate_series(0, 6) x, generate_series(0, 4) y, (VALUES (1, 0), (0, 1)) way(dx, dy),
         generate_series(0, 1, 0.01) t,
         LATERAL (SELECT sin(pi() * t) * (sin(9 * t + x * y + dx) / 12 + sin(50 * t + x + y) / 90) AS bend) own
    WHERE x + dx <= 6 AND y + dy <= 4
    GROUP BY x, y, dx
), town AS (
    SELECT floor((ST_X(ST_Centroid(geom)) - 9) / 0.05)::int AS x, floor((ST_Y(ST_Centroid(geom)) - 47) / 0.05)::int AS y,
           ST_SetSRID(geom, 4326) AS geom
    FROM ST_Dump((SELECT ST_Polygonize(geom) FROM border))
)
INSERT INTO towns
SELECT 1 + 6 * y + x, 'Town ' || 1 + 6 * y + x, 'County ' || 1 + y / 2 * 3 + x / 2,
       CASE WHEN y < 2 THEN 'South' ELSE 'North' END, geom
FROM town ORDER BY 1;

INSERT INTO roads
SELECT id, 'Road ' || id, ST_SetSRID(ST_MakeLine(ST_Point(9 + step / 1000.0,
           round((47.02 + id * 0.04 + sin(step / 20.0 + id) / 150)::numeric, 5)) ORDER BY step), 4326)
FROM generate_series(1, 3) id, generate_series(0, 300) step GROUP BY id;

INSERT INTO rivers SELECT id, 'River', ST_Buffer(ST_Translate(geom, 0, 0.015), 0.0001) FROM roads WHERE id = 1;

-- Ten by ten parcels. A third of them are a little askew, two are surveyed, and number 55 is a pond.
INSERT INTO parcels
SELECT id, id IN (12, 47), ST_Rotate(lot, (id % 3 = 0)::int * sin(id) / 50, ST_Centroid(lot))
FROM generate_series(0, 99) id,
     ST_MakeEnvelope(id % 10 * 20, id / 10 * 30, id % 10 * 20 + 20, id / 10 * 30 + 30, 25832) lot
WHERE id <> 55;
