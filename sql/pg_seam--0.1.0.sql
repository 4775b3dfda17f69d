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

CREATE FUNCTION seam_simplify_ratio(
    geom geometry,
    ratio float8,
    simplify_boundary boolean DEFAULT true,
    method text DEFAULT 'distance',
    pinned boolean DEFAULT false,
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_simplify_ratio IS
    'Simplifies the rows of a window partition together, to a share of their vertices, keeping their topology.';

CREATE FUNCTION seam_simplify_count(
    geom geometry,
    vertices bigint,
    simplify_boundary boolean DEFAULT true,
    method text DEFAULT 'distance',
    pinned boolean DEFAULT false,
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_simplify_count IS
    'Simplifies the rows of a window partition together, to a number of vertices, keeping their topology.';

CREATE FUNCTION seam_contract(
    geom geometry,
    max_length float8,
    keep_junctions boolean DEFAULT true,
    midpoint boolean DEFAULT false,
    units text DEFAULT 'srid',
    pinned boolean DEFAULT false,
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_contract IS
    'Contracts the short segments of a window partition, keeping every face.';

CREATE FUNCTION seam_deviation(
    original geometry,
    simplified geometry,
    units text DEFAULT 'srid',
    OUT max_distance float8,
    OUT mean_distance float8,
    OUT total_distance float8,
    OUT area float8
)
AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_deviation IS
    'Measures how far a simplified line or polygon is from its original.';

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

CREATE FUNCTION seam_edges(query text) RETURNS TABLE (
    edge_id bigint,
    start_node bigint,
    end_node bigint,
    left_id bigint,
    right_id bigint,
    line_ids bigint[],
    geom geometry
)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 5000;

COMMENT ON FUNCTION seam_edges IS
    'Lists each edge of the (id, geom) rows of a query once, with its nodes and the rows beside and along it.';

CREATE FUNCTION seam_nodes(query text)
RETURNS TABLE (node_id bigint, degree integer, edges bigint[], geom geometry)
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 5000;

COMMENT ON FUNCTION seam_nodes IS
    'Lists the nodes of the (id, geom) rows of a query, with their signed edges counter-clockwise.';

CREATE FUNCTION seam_faces(query text)
RETURNS TABLE (id bigint, part integer, ring integer, edges bigint[])
AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 5000;

COMMENT ON FUNCTION seam_faces IS
    'Lists the rings of the (id, geom) rows of a query, each as its signed edges.';

CREATE FUNCTION seam_centerline(
    geom geometry,
    min_branch float8 DEFAULT 'Infinity',
    extend boolean DEFAULT true,
    units text DEFAULT 'srid',
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_centerline IS
    'Draws the middle line of each polygon of a geometry.';

CREATE FUNCTION seam_width(geom geometry, units text DEFAULT 'srid') RETURNS float8
AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_width IS
    'Measures the mean distance from bank to bank along the centerline of a polygon.';

CREATE FUNCTION seam_collapse(
    geom geometry,
    max_width float8,
    units text DEFAULT 'srid',
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_collapse IS
    'Turns the narrow polygons of a window partition into centerlines, keeping what was connected connected.';

CREATE FUNCTION seam_snap(
    geom geometry,
    grid_size float8,
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_snap IS
    'Moves the vertices of a window partition to a grid, keeping rows valid and borders shared.';

CREATE FUNCTION seam_drop_small(
    geom geometry,
    min_area float8 DEFAULT 0,
    min_length float8 DEFAULT 0,
    units text DEFAULT 'srid',
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_drop_small IS
    'Drops the small polygons, holes and lines of a window partition, opening no gap and cutting no network.';

CREATE FUNCTION seam_generalize(
    geom geometry,
    pixel_size float8,
    collapse boolean DEFAULT false,
    units text DEFAULT 'srid',
    options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME' LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_generalize IS
    'Collapses, drops, simplifies and snaps the rows of a window partition for a map with pixels of a given size.';

CREATE TYPE seam_overlap AS (a bigint, b bigint, touches boolean);

COMMENT ON TYPE seam_overlap IS
    'Two rows that have a point in common, and whether they only touch.';

CREATE FUNCTION seam_overlap_step(internal, bigint, geometry) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_overlap_step(internal, bigint, geometry) IS
    'Part of seam_overlap_agg.';

CREATE FUNCTION seam_overlap_step(internal, bigint, geometry, integer) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_overlap_step(internal, bigint, geometry, integer) IS
    'Part of seam_overlap_agg.';

CREATE FUNCTION seam_overlap_result(internal) RETURNS seam_overlap[]
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_overlap_result IS
    'Part of seam_overlap_agg.';

-- The large SSPACE steers the planner to one group at a time, since it cannot see our memory.
CREATE AGGREGATE seam_overlap_agg(id bigint, geom geometry) (
    SFUNC = seam_overlap_step, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = seam_overlap_result, PARALLEL = SAFE
);

COMMENT ON AGGREGATE seam_overlap_agg(bigint, geometry) IS
    'Finds every pair of rows that have a point in common.';

CREATE AGGREGATE seam_overlap_agg(id bigint, geom geometry, layer integer) (
    SFUNC = seam_overlap_step, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = seam_overlap_result, PARALLEL = SAFE
);

COMMENT ON AGGREGATE seam_overlap_agg(bigint, geometry, integer) IS
    'Finds every pair of rows from different layers that have a point in common.';

CREATE TYPE seam_quadtree;

CREATE FUNCTION seam_quadtree_in(cstring) RETURNS seam_quadtree
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_quadtree_in IS
    'Reads a seam_quadtree from text.';

CREATE FUNCTION seam_quadtree_out(seam_quadtree) RETURNS cstring
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_quadtree_out IS
    'Writes a seam_quadtree as text.';

CREATE FUNCTION seam_quadtree_recv(internal) RETURNS seam_quadtree
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_quadtree_recv IS
    'Reads a seam_quadtree from its binary form.';

CREATE FUNCTION seam_quadtree_send(seam_quadtree) RETURNS bytea
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_quadtree_send IS
    'Writes a seam_quadtree in its binary form.';

CREATE TYPE seam_quadtree (
    INPUT = seam_quadtree_in, OUTPUT = seam_quadtree_out,
    RECEIVE = seam_quadtree_recv, SEND = seam_quadtree_send,
    STORAGE = extended
);

COMMENT ON TYPE seam_quadtree IS
    'The cells of a global power-of-two grid that some geometries reach.';

CREATE FUNCTION seam_quadtree(geom geometry, cell_size float8) RETURNS seam_quadtree
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_quadtree IS
    'Builds the quadtree of a geometry.';

CREATE FUNCTION seam_quadtree_step(internal, geometry, float8) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_quadtree_step IS
    'Part of seam_quadtree_agg.';

CREATE FUNCTION seam_quadtree_combine(internal, internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 250;

COMMENT ON FUNCTION seam_quadtree_combine IS
    'Part of seam_quadtree_agg.';

CREATE FUNCTION seam_quadtree_serialize(internal) RETURNS bytea
AS 'MODULE_PATHNAME', 'seam_quadtree_result' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 250;

COMMENT ON FUNCTION seam_quadtree_serialize IS
    'Part of seam_quadtree_agg.';

CREATE FUNCTION seam_quadtree_deserialize(bytea, internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_quadtree_deserialize IS
    'Part of seam_quadtree_agg.';

CREATE FUNCTION seam_quadtree_result(internal) RETURNS seam_quadtree
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 250;

COMMENT ON FUNCTION seam_quadtree_result IS
    'Part of seam_quadtree_agg.';

CREATE AGGREGATE seam_quadtree_agg(geom geometry, cell_size float8) (
    SFUNC = seam_quadtree_step, STYPE = internal, SSPACE = 65536,
    COMBINEFUNC = seam_quadtree_combine,
    SERIALFUNC = seam_quadtree_serialize, DESERIALFUNC = seam_quadtree_deserialize,
    FINALFUNC = seam_quadtree_result, PARALLEL = SAFE
);

COMMENT ON AGGREGATE seam_quadtree_agg(geometry, float8) IS
    'Builds one quadtree of all the geometries of a group.';

CREATE FUNCTION seam_may_overlap(a seam_quadtree, b seam_quadtree) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;

COMMENT ON FUNCTION seam_may_overlap IS
    'Tells whether two quadtrees have a cell in common. Never false for geometries that intersect.';

CREATE FUNCTION seam_cells(tree seam_quadtree) RETURNS TABLE (geom geometry, inside boolean)
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION seam_cells IS
    'Lists the leaves of a quadtree as boxes.';

CREATE PROCEDURE seam_simplify_table(
    source regclass,
    target text,
    tolerance float8,
    method text DEFAULT 'sleeve',
    units text DEFAULT 'srid',
    batch_vertices bigint DEFAULT 5000000,
    options jsonb DEFAULT '{}'
)
AS 'MODULE_PATHNAME' LANGUAGE c;

COMMENT ON PROCEDURE seam_simplify_table IS
    'Simplifies a table of any size into a new one, in batches that it can resume.';
