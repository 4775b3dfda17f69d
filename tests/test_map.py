"""`make map`, on its sample and on users' files, in headless Chromium."""

import http.client
import json
import os
import re
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from database import PROJECT

from demo.map.browser import Browser

RUN = PROJECT / "demo" / "map" / "run"
MARKUP = '<img src=x onerror="window.hacked = true"><b>Saint-Étienne</b>'
RENDERED = "[...new Set(map.queryRenderedFeatures().map((own) => own.layer.id))].sort()"


@pytest.fixture
def environment(new_database):
    db = new_database("mapped")
    db.run("CREATE EXTENSION pg_seam CASCADE")
    return {**os.environ, "PGDATABASE": "mapped", "PORT": "0"}


@contextmanager
def serving(environment, **settings):
    """Gives the page's address, and what was printed before it."""
    with subprocess.Popen(
        [RUN],
        env=environment | settings,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as server:
        try:
            printed = ""
            while not (address := re.search(r"http://127\.0\.0\.1:\d+/", printed)):
                line = server.stdout.readline()
                assert line, printed
                printed += line
            yield address[0], printed
        finally:
            server.terminate()


def get(address, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        found = response.status, response.read()
    connection.close()
    return found


@pytest.fixture
def towns(tmp_path):
    def town(x, name, county):
        ring = [[x, 50], [x + 0.01, 50], [x + 0.01, 50.01], [x, 50.01], [x, 50]]
        properties = {"name": name, "County": county, "<i>tags</i>": ["a", "b"]}
        shape = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": properties, "geometry": shape}

    features = [town(0, MARKUP, "West"), town(0.01, "Middle", "West"), town(0.02, "Far", None)]
    path = tmp_path / "my towns.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_the_sample_map_zooms_and_switches_and_asks_no_other_host(environment):
    with serving(environment) as (address, printed), Browser() as browser:
        assert "rows from zoom" in printed and "province from zoom 0" in printed
        browser.open(address)
        borders = [f"map borders {level}" for level in ["outer", "province", "rows"]]
        kinds = ["areas", "lines", "points"]
        assert browser.value(RENDERED) == [*borders, *(f"map rows {kind}" for kind in kinds)]
        ours = browser.screenshot()

        browser.value("document.querySelector('[value=plain]').click()")
        browser.settle()
        assert browser.value(RENDERED) == [
            "plain outlines",
            *(f"plain rows {own}" for own in kinds),
        ]
        assert browser.screenshot() != ours

        browser.value("document.querySelector('[value=map]').click(); void map.jumpTo({zoom: 6.5})")
        browser.settle()
        assert "map province areas" in browser.value(RENDERED)
        assert browser.value("document.getElementById('status').value") == "Zoom 6: province"

        asked = [
            own["params"]["request"]["url"] for own in browser.events if "request" in own["params"]
        ]
        assert asked and all(url.startswith((address, "data:", "blob:")) for url in asked)
        entries = [own["params"].get("entry", own["params"]) for own in browser.events]
        assert [own for own in entries if "error" in (own.get("level"), own.get("type"))] == []
        assert [own for own in browser.events if own["method"] == "Runtime.exceptionThrown"] == []


def test_a_click_shows_the_properties_as_text(environment, towns):
    with (
        serving(environment, FILE=str(towns), PARENTS="county") as (address, _),
        Browser() as browser,
    ):
        browser.open(address)
        browser.click(*browser.value("Object.values(map.project([0.005, 50.005]))"))
        cells = """[...document.querySelectorAll('.properties tr')]
            .map((row) => [...row.cells].map((own) => own.innerText))"""
        shown = {"name": MARKUP, "County": "West", "<i>tags</i>": '["a", "b"]'}
        assert dict(browser.value(cells)) == shown
        assert (
            browser.value("[window.hacked, document.querySelector('.properties :is(img, b, i)')]")
            == [None] * 2
        )


def test_it_serves_nothing_else_and_no_other_site(environment, towns):
    with serving(environment, FILE=str(towns), MAX_ZOOM="9") as (address, _):
        assert json.loads(get(address, "/map.json")[1])["maxzoom"] == 9
        assert get(address, "/map/9/256/173")[1] and get(address, "/map/9/0/0") == (200, b"")
        for path in [
            "/serve.py",
            "/../run",
            "/map/9/512/0",
            "/map/31/0/0",
            "/map/1/0/0;",
            "/x/1/0/0",
        ]:
            assert get(address, path)[0] == 404
        assert get(address, "/map.json", Host="elsewhere.example")[0] == 403


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("towns.shp", ["-t_srs", "EPSG:25831", "-select", "name,County"], "is built"),
        ("towns.csv", ["-lco", "GEOMETRY=AS_WKT"], "read as longitude and latitude"),
    ],
)
def test_other_formats_come_to_the_same_place(environment, towns, tmp_path, name, options, words):
    subprocess.run(["ogr2ogr", tmp_path / name, towns, *options], check=True)
    with serving(environment, FILE=str(tmp_path / name), PARENTS=" County ") as (address, printed):
        bounds = json.loads(get(address, "/map.json")[1])["bounds"]
        assert words in printed and bounds == pytest.approx([0, 50, 0.03, 50.01], abs=1e-5)


def test_text_in_a_legacy_encoding_is_read(environment, towns):
    towns.write_bytes(towns.read_bytes().replace(rb"\u00c9", "É".encode("cp1252")))
    with serving(environment, FILE=str(towns), MAX_ZOOM="9") as (address, printed):
        assert "Latin-1" in printed and "Étienne".encode() in get(address, "/map/9/256/173")[1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"FILE": "absent.gpkg"}, "cannot read absent.gpkg"),
        ({"PARENTS": "state"}, "name, County"),
        ({"MAX_ZOOM": "1.5"}, "such as 12"),
        ({"PORT": "99999"}, "PORT= chooses another"),
    ],
)
def test_a_mistake_is_named(environment, towns, settings, words):
    settings = environment | {"FILE": str(towns)} | settings
    run = subprocess.run([RUN], env=settings, capture_output=True, text=True, timeout=120)
    assert run.returncode != 0 and words in run.stdout + run.stderr
