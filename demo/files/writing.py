"""Writes a layer to a new file, in the format that its name says."""

import json
import math
import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from osgeo import gdal, ogr

from .layer import FileError, Layer, definition_of, first_few, listening, say, unused_name

# For the endings that several drivers claim, or none.
DRIVERS = {".zip": "ESRI Shapefile", ".json": "GeoJSON", ".gpkg": "GPKG", ".tsv": "CSV"}
KEEPS_ALL = "A GeoPackage (.gpkg) can hold it."
LISTS = {ogr.OFTIntegerList, ogr.OFTInteger64List, ogr.OFTRealList, ogr.OFTStringList}


def driver_for(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix in DRIVERS:
        return DRIVERS[suffix]
    for driver in map(gdal.GetDriver, range(gdal.GetDriverCount())):
        about = driver.GetMetadata()
        is_writer = "DCAP_VECTOR" in about and "DCAP_CREATE" in about
        if is_writer and suffix[1:] in about.get("DMD_EXTENSIONS", "").split():
            return str(driver.ShortName)
    raise FileError("its name must end in a format, such as .gpkg, .shp, .zip, .geojson or .csv")


def refuse_to_overwrite(path: Path) -> None:
    if os.path.lexists(path):
        raise FileError(f"{path} exists already, and is never overwritten. Choose another name")


def check_destination(path: Path) -> None:
    """What can be known before the work."""
    refuse_to_overwrite(path)
    driver_for(path)
    if not path.parent.is_dir():
        raise FileError(f"there is no folder {path.parent}")


def common_type(geometries: list[ogr.Geometry]) -> int:
    """A shapefile's polygons are singles and multis, which stricter formats take only as multis."""
    kinds = {ogr.GT_Flatten(geometry.GetGeometryType()) for geometry in geometries}
    if len(kinds) > 1:
        kinds = {
            kind
            if ogr.GT_IsSubClassOf(kind, ogr.wkbGeometryCollection)
            else ogr.GT_GetCollection(kind)
            for kind in kinds
        }
    kind = kinds.pop() if len(kinds) == 1 else ogr.wkbUnknown
    has_z = any(geometry.Is3D() for geometry in geometries)
    has_m = any(geometry.IsMeasured() for geometry in geometries)
    return int(ogr.GT_SetModifier(kind, has_z, has_m))


def numbers_of(geometry: ogr.Geometry) -> Iterator[float]:
    for index in range(geometry.GetGeometryCount()):
        yield from numbers_of(geometry.GetGeometryRef(index))
    if geometry.GetGeometryCount() == 0:
        for index in range(geometry.GetPointCount()):
            yield from geometry.GetPointZM(index)


def digits_for(geometries: list[ogr.Geometry]) -> int:
    """Rounding could make valid shapes invalid, but 17 digits write 7.01 as 7.0099999999999998."""
    # Not by trying: GDAL keeps the precision of the first WKT that it writes.
    digits = 15
    for geometry in geometries:
        for number in filter(math.isfinite, numbers_of(geometry)):
            # Below 1, its WKT counts the leading zeros as digits.
            while float(f"{number:.{digits}{'f' if abs(number) < 1 else 'g'}}") != number:
                digits = max(digits + 1, 17)
    return digits


def creation_options(driver: str, layer: Layer, suffix: str, digits: int) -> list[str]:
    names = layer.field_names()
    key = layer.key or unused_name("fid", names)
    geometry_name = unused_name("WKT" if driver == "CSV" else "geom", names)
    return {
        "GPKG": [f"FID={key}", f"GEOMETRY_NAME={geometry_name}"],
        "SQLite": [f"FID={key}", "LAUNDER=NO"],
        "ESRI Shapefile": ["ENCODING=UTF-8"],
        "GeoJSON": [f"SIGNIFICANT_FIGURES={min(digits, 17)}"],
        # The index would sort the rows, and refuses those with no geometry.
        "FlatGeobuf": ["SPATIAL_INDEX=NO"],
        "CSV": [
            "GEOMETRY=AS_WKT",
            f"GEOMETRY_NAME={geometry_name}",
            "CREATE_CSVT=YES",
            f"SEPARATOR={'TAB' if suffix == '.tsv' else 'COMMA'}",
        ],
    }.get(driver, [])


def with_lists_as_json(layer: Layer) -> Layer:
    """GDAL's own text for a list is (2:a,b), which no other program reads."""
    lists = [at for at, field in enumerate(layer.fields) if field.GetType() in LISTS]
    if not lists:
        return layer
    fields = list(layer.fields)
    for at in lists:
        fields[at] = ogr.FieldDefn(fields[at].GetName(), ogr.OFTString)
    definition = definition_of(fields)
    features = [ogr.Feature(definition) for _ in layer.features]
    for feature, old in zip(features, layer.features, strict=True):
        feature.SetFromWithMap(old, True, list(range(len(fields))))
        for at in filter(old.IsFieldSetAndNotNull, lists):
            feature.SetField(at, json.dumps(old.GetField(at), ensure_ascii=False))
    return replace(layer, fields=fields, features=features)


def write_layer(layer: Layer, path: Path) -> None:
    """The file is made elsewhere and read back first, so a failure leaves nothing at `path`."""
    driver = driver_for(path)
    if not driver.startswith("GeoJSON"):
        layer = with_lists_as_json(layer)
    is_zip = path.suffix.lower() == ".zip"
    name = path.stem.removesuffix(".shp")
    geometries = [geometry for geometry in layer.geometries if geometry is not None]
    kind = common_type(geometries)
    digits = digits_for(geometries) if driver in ("CSV", "GeoJSON") else 17
    gdal.SetConfigOption("OGR_WKT_PRECISION", str(digits))
    gdal.SetConfigOption("OGR_WKT_ROUND", "NO")
    with tempfile.TemporaryDirectory() as work:
        folder = Path(work, "files")
        folder.mkdir()
        draft = folder / (f"{name}.shp" if is_zip else path.name)
        options = ["-f", driver]
        for option in creation_options(driver, layer, path.suffix.lower(), digits):
            options += ["-lco", option]
        if ogr.GT_IsSubClassOf(kind, ogr.wkbGeometryCollection):
            options += ["-nlt", "PROMOTE_TO_MULTI"]
        with listening() as complaints:
            dataset = gdal.VectorTranslate(
                str(draft), layer.as_dataset(name, kind), options=options
            )
            is_written = dataset is not None
            del dataset
        if complaints.errors or not is_written:
            advice = "" if driver == "GPKG" else f" {KEEPS_ALL}"
            raise FileError(f"{complaints.cause('GDAL failed').rstrip('.')}.{advice}")
        losses = losses_in(draft, driver, layer, kind)
        if is_zip:
            publish({Path(shutil.make_archive(str(folder), "zip", folder)): path})
        else:
            publish({made: path.with_name(made.name) for made in sorted(folder.iterdir())})
    for message in [*list(dict.fromkeys(complaints.warnings))[:10], *losses]:
        say(f"{driver}: {message}")


def losses_in(draft: Path, driver: str, layer: Layer, kind: int) -> list[str]:
    """What the format has left out without a word. Lost rows or geometries are an error."""
    with listening():
        dataset = gdal.OpenEx(str(draft), gdal.OF_VECTOR)
        table = None if dataset is None else dataset.GetLayer(0)
        if table is None:
            raise FileError(f"{driver} wrote a file that cannot be read back. {KEEPS_ALL}")
        rows = list(iter(table.GetNextFeature, None))
    found = [geometry for row in rows if (geometry := row.GetGeometryRef()) is not None]
    drawn = sum(geometry is not None and not geometry.IsEmpty() for geometry in layer.geometries)
    if len(rows) < len(layer.features) or len(found) < drawn:
        share = f"{len(found)} of {drawn} geometries"
        if len(rows) < len(layer.features):
            share = f"{len(rows)} of {len(layer.features)} rows"
        raise FileError(f"{driver} would keep only {share}. {KEEPS_ALL}")
    kept = common_type(found)
    crs = table.GetSpatialRef()
    names = [field.GetName() for field in table.schema] + [table.GetFIDColumn()]
    renamed = [name for name in layer.field_names() if name not in names]
    # With fewer columns than it was given, it has not only renamed them.
    columns = "the name of" if len(list(filter(None, names))) >= len(layer.fields) else "all of"
    plural = "s" if len(renamed) > 1 else ""
    rounded = rounded_columns(layer, rows, names)
    lost = {
        "Z": ogr.GT_HasZ(kind) and not ogr.GT_HasZ(kept),
        "M": ogr.GT_HasM(kind) and not ogr.GT_HasM(kept),
        "the coordinate system": layer.crs is not None
        and (crs is None or crs.IsGeographic() != layer.crs.IsGeographic()),
        f"{columns} the column{plural} {first_few(renamed)}": bool(renamed),
        f"all digits of the numbers in {first_few(rounded)}": bool(rounded),
    }
    advice = "" if driver == "GPKG" else f" {KEEPS_ALL}"
    return [f"It has not kept {what}.{advice}" for what, is_lost in lost.items() if is_lost]


def rounded_columns(layer: Layer, rows: list[ogr.Feature], names: list[str]) -> list[str]:
    """`rows` may be in another order, and `names`, which are their columns, cut short."""

    def numbers(features: list[ogr.Feature], at: int) -> Counter[str]:
        return Counter(repr(feature.GetFieldAsDouble(at)) for feature in features)

    rounded = []
    for at, field in enumerate(layer.fields):
        name = field.GetName()
        written = next((own for own in (name, name[:10]) if own in names), None)
        if field.GetType() != ogr.OFTReal or written is None:
            continue
        if numbers(layer.features, at) != numbers(rows, names.index(written)):
            rounded.append(name)
    return rounded


def publish(destinations: dict[Path, Path]) -> None:
    """All of a format's files, or none. Creating them fails if one has appeared meanwhile."""
    for destination in destinations.values():
        refuse_to_overwrite(destination)
    made: list[Path] = []
    try:
        for draft, destination in destinations.items():
            if draft.is_dir():
                destination.mkdir()
                made.append(destination)
                shutil.copytree(draft, destination, dirs_exist_ok=True)
            else:
                with destination.open("xb") as target, draft.open("rb") as source:
                    made.append(destination)
                    shutil.copyfileobj(source, target)
    except BaseException:
        for destination in made:
            (shutil.rmtree if destination.is_dir() else os.remove)(destination)
        raise
