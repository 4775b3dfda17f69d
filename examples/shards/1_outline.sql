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

COPY (SELECT seam_quadtree_agg(ST_Envelope(:"geom"::geometry), :'cell_size') FROM :source) TO STDOUT;
