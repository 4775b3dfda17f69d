"""One query for every function, over a table discs (id, geom) of discs that overlap."""

DISCS = """SELECT id, ST_Buffer(ST_Point(id % 10 * 19, id / 10 * 30), 10, {}) AS geom
           FROM generate_series(1, 100) id"""
# All discs in one invalid multipolygon.
WHOLE = "(SELECT ST_Collect(geom) AS geom FROM discs) whole"
APART = "SELECT id, geom FROM discs WHERE id % 2 = 0"
TREE = "seam_quadtree(geom, 0.01)"

WINDOWS = {
    "seam_simplify": "(geom, 0.01)",
    "seam_simplify_ratio": "(geom, 0.5)",
    "seam_simplify_count": "(geom, 20000)",
    "seam_contract": "(geom, 0.02)",
    "seam_smooth": "(geom, 0.1)",
    "seam_clean": "(geom, 1)",
    "seam_snap": "(geom, 0.01)",
    "seam_drop_small": "(geom, 400)",
    "seam_collapse": "(geom, CASE WHEN id < 9 THEN 30 ELSE 0 END)",
    "seam_generalize": "(geom, 0.01)",
}
SCALARS = {
    "seam_repair": "seam_repair(geom)",
    "seam_repair_wkb": "seam_repair_wkb(ST_AsBinary(geom))",
    "seam_repair_wkt": "seam_repair_wkt(ST_AsText(geom))",
    "seam_centerline": "seam_centerline(ST_GeometryN(geom, 1), 1)",
    "seam_width": "seam_width(ST_GeometryN(geom, 1))",
    "seam_deviation": "seam_deviation(ST_GeometryN(geom, 1), ST_GeometryN(geom, 2))",
    "seam_tile_part": "seam_tile_part(geom, 18, 131072, 131071)",
    "seam_quadtree": TREE,
    "seam_may_overlap": f"seam_may_overlap({TREE}, seam_quadtree(ST_Point(-99, 0), 1))",
}
QUERIES = {
    **{
        name: f"SELECT ST_NPoints({name}{arguments} OVER (ORDER BY id)) FROM discs"
        for name, arguments in WINDOWS.items()
    },
    **{name: f"SELECT md5({call}::text) FROM {WHOLE}" for name, call in SCALARS.items()},
    **{
        f"seam_{name}": f"SELECT md5(t::text) FROM seam_{name}('{APART}') t"
        for name in ["edges", "nodes", "faces"]
    },
    "seam_check": "SELECT kind, ids FROM seam_check('TABLE discs', 1)",
    "seam_gaps": "SELECT count(*), max(width) FROM seam_gaps('TABLE discs', 'Infinity')",
    "seam_dissolve": "SELECT md5(seam_dissolve(geom, 11)::text) FROM discs",
    "seam_overlay": "SELECT md5(t::text) FROM seam_overlay('TABLE discs', NULL, 0.5) t",
    "seam_defects": f"SELECT kind FROM {WHOLE}, seam_defects(geom)",
    "seam_cells": f"SELECT inside FROM {WHOLE}, seam_cells(seam_quadtree(geom, 1))",
    "seam_overlap_agg": "SELECT seam_overlap_agg(id, geom)::text FROM discs",
    "seam_quadtree_agg": "SELECT md5(seam_quadtree_agg(geom, 0.01)::text) FROM discs",
}
