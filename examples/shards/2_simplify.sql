-- On each shard, with the outlines of the others as input.
SET client_min_messages = warning;
CREATE TEMP TABLE seam_other (outline seam_quadtree);
\copy seam_other FROM pstdin

-- A row whose box may meet one on another shard is deferred. The rows round it travel as its context.
BEGIN;
DROP VIEW IF EXISTS :"marked";
DROP TABLE IF EXISTS :"border";
CREATE TABLE :"border" AS
WITH seam_deferred AS MATERIALIZED (
    SELECT id, ST_Envelope(geom) AS box
    FROM :"table" source, seam_quadtree(ST_Envelope(geom), :cell_size) own
    WHERE EXISTS (SELECT FROM seam_other WHERE seam_may_overlap(own, outline))
)
SELECT near.id, bool_or(near.id = deferred.id) AS is_deferred
FROM seam_deferred deferred JOIN :"table" near ON near.geom && deferred.box GROUP BY near.id;
ALTER TABLE :"border" ADD PRIMARY KEY (id);
CREATE VIEW :"marked" AS
SELECT own.*, is_deferred IS TRUE AS is_deferred, is_deferred IS NOT NULL AS travels
FROM :"table" own LEFT JOIN :"border" USING (id);
COMMIT;

RESET client_min_messages;
SELECT quote_ident(:'marked') AS source, quote_ident(:'inner') AS target \gset
CALL seam_simplify_table(:'source', :'target', :tolerance, units => :'units',
    options => '{"id_column": "id", "geom_column": "geom", "defer_column": "is_deferred"}');
