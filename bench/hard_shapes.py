"""Ordinary shapes on which a careless method takes quadratic time, and a job for each function."""

from dataclasses import dataclass

from .server import counted


@dataclass
class Shape:
    name: str
    # Rows of (id, geom) for a size {n}.
    query: str
    # The second has ten times the vertices or, where there are more of those, the crossings.
    sizes: tuple[int, int]
    # What the functions get as their tolerance, grid, width or pixel.
    distance: float
    has_polygons: bool = True


def on_circle(radius: str, turns: str) -> str:
    return f"ST_Point({radius} * cos(2 * pi() * {turns}), {radius} * sin(2 * pi() * {turns}))"


def each(geometry: str) -> str:
    return f"SELECT i AS id, {geometry} AS geom FROM generate_series(1, {{n}}) i"


def polygon(*corners: str) -> str:
    return f"ST_MakePolygon(ST_MakeLine(ARRAY[{', '.join(corners)}, {corners[0]}]))"


OCTAGONS = """SELECT x * {n} + y AS id,
              ST_Buffer(ST_Point(x * 3 + random(), y * 3 + random()), 0.9, 2) AS geom
              FROM generate_series(1, {n}) x, generate_series(1, {n}) y"""
SEA = f"""WITH islands AS ({OCTAGONS}) TABLE islands UNION ALL
          SELECT 0, ST_MakePolygon(ST_Boundary(ST_MakeEnvelope(0, 0, {{n}} * 3 + 4, {{n}} * 3 + 4)),
                                   array_agg(ST_ExteriorRing(geom))) FROM islands"""
CONTOUR = f"""ST_MakeLine(ARRAY(
    SELECT {on_circle("(100 + i * 100. / {n}) * (1 + .1 * sin(t * pi() / 50))", "t / 500")}
    FROM (SELECT t + sign(t) * random() * .02 AS t FROM generate_series(0, 499) t) t))"""
SPIRAL = """SELECT 1 AS id, ST_MakeLine(ST_Point(i * cos(i / 40.0), i * sin(i / 40.0)) ORDER BY i)
            AS geom FROM generate_series(1, {n}) i"""
FRONTAGE = f"""{each("ST_MakeEnvelope(i * 20 - 20, 0, i * 20, 30 + i % 5)")}
               UNION ALL SELECT 0, ST_MakeEnvelope(0, -10, {{n}} * 20, 0)"""
DISC = "ST_Buffer(ST_Point(0, 0), {})"
WEDGE = polygon(
    "ST_Point(0, 0)", on_circle("1000", "(i - 1) / {n}"), on_circle("1000", "(i % {n}) / {n}")
)
STRIP = polygon(
    "ST_Point(i, 0)", "ST_Point(i + 1, 0)", "ST_Point(i + 1 + {n}, {n})", "ST_Point(i + {n}, {n})"
)
SHAPES = [
    Shape("Coarse grid", "SELECT 1 AS id, ST_Buffer(ST_Point(.1, .2), 3, {n}) AS geom",
          (10_000, 100_000), 1),
    Shape("Nested", each(DISC.format("i")), (1000, 10_000), 2),
    Shape("Rings", each(f"ST_Difference({DISC.format('2 * i + 1')}, {DISC.format('2 * i')})"),
          (500, 5000), 2),
    Shape("Stacked", each("ST_Buffer(ST_Point(random() * 20, random() * 20), 10)"),
          (150, 474), 0.5),
    Shape("Islands", OCTAGONS, (50, 158), 30),
    Shape("Diagonals", each(STRIP), (4000, 40_000), 2),
    Shape("Wedges", each(WEDGE), (4000, 40_000), 10),
    Shape("Sea", SEA, (70, 221), 0.5),
    Shape("Frontage", FRONTAGE, (3000, 30_000), 12),
    Shape("Contours", each(CONTOUR), (200, 2000), 2, has_polygons=False),
    Shape("Spiral", SPIRAL, (100_000, 1_000_000), 500, has_polygons=False),
]  # fmt: skip


@dataclass
class Job:
    name: str
    # Gives the size of the result for a table {t} and a distance {d}. {t}_whole is one row.
    query: str
    needs_polygons: bool = False


def window(name: str, arguments: str, needs_polygons: bool = False, label: str = "") -> Job:
    call = f"{name}(geom{arguments}) OVER ()"
    return Job(f"`{name}`{label}", counted(call, "{t}"), needs_polygons)


def rows(name: str, arguments: str, size: str, needs_polygons: bool = False) -> Job:
    query = f"SELECT sum({size}) FROM {name}('SELECT id, geom FROM {{t}}'{arguments})"
    return Job(f"`{name}`", query, needs_polygons)


def whole(name: str, size: str, needs_polygons: bool = False, label: str = "") -> Job:
    return Job(f"`{name}`{label}", f"SELECT {size} FROM {{t}}_whole", needs_polygons)


def aggregate(name: str, size: str, needs_polygons: bool = False, label: str = "") -> Job:
    return Job(f"`{name}`{label}", f"SELECT {size} FROM {{t}}", needs_polygons)


def procedure(name: str, arguments: str, needs_polygons: bool = False) -> Job:
    return Job(f"`{name}`", f"CALL {name}('{{t}}', 'made', {arguments})", needs_polygons)


METHODS = [
    "douglas_peucker",
    "visvalingam",
    "rectangle",
    "angle",
    "optimal",
    "voronoi",
    "equal_area",
]
CELL = "(SELECT ST_XMax(geom) - ST_XMin(geom) FROM {t}_whole) / 128"
WITH_IDS = "ST_NPoints(geom) + cardinality(ids)"
JOBS = [
    window("seam_simplify", ", {d}"),
    window("seam_simplify", ", 1e12", label=", no limit"),
    *(window("seam_simplify", f", {{d}}, true, '{own}'", label=f", {own}") for own in METHODS),
    window("seam_simplify_ratio", ", 0.2"),
    window("seam_contract", ", {d}, false"),
    window("seam_smooth", ", {d}"),
    window("seam_snap", ", {d}"),
    window("seam_drop_small", ", {d} * {d}, {d}"),
    window("seam_generalize", ", {d}"),
    window("seam_collapse", ", {d}", True),
    window("seam_clean", "", True),
    window("seam_clean", ", {d}", True, ", gaps"),
    window("seam_clean", ", 0, {d}", True, ", snapping"),
    rows("seam_check", ", {d}", WITH_IDS, True),
    rows("seam_gaps", ", {d}", WITH_IDS, True),
    rows("seam_overlay", ", NULL, {d} / 10.0", WITH_IDS, True),
    rows("seam_edges", "", "ST_NPoints(geom)"),
    rows("seam_nodes", "", "degree"),
    rows("seam_faces", "", "cardinality(edges)", True),
    aggregate("seam_dissolve", "ST_NPoints(seam_dissolve(geom))"),
    aggregate("seam_dissolve", "ST_NPoints(seam_dissolve(geom, {d}))", True, ", gaps"),
    aggregate("seam_overlap_agg", "cardinality(seam_overlap_agg(id, geom))"),
    aggregate("seam_quadtree_agg", f"0 * pg_column_size(seam_quadtree_agg(geom, {CELL}))"),
    whole("seam_repair", "ST_NPoints(seam_repair(geom))"),
    whole("seam_defects", "(SELECT count(*) FROM seam_defects(geom))"),
    whole("seam_centerline", "ST_NPoints(seam_centerline(geom))", True),
    whole("seam_width", "0 * seam_width(geom)", True),
    whole("seam_deviation", "0 * (seam_deviation(geom, simplified)).area"),
    procedure("seam_simplify_table", "{d}, batch_vertices => 18000"),
    procedure("seam_clean_table", "batch_vertices => 18000", True),
]
