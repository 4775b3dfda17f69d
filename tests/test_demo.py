"""The demo, on its sample map and on users' files."""

import json
import os
import subprocess
from xml.etree import ElementTree

import pytest
from database import PROJECT

BORDER = [[7.01, 50], [7.0101, 50.003], [7.0099, 50.006], [7.01, 50.01]]
RINGS = [[[7, 50], *BORDER, [7, 50.01], [7, 50]], [*BORDER, [7.02, 50.01], [7.02, 50], BORDER[0]]]


def demo(tmp_path, **settings):
    environment = {**os.environ, "PICTURE": str(tmp_path / "demo.svg"), **settings}
    return subprocess.run(
        [PROJECT / "demo" / "run"], env=environment, capture_output=True, text=True
    )


def figures(run, name):
    assert run.returncode == 0, run.stderr
    line = next(line for line in run.stdout.splitlines() if line.startswith(f" {name} "))
    return [float(cell.split()[0]) for cell in line.split("|")[1:]]


@pytest.fixture
def towns(tmp_path):
    shapes = [{"type": "Polygon", "coordinates": [ring]} for ring in RINGS] + [None]
    features = [{"type": "Feature", "properties": {"id": "é"}, "geometry": g} for g in shapes]
    path = tmp_path / "my towns.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_the_sample_map(tmp_path):
    run = demo(tmp_path)
    vertices, deviation, *faults = figures(run, "seam_simplify")
    assert vertices < figures(run, "input")[0] / 10 and 30 < deviation <= 60 and faults == [0, 0, 0]
    assert figures(run, "with equal_area")[2:] == [0, 0, 0]
    assert min(figures(run, "ST_SimplifyPreserveTopology")[3:]) > 0
    assert min(figures(run, "damaged")) > 0 and figures(run, "cleaned") == [0, 0, 0]
    assert len(ElementTree.parse(tmp_path / "demo.svg").findall(".//{*}path")) > 200


@pytest.mark.parametrize(
    ("name", "options"),
    [("towns.gpkg", []), ("towns.shp", ["-t_srs", "EPSG:25832"]), ("towns.fgb", ["-skipfailures"])],
)
def test_a_file_takes_its_tolerance_in_metres(tmp_path, towns, name, options):
    subprocess.run(["ogr2ogr", tmp_path / name, towns, *options], check=True)
    vertices, deviation, *faults = figures(
        demo(tmp_path, FILE=str(tmp_path / name), TOLERANCE="50"), "seam_simplify"
    )
    assert (vertices, round(deviation), faults) == (10, 7, [0, 0, 0])


def test_attributes_in_a_legacy_encoding_do_not_matter(tmp_path, towns):
    legacy = tmp_path / 'the "old" towns.geojson'
    legacy.write_bytes(towns.read_bytes().replace(rb"\u00e9", "é".encode("cp1252")))
    assert figures(demo(tmp_path, FILE=str(legacy), TOLERANCE="50"), "seam_simplify")[0] == 10


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"FILE": "absent.gpkg"}, "cannot read absent.gpkg"),
        ({"LAYER": "roads"}, "It has: my towns"),
        ({"TOLERANCE": "2,5"}, "such as 50 or 2.5"),
    ],
)
def test_a_mistake_is_named(tmp_path, towns, settings, words):
    run = demo(tmp_path, **{"FILE": str(towns), **settings})
    assert run.returncode == 1 and words in run.stderr
