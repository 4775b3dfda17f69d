-- On each shard: checks the names that the run needs there, and changes nothing. Then it prints the
-- cells that the boxes of its rows reach, which is all that other shards learn of it.
\ir shard.sql
CALL pg_temp.seam_check(ARRAY[:'marked_view', :'border_table'], :'unmarked');

-- Format 1 marked only the first of a job's tables; seam_simplify_table looks at the others itself.
SELECT ARRAY[:'target'] || ARRAY(
           SELECT format('%I.%I', :'schema', :'inner' || suffix) FROM unnest('{_seam_job,_seam_rows,_seam_done}'::text[]) suffix
           WHERE octet_length(:'inner' || '_seam_rows') <= 63 AND NOT EXISTS (SELECT FROM seam_job WHERE version = '1')
       ) AS job_names, ARRAY(SELECT relation::oid FROM seam_job) AS of_job \gset
CALL pg_temp.seam_check(:'job_names', :'of_job');

-- A job with other arguments would be refused only after the last result has been withdrawn.
CREATE PROCEDURE pg_temp.seam_check_arguments(tolerance float8, units text, is_geometry boolean) LANGUAGE plpgsql AS $$
DECLARE
    in_metres boolean := lower(trim(units)) <> 'srid';
    saved jsonb;
    tables text;
BEGIN
    SELECT min(substring(obj_description(relation, 'pg_class') FROM '\{.*')), string_agg(relation::text, ', ')
    INTO saved, tables FROM pg_temp.seam_job;
    -- A geography is measured in metres whatever was asked for.
    IF (saved ->> 'tolerance')::float8 <> tolerance
       OR (saved ->> 'units' = 'metres') <> in_metres AND (in_metres OR is_geometry) THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('an earlier run had the tolerance %s in units %s', saved ->> 'tolerance', saved ->> 'units'),
            HINT = format('Repeat its arguments, or start over on this shard with DROP TABLE %s CASCADE.', tables);
    END IF;
END $$;
SELECT pg_typeof((SELECT :"geom" FROM :source LIMIT 0)) = 'geometry'::regtype AS is_geometry \gset
CALL pg_temp.seam_check_arguments(:'tolerance', :'units', :'is_geometry');

COPY (SELECT seam_quadtree_agg(ST_Envelope(:"geom"::geometry), :'cell_size') FROM :source) TO STDOUT;
