-- The start of each step on a shard: its names, and which relations there are the recipe's.
-- The variables table, border, marked and inner name relations in one schema.
\if :{?schema} \else
    SELECT current_schema() AS schema \gset
\endif
\if :{?id} \else
    \set id id
\endif
\if :{?geom} \else
    \set geom geom
\endif
\ir common.sql
SELECT format('%I.%I', :'schema', :'table') AS source, format('%I.%I', :'schema', :'border') AS border_table,
       format('%I.%I', :'schema', :'marked') AS marked_view, format('%I.%I', :'schema', :'inner') AS target \gset
CALL pg_temp.seam_take_turn(:'target');

-- The recipe of pg_seam 0.1.0 marked nothing. Its view and its table are known by their form.
SELECT CASE WHEN obj_description(marked, 'pg_class') IS NULL AND obj_description(border, 'pg_class') IS NULL
                 AND pg_temp.seam_kind(marked) = 'VIEW' AND pg_temp.seam_reads(marked, :'source', border)
                 AND pg_temp.seam_columns(marked) LIKE '%,is_deferred,travels'
                 AND pg_temp.seam_columns(border) = 'id,is_deferred'
            THEN ARRAY[marked::oid, border::oid] ELSE '{}' END AS unmarked
FROM to_regclass(:'marked_view') marked, to_regclass(:'border_table') border \gset

-- seam_simplify_table marks its own tables, with the source that they are from.
CREATE TEMP TABLE seam_job AS
SELECT objoid::regclass AS relation, parts[1] AS version
FROM pg_description, regexp_match(description,
    '^(?:Made by|Unfinished job of) seam_simplify_table, version (\d+): \{"source":("(?:[^"\\]|\\.)*")') parts
WHERE classoid = 'pg_class'::regclass AND parts[2]::jsonb = to_jsonb(:'marked_view'::text)
  AND (objoid = to_regclass(:'target') OR description LIKE 'Unfinished%');
