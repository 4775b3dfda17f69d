"""`make demo` from a file to a file. ogr2ogr makes the inputs, and reads the results back."""

import csv
import io
import json
import re
import subprocess
import zipfile

import pytest
from test_demo import RINGS, demo, figures

UTM = [[(500000 + (x - 7) * 72000, 5500000 + (y - 50) * 111000) for x, y in ring] for ring in RINGS]
NAMES = ["Saint-Étienne", 'The "Old", town']


def wkt(ring, extra=""):
    points = ",".join(f"{x} {y}{extra.format(x=x, y=y)}" for x, y in ring)
    return f"POLYGON {'ZM ' if extra else ''}(({points}))"


def table(rings=RINGS, column="WKT", delimiter=",", shape=wkt):
    text = io.StringIO()
    rows = zip(["007", "12"], NAMES, [5, 70], map(shape, rings), strict=True)
    csv.writer(text, delimiter=delimiter).writerows([["code", "name", "people", column], *rows])
    return text.getvalue()


def convert(tmp_path, name, *options, text=None):
    (tmp_path / "source.csv").write_text(text or table(UTM))
    command = ["ogr2ogr", "-oo", "KEEP_GEOM_COLUMNS=NO", "-nln", "towns", *options]
    subprocess.run([*command, tmp_path / name, tmp_path / "source.csv"], check=True)
    return tmp_path / name


def simplify(tmp_path, file, out="small.gpkg", **settings):
    return demo(
        tmp_path, **{"FILE": str(file), "TOLERANCE": "50", "OUT": str(tmp_path / out)} | settings
    )


def simplify_text(tmp_path, text, encoding="utf-8", **settings):
    (tmp_path / "towns.csv").write_bytes(text.encode(encoding))
    return simplify(tmp_path, tmp_path / "towns.csv", **settings)


def rows_of(path):
    source = f"/vsizip/{path}" if path.suffix == ".zip" else path
    command = ["ogr2ogr", "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", "/vsistdout/", source]
    header, *rows = csv.reader(io.StringIO(subprocess.check_output(command, text=True)))
    # The name of the geometry's column depends on the version of GDAL.
    return [dict(zip(["WKT", *header[1:]], row, strict=True)) for row in rows]


def summary_of(path):
    source = f"/vsizip/{path}" if path.suffix == ".zip" else path
    return subprocess.check_output(["ogrinfo", "-so", "-al", source], text=True)


def assert_is_the_two_towns(run, path):
    assert figures(run, "seam_simplify")[:1] == [10]
    found = [
        (row["code"], row["name"], row["people"], row["WKT"].count(",")) for row in rows_of(path)
    ]
    assert found == [("007", NAMES[0], "5", 4), ("12", NAMES[1], "70", 4)]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "zip", "fgb", "csv", "geojson", "GPKG"])
def test_attributes_crs_z_and_m_reach_the_format_that_the_name_says(db, tmp_path, suffix):
    text = table(UTM, shape=lambda ring: wkt(ring, " {y} {x}"))
    source = convert(tmp_path, "towns.gpkg", "-a_srs", "EPSG:25832", "-nlt", "POLYGONZM", text=text)
    run = simplify(tmp_path, source, f"small.{suffix}")
    out = tmp_path / f"small.{suffix}"
    assert_is_the_two_towns(run, out)
    assert "ETRS89 / UTM zone 32N" in summary_of(out)
    has_m = suffix != "geojson"
    assert ("has not kept M" in run.stdout) != has_m
    assert db.rows(
        """SELECT DISTINCT ST_Z(geom) = ST_Y(geom), ST_M(geom) = ST_X(geom)
           FROM unnest(%s::text[]) shape, ST_DumpPoints(shape::geometry)""",
        [row["WKT"] for row in rows_of(out)],
    ) == [(True, has_m or None)]


@pytest.mark.parametrize("folder", ["", "Towns 2024/data/"])
def test_a_zipped_shapefile(tmp_path, folder):
    convert(tmp_path, "towns.shp", "-a_srs", "EPSG:25832", "-lco", "ENCODING=UTF-8")
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        archive.writestr(f"__MACOSX/{folder}._towns.shp", "junk")
        archive.writestr("codes.csv", "code,meaning\n")
        for part in tmp_path.glob("towns.*"):
            archive.write(part, folder + part.name)
    run = simplify(tmp_path, tmp_path / "packed.zip")
    assert_is_the_two_towns(run, tmp_path / "small.gpkg")
    assert "LAYER=" not in run.stdout and "25832" in summary_of(tmp_path / "small.gpkg")


@pytest.mark.parametrize("name", ["towns.gpkg", "towns.fgb"])
@pytest.mark.parametrize(
    ("rings", "words"), [(UTM, "own units"), (RINGS, "read as longitude and latitude")]
)
def test_a_file_with_no_crs_says_what_is_assumed(tmp_path, name, rings, words):
    source = convert(tmp_path, name, "-lco", "SPATIAL_INDEX=NO", text=table(rings))
    run = simplify(tmp_path, source)
    assert_is_the_two_towns(run, tmp_path / "small.gpkg")
    assert words in run.stdout and round(figures(run, "seam_simplify")[1]) == 7
    assert "Undefined" in summary_of(tmp_path / "small.gpkg")
    # A five-hundredth of the map's width, to one digit.
    assert re.search(r"seam_simplify\(geom, [34], ", demo(tmp_path, FILE=str(source)).stdout)


def test_crs_overrules_the_file(tmp_path):
    mislabelled = convert(tmp_path, "towns.geojson")
    assert "its coordinates are no degrees" in simplify(tmp_path, mislabelled, "a.gpkg").stdout
    assert_is_the_two_towns(
        simplify(tmp_path, mislabelled, CRS="EPSG:25832"), tmp_path / "small.gpkg"
    )
    assert "25832" in summary_of(tmp_path / "small.gpkg")
    assert (
        "50, units => 'srid'" in simplify_text(tmp_path, table(), out="b.gpkg", CRS="none").stdout
    )


CSV_FILES = {
    "geometry": table(column="geometry"),
    "any name": table(column="outline"),
    "semicolons": table(delimiter=";"),
    "tabs": table(delimiter="\t"),
    "sep": "sep=;\r\n" + table(delimiter=";"),
    "mark and sep": "\ufeffsep=,\n" + table(),
    "title": 'Towns, wards, "parishes" and more, 2024\n\n' + table(column="geometry"),
    "padded title": "Towns,,,\n,,,\n" + table(column="outline") + ",,,\n\n",
    "ewkt": table(shape=lambda ring: f"SRID=4258;{wkt(ring)}"),
    "geojson": table(shape=lambda ring: json.dumps({"type": "Polygon", "coordinates": [ring]})),
}


@pytest.mark.parametrize("form", CSV_FILES)
def test_a_csv_file_in_degrees_takes_metres(tmp_path, form):
    run = simplify_text(tmp_path, CSV_FILES[form])
    assert_is_the_two_towns(run, tmp_path / "small.gpkg")
    assert round(figures(run, "seam_simplify")[1]) == 7
    assert ("Line 3 is taken as the header" in run.stdout) == ("title" in form)
    assert ("read as longitude and latitude" in run.stdout) == (form != "ewkt")
    assert "people: Integer64" in summary_of(tmp_path / "small.gpkg")


def test_what_postgresql_copies_out_in_a_legacy_encoding(db, tmp_path):
    text = table(UTM, shape=lambda ring: db.value("SELECT %s::geometry", f"SRID=25832;{wkt(ring)}"))
    assert_is_the_two_towns(simplify_text(tmp_path, text, "cp1252"), tmp_path / "small.gpkg")
    assert "25832" in summary_of(tmp_path / "small.gpkg")


def test_rows_that_cannot_be_read_are_counted_and_kept(tmp_path):
    header, rest = table().split("\r\n", 1)
    run = simplify_text(tmp_path, f'{header}\n1,cut,0,"POLYGON((7 50,7.1"\n{rest}2,none,0,\n')
    assert "2 of 4 rows have no geometry, or one that cannot be read: row 1, 4." in run.stdout
    assert "cannot be read in line 2 of the file." in run.stdout
    found = [(row["name"], bool(row["WKT"])) for row in rows_of(tmp_path / "small.gpkg")]
    assert found == [("cut", False), (NAMES[0], True), (NAMES[1], True), ("none", False)]


def test_a_shapefile_that_is_cut_short_has_its_rows_counted(tmp_path):
    source = convert(tmp_path, "towns.shp")
    source.write_bytes(source.read_bytes()[:-40])
    assert "1 of 2 rows has no geometry" in simplify(tmp_path, source).stdout


def test_the_ids_of_the_rows_are_kept(tmp_path):
    shapes = [
        {"type": "Polygon", "coordinates": [RINGS[0]]},
        {"type": "MultiPolygon", "coordinates": [[RINGS[1]]]},
    ]
    features = [
        {"type": "Feature", "id": key, "properties": {"fid": "x", "geom": 1}, "geometry": shape}
        for key, shape in zip([40, 3], shapes, strict=True)
    ]
    (tmp_path / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    simplify(tmp_path, tmp_path / "a.geojson", "b.gpkg")
    assert "Geometry: Multi Polygon" in summary_of(tmp_path / "b.gpkg")
    simplify(tmp_path, tmp_path / "b.gpkg", "c.geojson")
    assert [
        own["properties"] for own in json.loads((tmp_path / "c.geojson").read_text())["features"]
    ] == [{"id": key, "fid": "x", "geom": 1} for key in [3, 40]]


def geojson_file(tmp_path, *features):
    shape = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [RINGS[0]]}}
    collection = {"type": "FeatureCollection", "features": [shape | own for own in features]}
    (tmp_path / "towns.geojson").write_text(json.dumps(collection))
    return tmp_path / "towns.geojson"


@pytest.mark.parametrize("ids", [[0, 1], [40, 3], ["b", "a"]])
def test_geojson_has_its_ids_where_they_were(tmp_path, ids):
    source = geojson_file(tmp_path, *({"id": key, "properties": {"tags": [1]}} for key in ids))
    simplify(tmp_path, source, "small.geojson")
    written = json.loads((tmp_path / "small.geojson").read_text())["features"]
    assert [(own["id"], own["properties"]["tags"]) for own in written] == [(i, [1]) for i in ids]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
def test_lists_become_json_and_rounded_numbers_are_named(tmp_path, suffix):
    properties = {"tags": ["é", "a,b"], "half": 0.5, "a_long_share": 0.1234567890123456}
    run = simplify(tmp_path, geojson_file(tmp_path, {"properties": properties}), f"small.{suffix}")
    assert json.loads(rows_of(tmp_path / f"small.{suffix}")[0]["tags"]) == properties["tags"]
    assert ("all digits of the numbers in a_long_share." in run.stdout) == (suffix != "gpkg")
    assert ("not kept the name of the column a_long_share." in run.stdout) == (suffix == "shp")


def test_the_default_tolerance_of_a_map_across_180_degrees_follows_its_real_width(tmp_path):
    text = 'WKT\n"LINESTRING(179 0,180 0)"\n"LINESTRING(-180 0,-179 0)"\n'
    assert "seam_simplify(geom, 400, " in simplify_text(tmp_path, text, TOLERANCE="").stdout


@pytest.mark.parametrize(
    ("out", "there"), [("small.gpkg", "small.gpkg"), ("small.shp", "small.dbf"), ("towns.csv",) * 2]
)
def test_no_file_is_overwritten(tmp_path, out, there):
    (tmp_path / there).write_text(table())
    run = simplify_text(tmp_path, table(), out=out)
    assert run.returncode == 1 and f"{there} exists already" in run.stderr
    assert {path.name: path.read_bytes().decode() for path in tmp_path.iterdir()} == {
        there: table(),
        "towns.csv": table(),
    }


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (table(), {"out": "small.doc"}, "must end in a format"),
        (table(), {"out": "absent/small.gpkg"}, "there is no folder"),
        (table(), {"CRS": "Mercator?"}, "is no coordinate system"),
        (table(), {"encoding": "utf-16"}, "Save it as UTF-8"),
        (table(UTM), {"CRS": "EPSG:4326"}, "no longitudes and latitudes"),
        (table() + '1,a,2,"LINESTRING(7 50,8 51)"\n', {"out": "small.shp"}, "A GeoPackage"),
        (table() + '1,"a,2,"POINT(7 50)"\n', {}, "from line 4 on"),
        ("id,WKT\n1,LINESTRING(0 0,5 1)\n", {}, "in quotation marks"),
        ("", {}, "no column has geometries"),
        ("WKT\nSRID=4326;POINT(0 0)\nSRID=3857;POINT(0 0)\n", {}, "SRIDs: 3857, 4326"),
    ],
    ids=range(10),
)
def test_a_failure_names_its_cause_and_leaves_nothing(tmp_path, text, settings, words):
    run = simplify_text(tmp_path, text, **settings)
    assert run.returncode == 1 and words in run.stderr and "Traceback" not in run.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["towns.csv"]


@pytest.mark.parametrize("suffix", ["csv", "geojson"])
@pytest.mark.parametrize("x", ["7.01", "7.1234567890123461", "0.000123456789012345"])
def test_text_formats_have_each_coordinate_exactly(tmp_path, suffix, x):
    simplify_text(tmp_path, f'WKT\n"LINESTRING({x} 50,8 51)"\n', out=f"small.{suffix}")
    written = re.search(r"\d\.[\de-]+", (tmp_path / f"small.{suffix}").read_text())[0]
    assert float(written) == float(x) and (x != "7.01" or written == x)
