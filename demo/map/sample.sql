-- The made-up country as a table with parents.
CREATE TABLE map_source AS
SELECT id AS map_id, geom AS map_geom,
       CASE ST_Dimension(geom) WHEN 2 THEN 'Region ' WHEN 1 THEN 'River ' ELSE 'Towns ' END || id % 100 AS name,
       (ARRAY['East', 'North', 'West', 'South'])[
           1 + floor(((id % 100) * 2.4 + pi() / 4) / (pi() / 2))::int % 4] AS province
FROM input;
ALTER TABLE map_source ADD PRIMARY KEY (map_id);
