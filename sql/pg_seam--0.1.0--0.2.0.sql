\echo Use "ALTER EXTENSION pg_seam UPDATE" to load this file. \quit

-- Both read spatial_ref_sys, to keep the ends of a cut along the 180th meridian.
-- During an update the search path has the schemas of pg_seam and of PostGIS.
ALTER FUNCTION seam_simplify_ratio(geometry, float8, boolean, text, boolean, jsonb) STABLE;
ALTER FUNCTION seam_simplify_count(geometry, bigint, boolean, text, boolean, jsonb) STABLE;
