"""Usage: `simplify SCRIPT` for demo/run, or `map` for demo/map/run.

Both read FILE, LAYER and CRS from the environment, and the first also TOLERANCE and OUT.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from osgeo import gdal, ogr, osr

from .crs import settle_crs
from .layer import FileError, Layer, listening, say
from .reading import read_layer
from .writing import check_destination, write_layer

DEMO = Path(__file__).parent.parent
# The highest that PostGIS leaves to its users.
OWN_SRID = 998999


@contextmanager
def failing_as(what: str) -> Iterator[None]:
    try:
        yield
    except (FileError, OSError) as error:
        sys.exit(f"pg_seam cannot {what}: {str(error).rstrip('.')}.")


def read(file: str) -> tuple[Layer, osr.SpatialReference | None]:
    with failing_as(f"read {file}"):
        layer = read_layer(file, os.environ.get("LAYER", ""))
        if all(geometry is None or geometry.IsEmpty() for geometry in layer.geometries):
            raise FileError("the layer has no geometries")
        return layer, settle_crs(layer, os.environ.get("CRS", "").strip())


def write_loading_script(layer: Layer, crs: osr.SpatialReference | None, script: Path) -> None:
    """SQL that makes the table demo_file (id, geom), with the rows in order."""
    with script.open("w", encoding="utf-8") as sql:
        if crs is not None:
            flat = crs.Clone()
            flat.DemoteTo2D()
            with listening():
                texts = [
                    text.replace("'", "''") for text in (flat.ExportToWkt(), flat.ExportToProj4())
                ]
            sql.write(
                f"DELETE FROM spatial_ref_sys WHERE srid = {OWN_SRID};\n"
                "INSERT INTO spatial_ref_sys (srid, srtext, proj4text) "
                f"VALUES ({OWN_SRID}, '{texts[0]}', '{texts[1]}');\n"
            )
        sql.write("CREATE TEMP TABLE demo_file (id serial, geom geometry);\n")
        sql.write("COPY demo_file (geom) FROM stdin;\n")
        prefix = "" if crs is None else f"SRID={OWN_SRID};"
        for geometry in layer.geometries:
            if geometry is None:
                sql.write("\\N\n")
            else:
                geometry.CloseRings()
                sql.write(f"{prefix}{geometry.ExportToIsoWkb(ogr.wkbNDR).hex()}\n")
        sql.write("\\.\n")


def simplified(script: Path) -> list[ogr.Geometry | None]:
    steps = [script, DEMO / "file.sql", DEMO / "tolerance.sql", DEMO / "result.sql"]
    tolerance = os.environ.get("TOLERANCE", "")
    command = ["psql", "-XAtq", "-v", "ON_ERROR_STOP=1", "-v", f"tolerance={tolerance}"]
    run = subprocess.run([*command, *(f"--file={step}" for step in steps)], stdout=subprocess.PIPE)
    if run.returncode != 0:
        sys.exit(run.returncode)
    lines = run.stdout.decode().splitlines()
    return [ogr.CreateGeometryFromWkb(bytes.fromhex(line)) if line else None for line in lines]


def simplify(file: str, script: Path) -> None:
    out = os.environ.get("OUT", "")
    if out:
        with failing_as(f"write {out}"):
            check_destination(Path(out).expanduser())
    layer, crs = read(file)
    if not any(geometry.GetDimension() for geometry in filter(None, layer.geometries)):
        sys.exit(f"pg_seam cannot simplify {file}: the layer has no lines or polygons.")
    if crs is None:
        say(
            "With no coordinate system, the tolerance is in the file's own units. "
            "For metres, name one, as in CRS=EPSG:25832."
        )
    write_loading_script(layer, crs, script)
    if out:
        layer.geometries = simplified(script)
        with failing_as(f"write {out}"):
            write_layer(layer, Path(out).expanduser())
        say(f"Wrote all {len(layer.features)} rows to {out}")
        say("What follows only compares the result with PostGIS's. Ctrl-C stops that.")


def load_for_map(file: str) -> None:
    layer, crs = read(file)
    layer.crs = crs
    with failing_as(f"show {file}"), listening() as complaints:
        if layer.crs is None:
            raise FileError("it has no coordinate system. Name one, as in CRS=EPSG:25832")
        options = (
            "-f PostgreSQL -dim XY -unsetFid -overwrite -lco GEOMETRY_NAME=map_geom "
            "-lco FID=map_id -lco LAUNDER=NO -lco PRECISION=NO -lco SPATIAL_INDEX=NONE"
        )
        loaded = gdal.VectorTranslate("PG:", layer.as_dataset("map_source"), options=options)
        is_loaded = loaded is not None
        del loaded
        if complaints.errors or not is_loaded:
            raise FileError(complaints.cause("GDAL cannot write to PostgreSQL"))


if __name__ == "__main__":
    # A row that cannot be read must not end the reading.
    for module in (gdal, ogr, osr):
        module.DontUseExceptions()
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    if sys.argv[1] == "map":
        load_for_map(os.environ["FILE"])
    else:
        simplify(os.environ["FILE"], Path(sys.argv[2]))
