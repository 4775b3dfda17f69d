"""A layer held in memory, and how trouble with it reaches the user."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from osgeo import gdal, ogr, osr

NAMED_AT_MOST = 5


class FileError(Exception):
    """Its message is all that the user sees."""


@dataclass
class Layer:
    name: str
    fields: list[ogr.FieldDefn]
    # The attributes. They never pass through the database, so they come out as they came in.
    features: list[ogr.Feature]
    geometries: list[ogr.Geometry | None]
    crs: osr.SpatialReference | None
    # The field that was the file's own row id.
    key: str | None = None
    # What GeoJSON has beside a feature's properties, where programs look for its id.
    geojson_ids: list[object] | None = None

    def field_names(self) -> list[str]:
        return [field.GetName() for field in self.fields]

    def as_dataset(self, name: str, geometry_type: int = ogr.wkbUnknown) -> gdal.Dataset:
        # GDAL 3.11 merged its two drivers for data in memory.
        is_merged = gdal.GetDriverByName("MEM").GetMetadataItem("DCAP_VECTOR")
        driver = gdal.GetDriverByName("MEM" if is_merged else "Memory")
        dataset = driver.Create("", 0, 0, 0, gdal.GDT_Unknown)
        table = dataset.CreateLayer(name, self.crs, geometry_type)
        table.CreateFields(self.fields)
        places = list(range(len(self.fields)))
        ids = self.geojson_ids or [None] * len(self.features)
        for feature, geometry, own_id in zip(self.features, self.geometries, ids, strict=True):
            row = ogr.Feature(table.GetLayerDefn())
            row.SetFromWithMap(feature, True, places)
            row.SetGeometry(geometry)
            if own_id is not None:
                # GDAL writes no properties unless this has some too.
                row.SetNativeData(json.dumps({"id": own_id, "properties": {}}))
                row.SetNativeMediaType("application/vnd.geo+json")
            table.CreateFeature(row)
        return dataset


def definition_of(fields: Sequence[ogr.FieldDefn]) -> ogr.FeatureDefn:
    definition = ogr.FeatureDefn()
    for field in fields:
        definition.AddFieldDefn(field)
    return definition


def unused_name(wish: str, taken: Sequence[str]) -> str:
    """Most formats ignore the case of a column's name."""
    lowered = {name.lower() for name in taken}
    name, number = wish, 1
    while name.lower() in lowered:
        number += 1
        name = f"{wish}_{number}"
    return name


def first_few(things: Sequence[object]) -> str:
    rest = len(things) - NAMED_AT_MOST
    return ", ".join(map(str, things[:NAMED_AT_MOST])) + (f" and {rest} more" if rest > 0 else "")


def say(message: str) -> None:
    print(message, flush=True)


@dataclass
class Complaints:
    errors: list[str]
    warnings: list[str]

    def cause(self, otherwise: str) -> str:
        return next(iter(self.errors), otherwise)


@contextmanager
def listening() -> Iterator[Complaints]:
    """Collects what GDAL would print."""
    complaints = Complaints([], [])

    def note(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Warning:
            (complaints.errors if level >= gdal.CE_Failure else complaints.warnings).append(message)

    gdal.PushErrorHandler(note)
    try:
        yield complaints
    finally:
        gdal.PopErrorHandler()
