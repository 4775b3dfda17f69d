"""The public test cases of GEOS, JTS, mapshaper and CGAL, read in place beside the real maps.

Validity, relations and repaired areas must be the peers' own. Their simplifiers, cleaners and grids
choose other shapes than ours, so those cases are judged by our guarantees.
"""

import functools
import gzip
import json
import re
import warnings

import pytest
import shapely
from coverages import clean_checked, lost_and_gained
from database import DATA, require_data
from guarantees import broken_guarantees

RING = r"LINEARRING\s*(\([^()]*\)|EMPTY)"

# Where we differ on purpose. A test fails if one of these comes to agree, too.
OTHER_REPAIRS = {
    "geos/makevalid_xml misc/makevalid#14": "GEOS's linework method fills a piece that is even",
    "geos/GeometryFixer 18": "a ring of no area is still a line",
}
OPEN_CRACK = "a gap is enclosed, and this crack is open to the outside"
COLLAPSED_RING = "seam_check reports invalid rows too"
OTHER_COVERAGE_FAULTS = {
    "geos/CoverageValidator 4": OPEN_CRACK,
    "geos/CoverageValidator 5": OPEN_CRACK,
    "geos/CoveragePolygonValidator 20": OPEN_CRACK,
    "jts/CoverageValidator testGapDisjoint": OPEN_CRACK,
    "jts/CoveragePolygonValidator testGap": OPEN_CRACK,
    "geos/CoverageValidator 13": COLLAPSED_RING,
    "jts/CoverageValidator testRingCollapse": COLLAPSED_RING,
}


@functools.cache
def all_cases():
    with gzip.open(DATA / "peer_cases.jsonl.gz", "rt") as lines:
        return [json.loads(line) for line in lines]


def failures(db, judge, operation, of_coverages=False):
    """What `judge` finds wrong with each case of an operation, by the case's name."""
    require_data()
    cases = [
        case
        for case in all_cases()
        if case["operation"] == operation and ("coverage" in case["params"]) == of_coverages
    ]
    assert len(cases) > 30
    found = {f"{case['suite']} {case['name']}": judge(db, **case) for case in cases}
    return {name: fault for name, fault in found.items() if fault}


def as_lines(wkt):
    """PostGIS has no LINEARRING."""
    return re.sub(RING, r"LINESTRING \1", wkt)


def as_polygons(wkt):
    """A ring is valid just if it is as a shell."""
    return re.sub(RING, r"POLYGON(\1)", wkt).replace("POLYGON(EMPTY)", "POLYGON EMPTY")


def stored(wkt):
    """As hexadecimal binary, in which PostGIS takes short rings too. `None` if GEOS refuses it."""
    if is_hex(wkt):
        return wkt
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return shapely.to_wkb(shapely.from_wkt(wkt, on_invalid="ignore"), hex=True)


def is_hex(text):
    return re.fullmatch("[0-9A-Fa-f]+", text)


def repaired(db, wkt, rule="structure"):
    call = "seam_repair_wkb(decode(%s, 'hex'), %s)" if is_hex(wkt) else "seam_repair_wkt(%s, %s)"
    return shapely.from_wkb(db.value(f"SELECT ST_AsBinary({call})", wkt, rule))


def pieces(shape, dimension):
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.union_all(parts[shapely.get_dimensions(parts) == dimension])


def judge_validity(db, wkt, expected, **_):
    text = as_polygons(wkt[0])
    if not repaired(db, text).is_valid:
        return "invalid after repair"
    if (geometry := stored(text)) is None:
        return expected and "valid, but unreadable"
    defects = db.column("SELECT kind FROM seam_defects(%s)", geometry)
    return (defects == []) != expected and (defects or "no defect")


def judge_repair(db, wkt, params, expected, **_):
    ours = repaired(db, as_lines(wkt[0]), params["rule"])
    theirs = shapely.from_wkt(as_lines(expected))
    if not ours.is_valid:
        return "invalid"
    # The peers keep what has collapsed, as lines and points.
    for dimension in [d for d, name in enumerate(["POINT", "LINE", "POLYGON"]) if name in wkt[0]]:
        a, b = pieces(ours, dimension), pieces(theirs, dimension)
        if not (a.equals(b) or (dimension == 2 and (a ^ b).area < 1e-9 * b.area)):
            return ours.wkt


def judge_relation(db, wkt, expected, **_):
    found = db.rows(
        """SELECT touches FROM unnest((SELECT seam_overlap_agg(id, g::geometry)
           FROM unnest(%s::text[]) WITH ORDINALITY u(g, id)))""",
        [as_lines(text) for text in wkt],
    )
    ours = {"intersects": found != [], "touches": found == [(True,)]}
    return any(ours[key] != value for key, value in expected.items()) and ours


def judge_coverage(db, wkt, params, expected, **_):
    db.layer(*map(stored, wkt))
    faults = db.rows("SELECT kind, ids FROM seam_check('TABLE layer', %s)", params["gap_width"])
    if "target_row" in params:
        faults = [fault for fault in faults if params["target_row"] + 1 in fault[1]]
    return (faults == []) != expected and (faults or "no fault")


def judge_simplifying(db, wkt, params, **_):
    db.layer(*(stored(as_lines(text)) for text in wkt))
    pinned = f"(ARRAY{params.get('pinned', [False] * len(wkt))})[id]"
    tolerance = params["tolerance"]
    tolerance = f"(ARRAY{tolerance})[id]" if isinstance(tolerance, list) else tolerance
    arguments = f"{tolerance}, {params.get('simplify_boundary', True)}"
    call = f"seam_simplify(geom, {arguments}, pinned => {pinned}) OVER ()"
    return broken_guarantees(db, "layer", call, tolerance, pinned)


def judge_cleaning(db, wkt, params, **_):
    db.layer(*wkt)
    gap_width, snap_distance = params.get("gap_width", 0), params.get("snap_distance", -1)
    rule = params.get("overlap_rule", "longest_border")
    clean_checked(db, "layer", gap_width, snap_distance, rule, "ORDER BY id")
    lost, gained = lost_and_gained(db)
    area, length = db.rows("SELECT sum(ST_Area(geom)), sum(ST_Perimeter(geom)) FROM layer")[0]
    slack = max(snap_distance, 0) * length + 1e-6 * area
    return lost > slack or (gained > slack and not gap_width)


def judge_snapping(db, wkt, params, **_):
    db.layer(*map(as_lines, wkt))
    size = params["grid_size"]
    call = f"ST_AsBinary(ST_CurveToLine(geom, 512)), ST_AsBinary(seam_snap(geom, {size}) OVER ())"
    for before, after in shapely.from_wkb(db.rows(f"SELECT {call} FROM layer")):
        cells = shapely.get_coordinates(after) / size
        if cells != pytest.approx(cells.round(), rel=1e-14, abs=1e-9):
            return "off the grid"
        if before.is_valid and not after.is_valid:
            return "invalid"
        if any(before.distance(shapely.Point(cell * size)) > 0.71 * size for cell in cells):
            return "too far"
        core = pieces(shapely.make_valid(before, method="structure"), 2).buffer(-0.71 * size)
        if not core.is_empty and not pieces(after, 2).covers(core):
            return "area lost"


def test_validity(db):
    assert failures(db, judge_validity, "valid") == {}


def test_repair(db):
    assert failures(db, judge_repair, "make_valid").keys() == OTHER_REPAIRS.keys()


def test_relations(db):
    assert failures(db, judge_relation, "overlap") == {}


def test_coverage_faults(db):
    found = failures(db, judge_coverage, "valid", of_coverages=True)
    assert found.keys() == OTHER_COVERAGE_FAULTS.keys()


def test_simplifying(db):
    assert failures(db, judge_simplifying, "simplify") == {}


def test_cleaning(db):
    assert failures(db, judge_cleaning, "clean") == {}


def test_snapping(db):
    assert failures(db, judge_snapping, "snap") == {}
