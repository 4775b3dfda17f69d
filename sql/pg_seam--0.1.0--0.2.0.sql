\echo Use "ALTER EXTENSION pg_seam UPDATE" to load this file. \quit

-- Both read spatial_ref_sys, to keep the ends of a cut along the 180th meridian.
-- During an update the search path has the schemas of pg_seam and of PostGIS.
ALTER FUNCTION seam_simplify_ratio(geometry, float8, boolean, text, boolean, jsonb) STABLE;
ALTER FUNCTION seam_simplify_count(geometry, bigint, boolean, text, boolean, jsonb) STABLE;

CREATE FUNCTION seam_gaps(query text, max_width float8, units text DEFAULT 'srid', options jsonb DEFAULT '{}')
RETURNS TABLE (kind text, ids bigint[], width float8, area float8, geom geometry)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 5000;

COMMENT ON FUNCTION seam_gaps IS
    'Measures the enclosed gaps and the open cracks among the (id, geom) rows of a query.';

CREATE PROCEDURE seam_clean_table(
    source regclass,
    changes text,
    gap_width float8 DEFAULT 0,
    snap_distance float8 DEFAULT -1,
    overlap_rule text DEFAULT 'longest_border',
    units text DEFAULT 'srid',
    batch_vertices bigint DEFAULT 5000000,
    options jsonb DEFAULT '{}'
)
AS 'MODULE_PATHNAME' LANGUAGE c;

COMMENT ON PROCEDURE seam_clean_table IS
    'Plans the cleaning of a table of any size, as a new table of the rows that would change.';

CREATE PROCEDURE seam_apply(changes regclass) AS 'MODULE_PATHNAME' LANGUAGE c;

COMMENT ON PROCEDURE seam_apply IS
    'Writes the new geometries of a plan from seam_clean_table to its source, all or none.';

CREATE PROCEDURE seam_revert(changes regclass) AS 'MODULE_PATHNAME' LANGUAGE c;

COMMENT ON PROCEDURE seam_revert IS
    'Writes the old geometries of a plan from seam_clean_table back to its source, all or none.';
