-- On the coordinator: how to reach each shard.
SELECT string_agg(option_name || '=' || quote_literal(option_value), ' ')
FROM pg_inherits JOIN pg_foreign_table ON ftrelid = inhrelid
JOIN pg_foreign_server server ON server.oid = ftserver, pg_options_to_table(srvoptions)
WHERE inhparent = quote_ident(:'table')::regclass AND option_name IN ('host', 'port', 'dbname')
GROUP BY inhrelid ORDER BY inhrelid;
