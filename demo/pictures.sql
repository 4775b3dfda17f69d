-- The pictures of the docs, each drawn in a local projection.

-- The wards are labelled as degrees, but are in Web Mercator.
CREATE TEMP TABLE wards AS SELECT id, ST_SetSRID(geom, 3857) AS geom FROM kanpur_wards;
SELECT ST_Expand(ST_Centroid(ST_Extent(geom)), 450) AS view
FROM (SELECT geom FROM seam_check('TABLE wards', 30) WHERE kind = 'gap' ORDER BY area DESC OFFSET 3 LIMIT 1) gap \gset
CALL pg_temp.draw(0, 0, 'Input', 'TABLE wards', :'view');
CALL pg_temp.draw(1, 0, 'seam_check, gap_width 30 m',
    $$TABLE wards UNION ALL SELECT -1, geom FROM seam_check('TABLE wards', 30)$$, :'view');
CALL pg_temp.draw(2, 0, 'seam_clean, gap_width 30 m', 'SELECT id, seam_clean(geom, 30) OVER () FROM wards', :'view');
SELECT pg_temp.picture() \g docs/pictures/clean.svg

CREATE TEMP TABLE knot AS SELECT 'POLYGON((0 0,6 0,6 4,2 4,2 2,4 2,4 6,0 6,0 0),(5 1,8 1,8 3,5 3,5 1))'::geometry AS geom;
SELECT format($$CALL pg_temp.draw(%s, 0, %L, 'SELECT 2, seam_repair(geom, ''%2$s'') FROM knot
                                              UNION ALL SELECT 0, ST_Boundary(geom) FROM knot', 'LINESTRING(-1 -1,9 7)')$$,
              place - 1, rule)
FROM unnest(ARRAY['structure', 'even_odd', 'nonzero', 'nesting']) WITH ORDINALITY r(rule, place) \gexec
SELECT pg_temp.picture() \g docs/pictures/repair.svg

CREATE TEMP TABLE coast AS SELECT id, ST_Transform(geom, 6671) AS geom FROM shimane;
CREATE TEMP TABLE subway AS SELECT id, ST_Transform(geom, 6677) AS geom FROM tokyo_subway;
CREATE TEMP VIEW method AS
SELECT (place - 1) % 3 AS x, (place - 1) / 3 AS y, name,
       CASE name WHEN 'input' THEN 'geom' ELSE format('seam_simplify(geom, %%s, method => %L) OVER ()', name) END AS call
FROM unnest(ARRAY['input', 'sleeve', 'douglas_peucker', 'optimal', 'voronoi', 'rectangle', 'angle', 'visvalingam',
                  'equal_area'])
     WITH ORDINALITY m(name, place);
SELECT format('CALL pg_temp.draw(%s, %s, %L, %L, %L)', x, y, name, 'SELECT id, ' || format(call, 50) || ' FROM coast',
              ST_Expand(ST_Transform(ST_Point(133.095, 35.583, 6668), 6671), 700)) FROM method \gexec
SELECT pg_temp.picture() \g docs/pictures/methods_coast.svg
SELECT format('CALL pg_temp.draw(%s, %s, %L, %L, %L)', x, y, name, 'SELECT id, ' || format(call, 20) || ' FROM subway',
              ST_Expand(ST_Transform(ST_Point(139.745, 35.674, 6668), 6677), 600)) FROM method \gexec
SELECT pg_temp.picture() \g docs/pictures/methods_subway.svg

CREATE TEMP TABLE town AS SELECT (ST_Dump(geom)).geom FROM coast WHERE id = 32205 ORDER BY ST_Area((ST_Dump(geom)).geom) DESC LIMIT 1;
SELECT ST_Expand(geom, 1000) AS view FROM town \gset
CALL pg_temp.draw(0, 0, 'A municipality', 'SELECT 1, geom FROM town', :'view');
CALL pg_temp.draw(1, 0, 'Its quadtree, cell_size 512 m',
    'SELECT inside::int, cell.geom FROM town, seam_cells(seam_quadtree(town.geom, 512)) cell', :'view');
SELECT pg_temp.picture() \g docs/pictures/quadtree.svg

CREATE TEMP TABLE water AS SELECT id, ST_Transform(geom, 27700) AS geom FROM london_water_areas;
CREATE TEMP TABLE river AS SELECT id, ST_Transform(ST_Force2D(geom), 32617) AS geom FROM oconee_river_areas;
\set view 'LINESTRING(537300 182500,539700 185300)'
CALL pg_temp.draw(0, 0, 'The Lea', 'TABLE water', :'view');
CALL pg_temp.draw(1, 0, 'seam_collapse, max_width 30 m', 'SELECT id, seam_collapse(geom, 30) OVER () FROM water', :'view');
CALL pg_temp.draw(2, 0, 'seam_generalize, pixel_size 20 m',
    'SELECT id, seam_generalize(geom, 20, true) OVER () FROM water', :'view');
SELECT ST_Expand(ST_Centroid(hole.geom), 350) AS view
FROM river, ST_Dump(geom) part, ST_DumpRings(part.geom) hole WHERE hole.path[1] > 0
ORDER BY abs(ST_Area(hole.geom) - 9000) LIMIT 1 \gset
CALL pg_temp.draw(0, 1, 'The Oconee', 'TABLE river', :'view');
CALL pg_temp.draw(1, 1, 'seam_centerline', 'TABLE river UNION ALL SELECT id, seam_centerline(geom) FROM river', :'view');
CALL pg_temp.draw(2, 1, 'With min_branch 50 m', 'TABLE river UNION ALL SELECT id, seam_centerline(geom, 50) FROM river', :'view');
SELECT pg_temp.picture() \g docs/pictures/generalize.svg

CREATE TEMP VIEW cover AS SELECT name::int AS class, geom FROM nlcd_pixels;
\set view 'LINESTRING(317700 4132300,319500 4133750)'
CALL pg_temp.draw(0, 0, 'Land cover in pixels of 30 m', 'TABLE cover', :'view');
CALL pg_temp.draw(1, 0, 'seam_smooth, max_distance 30 m',
    'SELECT class, seam_smooth(geom, 30) OVER () FROM cover', :'view');
SELECT pg_temp.picture() \g docs/pictures/smooth.svg

CREATE TEMP TABLE communes AS
SELECT id, left(name, 2)::int AS department, ST_Transform(geom, 2154) AS geom FROM france_communes
WHERE left(name, 2) IN ('75', '92', '93', '94');
SELECT ST_Extent(geom)::geometry AS view FROM communes \gset
CALL pg_temp.draw(0, 0, 'Communes', 'SELECT id, geom FROM communes', :'view');
CALL pg_temp.draw(0, 1, 'seam_dissolve by département',
    'SELECT department, seam_dissolve(geom) FROM communes GROUP BY 1', :'view');
CREATE TEMP TABLE clusters AS SELECT id, ST_Transform(geom, 32643) AS geom FROM mumbai_slum_clusters;
\set view 'LINESTRING(274500 2122750,275300 2123400)'
CALL pg_temp.draw(1, 0, 'Clusters of houses', 'SELECT id, seam_repair(geom) FROM clusters', :'view');
CALL pg_temp.draw(1, 1, 'seam_dissolve, gap width 30 m', 'SELECT 0, seam_dissolve(geom, 30) FROM clusters', :'view');
\set pieces 'SELECT CASE WHEN ST_IsEmpty(ST_Buffer(geom, -15)) THEN -1 ELSE coalesce(other_ids[1], 6) END, geom FROM seam_overlay(''SELECT id, geom FROM denver_blocks'', ''SELECT id, geom FROM denver_precincts_2020'', %s)'
\set view 'LINESTRING(3137500 1699000,3142500 1703000)'
CALL pg_temp.draw(2, 0, 'seam_overlay of blocks and precincts; slivers in red', format(:'pieces', 0), :'view');
CALL pg_temp.draw(2, 1, 'With sliver_width 30 feet', format(:'pieces', 30), :'view');
SELECT pg_temp.picture() \g docs/pictures/combining.svg
