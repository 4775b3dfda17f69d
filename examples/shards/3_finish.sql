-- On the coordinator: finish the edges that only deferred rows have. All others belong to a row
-- that is pinned here, and so are not simplified again.
SET client_min_messages = warning;
BEGIN;
DROP VIEW IF EXISTS :"result";
DROP TABLE IF EXISTS :"finished", :"inner";

SELECT format('CREATE TABLE %I (LIKE %I, is_deferred boolean, travels boolean) PARTITION BY %s',
              :'inner', :'table', pg_get_partkeydef(quote_ident(:'table')::regclass)) \gexec
SELECT format('CREATE FOREIGN TABLE %I PARTITION OF %I %s SERVER %I OPTIONS (table_name %2$L)',
              relname || '_inner', :'inner', pg_get_expr(relpartbound, inhrelid), srvname)
FROM pg_inherits JOIN pg_class part ON part.oid = inhrelid JOIN pg_foreign_table ON ftrelid = inhrelid
JOIN pg_foreign_server server ON server.oid = ftserver
WHERE inhparent = quote_ident(:'table')::regclass \gexec

CREATE TABLE :"finished" AS
SELECT id, geom FROM (
    SELECT id, is_deferred,
           seam_simplify(geom, :tolerance, units => :'units', pinned => NOT is_deferred) OVER () AS geom
    FROM :"inner" WHERE travels
) border WHERE is_deferred;

CREATE VIEW :"result" AS
SELECT id, geom FROM :"inner" WHERE NOT is_deferred UNION ALL SELECT id, geom FROM :"finished";
COMMIT;
