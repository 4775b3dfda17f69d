-- On each shard, with the outlines of the others as input.
\ir shard.sql
CREATE TEMP TABLE seam_other (outline seam_quadtree);
\copy seam_other FROM pstdin

-- Ids are compared as text, which every type has.
CREATE TEMP TABLE seam_box AS
SELECT :"id"::text COLLATE "C" AS id, ST_Envelope(:"geom"::geometry) AS box FROM :source;
CREATE INDEX ON seam_box USING gist (box);
ANALYZE seam_box;

-- A job that pg_seam 0.1.0 began has all of the table's columns.
SELECT CASE WHEN EXISTS (SELECT FROM seam_job WHERE version = '1') THEN 'own.*'
            ELSE format('own.%I AS id, own.%I AS geom', :'id', :'geom') END AS own_columns \gset

-- A row whose box may meet one on another shard is deferred. The rows round it travel as its context.
BEGIN;
CALL pg_temp.seam_drop(ARRAY[:'marked_view', :'border_table'], :'unmarked');
CREATE TABLE :border_table AS
WITH deferred AS MATERIALIZED (
    SELECT id, box FROM seam_box, seam_quadtree(box, :'cell_size') own
    WHERE EXISTS (SELECT FROM seam_other WHERE seam_may_overlap(own, outline))
)
SELECT near.id, bool_or(near.id = deferred.id) AS is_deferred
FROM deferred JOIN seam_box near ON near.box && deferred.box GROUP BY near.id;
ALTER TABLE :border_table ADD PRIMARY KEY (id);
ANALYZE :border_table;
CREATE VIEW :marked_view AS
SELECT :own_columns, border.is_deferred IS TRUE AS is_deferred, border.is_deferred IS NOT NULL AS travels
FROM :source own LEFT JOIN :border_table border ON border.id = own.:"id"::text COLLATE "C";
CALL pg_temp.seam_put_mark(ARRAY[:'marked_view', :'border_table']);
COMMIT;

RESET client_min_messages;
CALL seam_simplify_table(:'marked_view', :'target', :'tolerance', units => :'units',
    options => '{"id_column": "id", "geom_column": "geom", "defer_column": "is_deferred"}');
