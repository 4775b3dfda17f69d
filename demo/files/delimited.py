"""Reads a CSV file as people and spreadsheets save it. GDAL wants the header in the first line."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from osgeo import ogr, osr

from .crs import crs_named
from .layer import FileError, Layer, definition_of, first_few, listening, say, unused_name

SUFFIXES = {".csv", ".tsv", ".psv", ".txt"}
DELIMITERS = ",\t;|"
GEOMETRY_NAME = re.compile(r"wk[tb]|geo|shape", re.IGNORECASE)
WKT = re.compile(r"(?:SRID=(\d+);\s*)?([a-z ]+(?:\(.*\)|EMPTY))", re.IGNORECASE | re.DOTALL)
HEX_WKB = re.compile(r"(?:\\x)?(0[01](?:[0-9a-f]{2}){8,})", re.IGNORECASE)
HAS_SRID = 0x20000000
ROWS_SEARCHED = 1000


def parse_geometry(cell: str) -> tuple[ogr.Geometry | None, int]:
    """WKT, GeoJSON or hexadecimal WKB, with the SRID that PostGIS's forms may have, or 0."""
    cell = cell.strip()
    if text := WKT.fullmatch(cell):
        return ogr.CreateGeometryFromWkt(" ".join(text[2].split())), int(text[1] or 0)
    if cell.startswith("{") and cell.endswith("}"):
        return ogr.CreateGeometryFromJson(cell), 0
    if digits := HEX_WKB.fullmatch(cell):
        wkb = bytes.fromhex(digits[1])
        step = -1 if wkb[0] else 1
        kind = int.from_bytes(wkb[1:5][::step], "big")
        if not kind & HAS_SRID:
            return ogr.CreateGeometryFromWkb(wkb), 0
        plain = wkb[:1] + (kind ^ HAS_SRID).to_bytes(4, "big")[::step] + wkb[9:]
        return ogr.CreateGeometryFromWkb(plain), int.from_bytes(wkb[5:9][::step], "big")
    return None, 0


def numbered_rows(
    lines: list[str], delimiter: str, start: int = 0, strict: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with the number of its first line."""
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = start + 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield line, cells
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"the quotation marks from line {line} on do not pair up") from error


@dataclass
class Layout:
    delimiter: str
    # Empty if the file has none.
    header: list[str]
    first_line: int
    geometry_columns: list[int]
    width: int


def layout_with(lines: list[str], delimiter: str, start: int) -> Layout | None:
    above: list[tuple[int, list[str]]] = []
    for line, cells in numbered_rows(lines, delimiter, start):
        shapes = {at: parse_geometry(cell)[0] for at, cell in enumerate(cells)}
        found = {at: shape.GetDimension() for at, shape in shapes.items() if shape is not None}
        if found and any(re.fullmatch(r"SRID=\d+", cell, re.IGNORECASE) for cell in cells):
            return None  # The semicolon of EWKT is no delimiter.
        if found:
            columns = sorted(found, key=lambda at: -found[at])
            header_line, header = header_among(above, columns[0]) or (line, [])
            return Layout(delimiter, header, header_line, columns, len(cells))
        above.append((line, cells))
        if len(above) == ROWS_SEARCHED:
            break
    return None


def header_among(rows: list[tuple[int, list[str]]], column: int) -> tuple[int, list[str]] | None:
    """Titles stand above the header, and rows with no geometry may stand below it."""

    def likelihood(row: tuple[int, list[str]]) -> tuple[bool, int]:
        cells = row[1]
        is_named = GEOMETRY_NAME.search(cells[column]) and len(cells[column].split()) == 1
        return bool(is_named), sum(bool(cell.strip()) for cell in cells)

    return max((row for row in rows if len(row[1]) > column), key=likelihood, default=None)


def find_layout(lines: list[str]) -> Layout:
    declared = re.match(r'"?sep=(.)', "".join(lines[:1]), re.IGNORECASE)
    delimiters = declared[1] if declared else DELIMITERS
    layouts = [layout_with(lines, delimiter, 1 if declared else 0) for delimiter in delimiters]
    widest = max(filter(None, layouts), key=lambda layout: layout.width, default=None)
    if widest is None:
        raise FileError(
            "no column has geometries. They must be WKT, hexadecimal WKB or GeoJSON, "
            'in quotation marks if commas part the columns: 1,"LINESTRING(0 0,5 1)"'
        )
    if not widest.header:
        say("It has no header, so its columns are named by their numbers.")
    elif any(map(str.strip, lines[1 if declared else 0 : widest.first_line - 1])):
        say(f"Line {widest.first_line} is taken as the header, and what is above it as a title.")
    return widest


def type_of(cells: list[str]) -> int:
    """A number only where nothing is lost by it, so that a code such as 007 stays text."""
    filled = [cell for cell in cells if cell]
    if filled and all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", cell) for cell in filled):
        return int(ogr.OFTInteger64)
    decimal = r"-?(0|[1-9][0-9]*)(\.0|\.[0-9]*[1-9])?"
    if filled and all(len(cell) < 17 and re.fullmatch(decimal, cell) for cell in filled):
        return int(ogr.OFTReal)
    return int(ogr.OFTString)


def attributes(
    header: list[str], rows: list[list[str]], geometry_column: int
) -> tuple[list[ogr.FieldDefn], list[ogr.Feature]]:
    fields: list[ogr.FieldDefn] = []
    columns = []
    for at in range(max(map(len, [header, *rows]))):
        name = "".join(header[at : at + 1]).strip()
        cells = ["".join(row[at : at + 1]) for row in rows]
        if at != geometry_column and (name or any(cells)):
            name = unused_name(name or f"field_{at + 1}", [field.GetName() for field in fields])
            fields.append(ogr.FieldDefn(name, type_of(cells)))
            columns.append(cells)
    definition = definition_of(fields)
    features = [ogr.Feature(definition) for _ in rows]
    for at, cells in enumerate(columns):
        for feature, cell in zip(features, cells, strict=True):
            feature.SetField(at, cell or None)
    return fields, features


def crs_of(path: Path, srids: set[int]) -> osr.SpatialReference | None:
    if len(srids) > 1:
        raise FileError(f"its rows have different SRIDs: {first_few(sorted(srids))}")
    if srids:
        return crs_named(f"EPSG:{min(srids)}")
    beside = path.with_suffix(".prj")
    if beside.is_file():
        say(f"Its coordinate system is taken from {beside.name}.")
        return crs_named(beside.read_text(errors="replace"))
    return None


def read_delimited(path: Path, text: str) -> Layer:
    csv.field_size_limit(len(text) + 1)
    lines = list(io.StringIO(text, newline=""))
    rows, geometries, unreadable, too_long, srids = [], [], [], [], set()
    with listening():
        layout = find_layout(lines)
        column = layout.geometry_columns[0]
        if len(layout.geometry_columns) > 1:
            say(
                f"Several columns have geometries. Number {column + 1} is taken; the rest are text."
            )
        numbered = list(numbered_rows(lines, layout.delimiter, layout.first_line - 1, strict=True))
        width = len(layout.header) or layout.width
        for line, cells in numbered[1 if layout.header else 0 :]:
            cell = "".join(cells[column : column + 1])
            geometry, srid = parse_geometry(cell)
            if geometry is None and cell.strip():
                unreadable.append(line)
                # The further cells are pieces of a geometry that lacks its quotation marks.
                del cells[width:]
            if any(cells[width:]):
                too_long.append(line)
            rows.append(cells)
            geometries.append(geometry)
            srids.add(srid)
    if unreadable:
        say(f"The geometry cannot be read in line {first_few(unreadable)} of the file.")
    if too_long:
        say(f"There are more cells than the header has in line {first_few(too_long)}.")
    fields, features = attributes(layout.header, rows, column)
    return Layer(path.stem, fields, features, geometries, crs_of(path, srids - {0}))
