-- On the coordinator, in the session that lasts through the run: lists the shards into the file `list`,
-- and checks the names that the run needs here. Every leaf of the table is a shard, a local one too.
-- The result goes where a new table would, or beside a table that is given with its schema.
SELECT to_regclass(quote_ident(:'table'))::oid AS parent, current_schema() AS home \gset
\if :{?parent} \else
    SELECT c.oid AS parent, nspname AS home FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE c.oid = :'table'::regclass \gset
\endif
\ir common.sql
-- PostgreSQL 13 has no such setting.
SELECT count(set_config(name, '0', false)) AS lifted FROM pg_settings WHERE name = 'idle_session_timeout' \gset

-- A name that must be cut short stays apart from others by a hash of all of it.
CREATE FUNCTION pg_temp.seam_name(stem text, suffix text) RETURNS text LANGUAGE sql AS $$
    SELECT CASE WHEN octet_length(stem || suffix) <= 63 THEN stem || suffix
                ELSE (SELECT left(stem, max(length)) FROM generate_series(1, 63) length
                      WHERE octet_length(left(stem, length) || suffix) <= 54)
                     || '_' || left(encode(sha256(convert_to(stem, 'UTF8')), 'hex'), 8) || suffix END
$$;

CREATE FUNCTION pg_temp.seam_option(options text[], name text) RETURNS text LANGUAGE sql AS $$
    SELECT option_value FROM pg_options_to_table(options) WHERE option_name = name
$$;

CREATE FUNCTION pg_temp.seam_remote_column(leaf regclass, name text) RETURNS text LANGUAGE sql AS $$
    SELECT coalesce((SELECT pg_temp.seam_option(attfdwoptions, 'column_name') FROM pg_attribute
                     WHERE attrelid = leaf AND attname = name), name)
$$;

-- All options but those that postgres_fdw keeps for itself, as libpq reads them.
CREATE FUNCTION pg_temp.seam_connection(options text[]) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(format('%s=''%s''', option_name, regexp_replace(option_value, E'[\\\\'']', E'\\\\\\&', 'g')), ' ')
    FROM pg_options_to_table(options)
    WHERE option_name NOT IN ('analyze_sampling', 'async_capable', 'batch_size', 'extensions', 'fdw_startup_cost',
                              'fdw_tuple_cost', 'fetch_size', 'keep_connections', 'parallel_abort', 'parallel_commit',
                              'truncatable', 'updatable', 'use_remote_estimate', 'use_scram_passthrough')
$$;

SELECT format('%I.%I', :'home', pg_temp.seam_name(relname, '_simplified')) AS result,
       format('%I.%I', :'home', pg_temp.seam_name(relname, '_finished')) AS finished,
       format('%I.%I', :'home', pg_temp.seam_name(relname, '_inner')) AS all_inner
FROM pg_class WHERE oid = :parent \gset
CALL pg_temp.seam_take_turn(:'result');

CREATE TEMP TABLE seam_shard AS
SELECT relid AS leaf, srvname AS server, srvoptions AS options, fdwhandler::regproc::text AS handler,
       coalesce(pg_temp.seam_option(ftoptions, 'schema_name'), nspname) AS own_schema,
       coalesce(pg_temp.seam_option(ftoptions, 'table_name'), relname) AS own_table,
       -- What the coordinator reads: a foreign table, or for a local leaf the job's own target.
       format('%I.%I', nspname, pg_temp.seam_name(relname, '_inner')) AS leaf_inner
FROM pg_partition_tree(:parent) JOIN pg_class c ON c.oid = relid JOIN pg_namespace n ON n.oid = relnamespace
LEFT JOIN pg_foreign_table ON ftrelid = relid LEFT JOIN pg_foreign_server s ON s.oid = ftserver
LEFT JOIN pg_foreign_data_wrapper w ON w.oid = srvfdw
WHERE isleaf AND level > 0;

CREATE PROCEDURE pg_temp.seam_check_table(parent regclass) LANGUAGE plpgsql AS $$
DECLARE
    other regclass := (SELECT min(leaf::oid) FROM pg_temp.seam_shard WHERE handler !~ 'postgres_fdw_handler$');
BEGIN
    IF NOT EXISTS (SELECT FROM pg_temp.seam_shard) THEN
        RAISE invalid_parameter_value USING MESSAGE = format('%s has no partitions', parent),
            HINT = 'For a plain table, CALL seam_simplify_table.';
    ELSIF other IS NOT NULL THEN
        RAISE feature_not_supported USING MESSAGE = format('partition %s is not of postgres_fdw', other),
            HINT = 'Copy its rows into a local partition.';
    ELSIF row_security_active(parent) THEN
        RAISE feature_not_supported USING MESSAGE = format('%s has row security, which its partitions lack', parent),
            HINT = 'CALL seam_simplify_table on it, which keeps to the policies.';
    END IF;
END $$;
CALL pg_temp.seam_check_table(:parent);

-- This reads no row, but finds a missing column or right, and a bad argument. coalesce drops a domain.
SELECT :parent::regclass AS parent_name \gset
SELECT pg_typeof(coalesce(geom, NULL)) AS geom_type,
       CASE pg_typeof(coalesce(geom, NULL)) WHEN 'geography'::regtype THEN 'metres' ELSE :'units' END AS units,
       (SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = :parent AND attname = 'id') AS id_type,
       seam_simplify(geom::geometry, :'tolerance', units => :'units') OVER () AS nothing
FROM (SELECT) one LEFT JOIN (SELECT id, geom FROM :parent_name LIMIT 0) none_read ON true \gset

-- The recipe of pg_seam 0.1.0 marked nothing. Its view and what that reads are known by their form.
SELECT CASE WHEN pg_temp.seam_kind(result) = 'VIEW' AND pg_temp.seam_reads(result, all_inner, finished)
                 AND pg_temp.seam_columns(result) = 'id,geom' AND pg_temp.seam_columns(finished) = 'id,geom'
                 AND pg_temp.seam_columns(all_inner) LIKE '%,is_deferred,travels'
                 AND (SELECT bool_and(pg_temp.seam_kind(leaf) = 'FOREIGN TABLE') FROM unnest(leaves) leaf)
                 AND (SELECT bool_and(obj_description(made, 'pg_class') IS NULL) FROM unnest(relations) made)
            THEN relations::oid[] ELSE '{}' END AS unmarked
FROM to_regclass(:'result') result, to_regclass(:'finished') finished, to_regclass(:'all_inner') all_inner,
     LATERAL (SELECT array_agg(inhrelid::regclass) AS leaves FROM pg_inherits WHERE inhparent = all_inner) parts,
     array_cat(ARRAY[result, finished, all_inner], leaves) relations \gset

-- In the order in which they can be dropped.
SELECT ARRAY[:'result', :'finished', :'all_inner'] || array_agg(leaf_inner) FILTER (WHERE server IS NOT NULL) AS made_here
FROM seam_shard \gset
CALL pg_temp.seam_check(:'made_here', :'unmarked');

-- A server that names no host is on the coordinator's machine.
SELECT concat_ws(' ', leaf, 'at ' || pg_temp.seam_connection(ARRAY(
           SELECT setting FROM unnest(options) setting WHERE setting ~ '^(host|hostaddr|port|dbname|service)='))),
       EXISTS (SELECT FROM unnest(options) setting WHERE setting ~ '^(host|hostaddr|service)='),
       pg_temp.seam_connection(options),
       own_schema, own_table, pg_temp.seam_name(own_table, '_border'), pg_temp.seam_name(own_table, '_marked'),
       pg_temp.seam_name(own_table, '_inner'), pg_temp.seam_remote_column(leaf, 'id'), pg_temp.seam_remote_column(leaf, 'geom')
FROM seam_shard ORDER BY leaf \g (fieldsep_zero=on recordsep_zero=on) :list
