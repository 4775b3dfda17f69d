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

CREATE FUNCTION seam_dissolve_step(internal, geometry) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_dissolve_step(internal, geometry) IS
    'Part of seam_dissolve.';

CREATE FUNCTION seam_dissolve_step(internal, geometry, float8) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_dissolve_step(internal, geometry, float8) IS
    'Part of seam_dissolve.';

CREATE FUNCTION seam_dissolve_step(internal, geometry, float8, text) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_dissolve_step(internal, geometry, float8, text) IS
    'Part of seam_dissolve.';

-- With a gap width it reads spatial_ref_sys.
CREATE FUNCTION seam_dissolve_result(internal) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_dissolve_result IS
    'Part of seam_dissolve.';

-- The large SSPACE steers the planner to one group at a time, since it cannot see our memory.
CREATE AGGREGATE seam_dissolve(geom geometry) (
    SFUNC = seam_dissolve_step, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = seam_dissolve_result, PARALLEL = SAFE
);

COMMENT ON AGGREGATE seam_dissolve(geometry) IS
    'Merges the geometries of a group into one valid geometry, and joins their lines.';

CREATE AGGREGATE seam_dissolve(geom geometry, gap_width float8) (
    SFUNC = seam_dissolve_step, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = seam_dissolve_result, PARALLEL = SAFE
);

COMMENT ON AGGREGATE seam_dissolve(geometry, float8) IS
    'Merges the geometries of a group, and fills the gaps and channels up to a width.';

CREATE AGGREGATE seam_dissolve(geom geometry, gap_width float8, units text) (
    SFUNC = seam_dissolve_step, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = seam_dissolve_result, PARALLEL = SAFE
);

COMMENT ON AGGREGATE seam_dissolve(geometry, float8, text) IS
    'Merges the geometries of a group, and fills the gaps and channels up to a width in the given units.';

CREATE FUNCTION seam_overlay(
    query text,
    other_query text DEFAULT NULL,
    sliver_width float8 DEFAULT 0,
    units text DEFAULT 'srid',
    options jsonb DEFAULT '{}'
)
RETURNS TABLE (ids bigint[], other_ids bigint[], area float8, geom geometry)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 5000;

COMMENT ON FUNCTION seam_overlay IS
    'Cuts the (id, geom) polygons of one or two queries into pieces, each with the ids that cover it.';

CREATE FUNCTION seam_smooth(
    geom geometry,
    max_distance float8,
    units text DEFAULT 'srid',
    pinned boolean DEFAULT false,
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_smooth IS
    'Rounds the corners of a window partition within a distance, keeping its topology and areas.';

CREATE PROCEDURE seam_pyramid(
    source regclass,
    target text,
    min_zoom integer DEFAULT 0,
    max_zoom integer DEFAULT 12,
    parents text[] DEFAULT '{}',
    batch_vertices bigint DEFAULT 5000000,
    options jsonb DEFAULT '{}'
)
AS 'MODULE_PATHNAME' LANGUAGE c;

COMMENT ON PROCEDURE seam_pyramid IS
    'Builds or refreshes all zoom levels of a table, its parents and its borders, with a function for vector tiles.';

CREATE FUNCTION seam_stale_tiles(target regclass) RETURNS TABLE (z integer, x integer, y integer)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE COST 5000;

COMMENT ON FUNCTION seam_stale_tiles IS
    'Lists the tiles that the last call of seam_pyramid changed.';

CREATE FUNCTION seam_tile_part(geom geometry, z integer, x integer, y integer) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 250;

COMMENT ON FUNCTION seam_tile_part IS
    'Part of the tile functions that seam_pyramid makes: cuts a geometry of a pyramid to a tile.';
