-- On every server: how the recipe marks what it makes, and tells that from all else.
SET client_min_messages = warning;
-- Whichever schemas the extensions are in.
SELECT set_config('search_path', concat_ws(', ', nullif(current_setting('search_path'), ''),
                                           string_agg(extnamespace::regnamespace::text, ', ')), false) AS path
FROM pg_extension WHERE extname IN ('postgis', 'pg_seam') \gset

CREATE FUNCTION pg_temp.seam_mark() RETURNS text LANGUAGE sql AS $$
    SELECT 'Made by the shard recipe of pg_seam, which drops it when it runs again.'
$$;

-- As it is written in DROP and COMMENT.
CREATE FUNCTION pg_temp.seam_kind(relation regclass) RETURNS text LANGUAGE sql AS $$
    SELECT CASE relkind WHEN 'v' THEN 'VIEW' WHEN 'f' THEN 'FOREIGN TABLE' ELSE 'TABLE' END
    FROM pg_class WHERE oid = relation
$$;

CREATE FUNCTION pg_temp.seam_columns(relation regclass) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(attname, ',' ORDER BY attnum) FROM pg_attribute
    WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped
$$;

-- Whether a view reads these two relations and no other.
CREATE FUNCTION pg_temp.seam_reads(reader regclass, first regclass, second regclass) RETURNS boolean LANGUAGE sql AS $$
    SELECT count(DISTINCT refobjid) = 2 AND bool_and(refobjid IN (first, second))
    FROM pg_rewrite r JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid
    WHERE ev_class = reader AND refclassid = 'pg_class'::regclass AND refobjid <> reader
$$;

-- `known` has relations that are the recipe's although they lack its mark.
CREATE PROCEDURE pg_temp.seam_check(names text[], known regclass[]) LANGUAGE plpgsql AS $$
DECLARE
    name text;
    relation regclass;
BEGIN
    FOREACH name IN ARRAY names LOOP
        relation := to_regclass(name);
        IF NOT has_schema_privilege((parse_ident(name))[1], 'CREATE') THEN
            RAISE insufficient_privilege USING MESSAGE = format('permission denied to make %s', name),
                HINT = 'Ask for CREATE on its schema.';
        ELSIF relation IS NULL AND NOT EXISTS (SELECT FROM pg_type WHERE oid = to_regtype(name) AND typelem = 0) THEN
            CONTINUE;
        ELSIF (relation = ANY (known) OR obj_description(relation, 'pg_class') = pg_temp.seam_mark()) IS NOT TRUE THEN
            RAISE duplicate_table USING MESSAGE = format('%s already exists, and is not marked as the recipe''s', name),
                HINT = 'Rename or drop it, and run this again.';
        ELSIF NOT (SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = relation) THEN
            RAISE insufficient_privilege USING MESSAGE = format('%s is from a run by another role', name),
                HINT = 'Run this as that role.';
        END IF;
    END LOOP;
END $$;

CREATE PROCEDURE pg_temp.seam_drop(names text[], known regclass[]) LANGUAGE plpgsql AS $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY names LOOP
        CALL pg_temp.seam_check(ARRAY[name], known);
        IF to_regclass(name) IS NOT NULL THEN
            EXECUTE format('DROP %s %s', pg_temp.seam_kind(name::regclass), name);
        END IF;
    END LOOP;
END $$;

CREATE PROCEDURE pg_temp.seam_put_mark(names text[]) LANGUAGE plpgsql AS $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY names LOOP
        EXECUTE format('COMMENT ON %s %s IS %L', pg_temp.seam_kind(name::regclass), name, pg_temp.seam_mark());
    END LOOP;
END $$;

-- Waits until no other session works on `name`. The turn ends with the session.
CREATE PROCEDURE pg_temp.seam_take_turn(name text) LANGUAGE plpgsql SET client_min_messages = notice AS $$
DECLARE
    key bigint := hashtextextended('pg_seam shards ' || name, 0);
BEGIN
    IF NOT pg_try_advisory_lock(key) THEN
        RAISE NOTICE 'waiting for another run on %', name;
        PERFORM pg_advisory_lock(key);
    END IF;
END $$;
