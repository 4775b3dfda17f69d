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

CREATE FUNCTION seam_repair(
    geom geometry,
    rule text DEFAULT 'structure',
    orientation text DEFAULT 'keep',
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_repair IS
    'Makes a geometry valid, changing only what is broken.';

CREATE FUNCTION seam_repair_wkb(
    wkb bytea,
    rule text DEFAULT 'structure',
    orientation text DEFAULT 'keep',
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_repair_wkb IS
    'Reads well-known binary, even with unclosed or too-short rings, and makes it valid.';

CREATE FUNCTION seam_repair_wkt(
    wkt text,
    rule text DEFAULT 'structure',
    orientation text DEFAULT 'keep',
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_repair_wkt IS
    'Reads well-known text, even with unclosed or too-short rings, and makes it valid.';

CREATE FUNCTION seam_defects(geom geometry) RETURNS TABLE (kind text, location geometry)
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000 ROWS 1;

COMMENT ON FUNCTION seam_defects IS
    'Lists everything that makes a geometry invalid, each with its place.';

-- A function that takes `query` is VOLATILE and PARALLEL UNSAFE, because the query may be.

CREATE FUNCTION seam_check(query text, gap_width float8 DEFAULT 0, units text DEFAULT 'srid')
RETURNS TABLE (kind text, ids bigint[], area float8, geom geometry)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 5000;

COMMENT ON FUNCTION seam_check IS
    'Lists the invalid rows, overlaps, narrow gaps and unmatched borders among the (id, geom) rows of a query.';

CREATE FUNCTION seam_clean(
    geom geometry,
    gap_width float8 DEFAULT 0,
    snap_distance float8 DEFAULT -1,
    overlap_rule text DEFAULT 'longest_border',
    units text DEFAULT 'srid',
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_clean IS
    'Makes the polygons of a window partition a valid coverage: no overlaps, no narrow gaps, matching borders.';
