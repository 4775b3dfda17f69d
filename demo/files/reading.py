"""Finds the layer that FILE and LAYER name, and reads all of it."""

import json
import tempfile
import zipfile
import zlib
from functools import cache
from pathlib import Path

from osgeo import gdal, ogr

from .delimited import SUFFIXES, read_delimited
from .layer import FileError, Layer, definition_of, first_few, listening, say

# What counts as a map among the files of an archive or a folder.
MAP_SUFFIXES = {
    ".shp",
    ".gpkg",
    ".gdb",
    ".fgb",
    ".geojson",
    ".json",
    ".gml",
    ".kml",
    ".tab",
    ".mif",
}


def read_layer(file: str, wanted: str) -> Layer:
    path = Path(file).expanduser()
    with tempfile.TemporaryDirectory() as unpacked:
        if path.suffix.lower() == ".zip":
            unpack(path, unpacked)
            path = Path(unpacked)
        layers = layers_in(path)
        if not layers:
            raise FileError("it has no layer with geometries")
        chosen = wanted or next(iter(layers))
        if chosen not in layers:
            raise FileError(f'it has no layer "{chosen}". It has: {", ".join(layers)}')
        say(f'Reading the layer "{chosen}" of {file}')
        if not wanted and len(layers) > 1:
            say(f"LAYER= chooses another: {', '.join(list(layers)[1:])}")
        source, name = layers[chosen]
        if name is None:
            if b"\0" in (raw := source.read_bytes()):
                raise FileError("it is UTF-16, or no text at all. Save it as UTF-8")
            layer = read_delimited(source, decoded(raw))
        else:
            layer = read_with_gdal(source, name)
    count_missing_geometries(layer)
    return layer


def unpack(archive: Path, folder: str) -> None:
    try:
        with zipfile.ZipFile(archive) as members:
            members.extractall(folder)
    # The last is for a password, or a method of compression that Python lacks.
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise FileError(f"it cannot be unpacked: {error}") from error


def layers_in(path: Path) -> dict[str, tuple[Path, str | None]]:
    """By the name that LAYER takes: the file, and the layer's name there, or None for CSV."""
    if path.suffix.lower() in SUFFIXES and path.is_file():
        return {path.stem: (path, None)}
    if not path.is_dir() or path.suffix.lower() == ".gdb":
        return {name: (path, name) for name in layer_names(path)}

    # macOS packs a hidden twin of each file.
    members = [member for member in sorted(path.rglob("*")) if not member.name.startswith(".")]
    layers: dict[str, tuple[Path, str | None]] = {}
    refusals = []
    for suffixes in (MAP_SUFFIXES, SUFFIXES - {".txt"}):
        for member in (member for member in members if member.suffix.lower() in suffixes):
            try:
                for name, source in layers_in(member).items():
                    layers[f"{member.relative_to(path)}/{name}" if name in layers else name] = (
                        source
                    )
            except FileError as error:
                refusals.append(f"{member.name}: {error}")
        if layers:
            for refusal in refusals:
                say(f"Skipping {refusal}")
            return layers
    if refusals:
        raise FileError(refusals[0])
    return {name: (path, name) for name in layer_names(path)}


def opened(path: Path) -> gdal.Dataset:
    with listening() as complaints:
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=["@NATIVE_DATA=YES"])
    if dataset is None:
        unknown = "GDAL finds no map in it" if path.exists() else "there is no such file"
        raise FileError(complaints.cause(unknown))
    return dataset


def layer_names(path: Path) -> list[str]:
    dataset = opened(path)
    with listening():
        tables = map(dataset.GetLayer, range(dataset.GetLayerCount()))
        return [table.GetName() for table in tables if table.GetGeomType() != ogr.wkbNone]


def decoded(raw: bytes) -> str:
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        announce_legacy_text()
        return raw.decode("cp1252", errors="replace")


@cache
def announce_legacy_text() -> None:
    say(
        "Some of its text is not UTF-8, so that is read as Latin-1 (Windows-1252). If that is "
        "wrong, save it as UTF-8, or name a shapefile's encoding, such as CP932, in a .cpg file."
    )


def mended(text: str | bytes) -> str:
    """The bindings hand over text that is not UTF-8 as bytes, or with surrogates for them."""
    return decoded(text if isinstance(text, bytes) else text.encode(errors="surrogateescape"))


def copy_of(field: ogr.FieldDefn) -> ogr.FieldDefn:
    copy = ogr.FieldDefn(mended(field.GetName()), field.GetType())
    copy.SetSubType(field.GetSubType())
    copy.SetWidth(field.GetWidth())
    copy.SetPrecision(field.GetPrecision())
    return copy


def read_with_gdal(path: Path, name: str) -> Layer:
    dataset = opened(path)
    with listening() as complaints:
        table = dataset.GetLayerByName(name)
        expected = table.GetFeatureCount()
        table.ResetReading()
        rows = list(iter(table.GetNextFeature, None))
    if complaints.errors and (len(rows) < expected or expected < 0):
        raise FileError(f"it is damaged after row {len(rows)}: {complaints.errors[-1]}")
    if complaints.errors:
        say(f"GDAL reports: {complaints.errors[0]}")
    if table.GetLayerDefn().GetGeomFieldCount() > 1:
        say("It has several columns of geometries, and only the first is read.")

    fields = [copy_of(field) for field in table.schema]
    texts = [at for at, field in enumerate(fields) if field.GetType() == ogr.OFTString]
    key = row_id_name(dataset, table, rows)
    if key is not None:
        fields.insert(0, ogr.FieldDefn(key, ogr.OFTInteger64))
    shift = 0 if key is None else 1
    places = list(range(shift, len(fields)))
    definition = definition_of(fields)
    crs = table.GetSpatialRef()
    layer = Layer(name, fields, [], [], None if crs is None else crs.Clone(), key)
    if dataset.GetDriver().ShortName == "GeoJSON":
        layer.geojson_ids = [json.loads(row.GetNativeData() or "{}").get("id") for row in rows]
    for row in rows:
        feature = ogr.Feature(definition)
        geometry = row.GetGeometryRef()
        layer.geometries.append(None if geometry is None else geometry.Clone())
        row.SetGeometry(None)
        feature.SetFromWithMap(row, True, places)
        if key is not None:
            feature.SetField(0, row.GetFID())
        for at in texts:
            if not (text := row.GetFieldAsString(at)).isascii():
                feature.SetField(at + shift, mended(text))
        layer.features.append(feature)
    return layer


def row_id_name(dataset: gdal.Dataset, table: ogr.Layer, rows: list[ogr.Feature]) -> str | None:
    """GDAL lists neither a GeoPackage's key nor GeoJSON's ids, though users join on them."""
    name: str = table.GetFIDColumn()
    is_geojson = dataset.GetDriver().ShortName.startswith("GeoJSON")
    if not name and is_geojson and any(row.GetFID() != at for at, row in enumerate(rows)):
        name = "id"
    return name if name and table.GetLayerDefn().GetFieldIndex(name) < 0 else None


def count_missing_geometries(layer: Layer) -> None:
    missing = [at + 1 for at, geometry in enumerate(layer.geometries) if geometry is None]
    if missing:
        verb = "has" if len(missing) == 1 else "have"
        say(
            f"{len(missing)} of {len(layer.geometries)} rows {verb} "
            f"no geometry, or one that cannot be read: row {first_few(missing)}."
        )
