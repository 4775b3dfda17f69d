-- The table demo_file as the comparison needs it: flat, and with its curves made straight.
UPDATE demo_file SET geom = ST_ForceSFS(geom) WHERE GeometryType(geom) ~ '^(TIN|TRIANGLE|POLYHEDRAL)';

CREATE TEMP TABLE input AS
SELECT id, ST_ForceSFS(ST_CurveToLine(ST_Force2D(geom), 32, 0, 1)) AS geom FROM demo_file WHERE NOT ST_IsEmpty(geom);
