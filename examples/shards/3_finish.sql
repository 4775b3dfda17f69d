-- On the coordinator: finish the edges that only deferred rows have. All others belong to a row
-- that is pinned here, and so are not simplified again.
BEGIN;
CREATE PROCEDURE pg_temp.seam_check_leaves(parent regclass) LANGUAGE plpgsql AS $$ BEGIN
    IF ARRAY(SELECT relid FROM pg_partition_tree(parent) WHERE isleaf ORDER BY 1)
       <> ARRAY(SELECT leaf FROM pg_temp.seam_shard ORDER BY 1) THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = format('the partitions of %s changed during the run', parent),
            HINT = 'Run this again.';
    END IF;
END $$;
CALL pg_temp.seam_check_leaves(:parent);

SELECT format('CREATE FOREIGN TABLE %s (id %s, geom %s, is_deferred boolean, travels boolean)
               SERVER %I OPTIONS (schema_name %L, table_name %L)',
              leaf_inner, :'id_type', :'geom_type', server, own_schema, pg_temp.seam_name(own_table, '_inner'))
FROM seam_shard WHERE server IS NOT NULL \gexec
SELECT format('CREATE VIEW %s AS ', :'all_inner')
       || string_agg(format('SELECT id, geom::%s, is_deferred, travels FROM %s', :'geom_type', leaf_inner), ' UNION ALL ')
FROM seam_shard \gexec

CREATE TABLE :finished AS
SELECT id, CAST(geom AS :geom_type) AS geom FROM (
    SELECT id, is_deferred,
           seam_simplify(geom::geometry, :'tolerance', units => :'units', pinned => NOT is_deferred) OVER () AS geom
    FROM :all_inner WHERE travels
) border WHERE is_deferred;

CREATE VIEW :result AS
SELECT id, geom FROM :all_inner WHERE NOT is_deferred UNION ALL SELECT id, geom FROM :finished;
CALL pg_temp.seam_put_mark(:'made_here');
COMMIT;
\echo The result is the view :result
