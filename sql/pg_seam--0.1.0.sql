\echo Use "CREATE EXTENSION pg_seam CASCADE" to load this file. \quit

-- A function that takes `units` is STABLE, because it reads spatial_ref_sys.

CREATE FUNCTION seam_simplify(
    geom geometry,
    tolerance float8,
    simplify_boundary boolean DEFAULT true,
    method text DEFAULT 'sleeve',
    units text DEFAULT 'srid',
    pinned boolean DEFAULT false,
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_simplify IS
    'Simplifies the rows of a window partition together, within a distance, keeping their topology.';
