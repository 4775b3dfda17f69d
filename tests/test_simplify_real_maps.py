"""The guarantees on every real map."""

import pytest
from coverages import is_valid_coverage
from guarantees import broken_guarantees, simplify_checked

# With the most vertices allowed, where plain Douglas-Peucker with no guard sets a figure.
MAPS = [
    ("shimane", 0.0005, 22_600),
    pytest.param("japan_honshu", 0.0005, 392_400, marks=pytest.mark.long),
    pytest.param("france_communes", 0.002, 697_800, marks=pytest.mark.long),
    ("denver_blocks", 30, 68_500),
    ("tokyo_rail", 0.0005, None),
    ("tokyo_subway", 0.001, None),
    ("tokyo_station_lines", 0.0005, None),
    ("japan_cycleways", 0.0005, None),
    ("liechtenstein_roads", 0.0002, None),
    ("liechtenstein_municipalities", 0.002, None),
    ("london_water_areas", 0.0002, None),
    ("london_waterways", 0.0005, None),
    ("oconee_river_areas", 0.001, None),
    ("kanpur_wards", 100, None),
    ("navi_mumbai_wards", 0.0005, None),
    ("bangalore_wards", 0.001, None),
    ("mumbai_slum_clusters", 0.0002, None),
    ("us_states", 0.05, None),
    ("denver_precincts_2020", 100, None),
    ("corine_2018418", 200, None),
    ("warsaw_water", 0.0002, None),
    pytest.param("zion_contours", 0.0005, None, marks=pytest.mark.long),
]


@pytest.mark.parametrize(("name", "tolerance", "most"), MAPS)
def test_sleeve(db, name, tolerance, most):
    before, after = simplify_checked(db, db.dataset(name), tolerance)
    assert after <= (most or before - 1)


@pytest.mark.parametrize(
    ("name", "tolerance", "most", "share"),
    [
        ("japan_honshu", 0.0005, 392_400, "id / 1000 IN (13, 24)"),
        ("zion_contours", 0.0005, 30_000, "id % 4 = 0"),
        ("france_communes", 0.002, 697_800, "left(name, 2) IN ('05', '13', '29', '75')"),
    ],
)
def test_the_largest_maps_are_simplified_whole_and_judged_in_part(db, name, tolerance, most, share):
    result = f"seam_simplify(geom, {tolerance}) OVER ()"
    db.temp_table("whole", f"SELECT *, {result} AS small FROM {db.dataset(name)}")
    assert db.value("SELECT sum(ST_NPoints(small)) FROM whole") <= most
    assert broken_guarantees(db, f"whole WHERE {share}", "small", tolerance) == {}
    assert db.value("SELECT count(*) FROM result") > 80


def test_polygonized_pixels_with_their_t_junctions_become_a_valid_coverage(db):
    result = f"SELECT seam_simplify(geom, 45) OVER () FROM {db.dataset('nlcd_pixels')}"
    assert is_valid_coverage(db, result)
    # PostGIS takes many minutes to relate the few huge rows to all that they surround.
    corner = "nlcd_pixels WHERE ST_NPoints(geom) < 200 AND ST_YMin(geom) > 4137000"
    before, after = simplify_checked(db, corner, 45)
    assert after < 0.8 * before


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("shimane", 0.005), ("tokyo_rail", 0.01), ("kanpur_wards", "'Infinity'")],
)
def test_douglas_peucker(db, name, tolerance):
    before, after = simplify_checked(db, db.dataset(name), tolerance, "douglas_peucker")
    assert after < 0.7 * before


def test_polygons_lines_and_points_together(db):
    areas, roads = db.dataset("liechtenstein_municipalities"), db.dataset("liechtenstein_roads")
    db.temp_table(
        "mixed",
        f"""SELECT -id AS id, geom FROM {areas} UNION ALL SELECT id, geom FROM {roads}
            UNION ALL SELECT id + 100000, ST_Centroid(geom) FROM {roads} WHERE id % 3 = 0""",
    )
    before, after = simplify_checked(db, "mixed", 0.0005)
    assert after < before / 2


def test_metres_hold_in_a_local_projection(db):
    # Lengths in this zone of Japan's plane system are true to one part in 10,000.
    call = "seam_simplify(geom, 50, units => 'metres') OVER ()"
    in_metres = "ST_Transform({}, 6671)"
    assert broken_guarantees(db, db.dataset("shimane"), call, 50.05, measured=in_metres) == {}
    assert "1 distance" in broken_guarantees(db, "shimane", call, 49.5, measured=in_metres)


def test_threads_and_row_order_do_not_matter(db):
    digests = set()
    for threads, order in [(1, "id"), (2, "id DESC"), (7, "md5(id::text)")]:
        db.run(f"SET seam.threads = {threads}")
        digests.add(
            db.value(f"""SELECT md5(string_agg(ST_AsEWKB(geom), '' ORDER BY id)) FROM (
                SELECT id, seam_simplify(geom, 200, units => 'metres') OVER (ORDER BY {order}) geom
                FROM {db.dataset("japan_honshu")}) s""")
        )
    assert len(digests) == 1
