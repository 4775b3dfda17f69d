"""Decides what a layer's coordinates mean, and says so where that is a guess."""

from osgeo import osr

from .layer import FileError, Layer, listening, say

ADVICE = "If that is wrong, name the right one, as in CRS=EPSG:25832."


def crs_named(name: str) -> osr.SpatialReference:
    crs = osr.SpatialReference()
    with listening():
        # GDAL would fetch a URL.
        if name.lower().startswith("http") or crs.SetFromUserInput(name) != 0:
            raise FileError(f'"{name[:60]}" is no coordinate system, as EPSG:25832 is')
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def fits_the_globe(layer: Layer) -> bool:
    boxes = (geometry.GetEnvelope() for geometry in layer.geometries if geometry is not None)
    return not any(
        west < -360 or east > 360.1 or south < -90.1 or north > 90.1
        for west, east, south, north in boxes
    )


def settle_crs(layer: Layer, given: str) -> osr.SpatialReference | None:
    """The system to measure in, or None for plain units. The layer keeps only what is no guess."""
    if given:
        layer.crs = None if given.lower() == "none" else crs_named(given)
        if layer.crs is not None and layer.crs.IsGeographic() and not fits_the_globe(layer):
            raise FileError(f"its coordinates are no longitudes and latitudes, as {given} has")
    elif layer.crs is not None and layer.crs.IsGeographic() and not fits_the_globe(layer):
        if not is_placeholder(layer.crs):
            say(f"It claims to be in {layer.crs.GetName()}, but its coordinates are no degrees.")
        layer.crs = None
    elif layer.crs is None or is_placeholder(layer.crs):
        layer.crs = None
        if fits_the_globe(layer):
            say(
                "It names no coordinate system, so it is read as longitude and latitude. "
                f"{ADVICE} CRS=none measures in its own units."
            )
            return crs_named("EPSG:4326")
    return None if layer.crs is None or layer.crs.IsLocal() else layer.crs


def is_placeholder(crs: osr.SpatialReference) -> bool:
    """A GeoPackage with no coordinate system has one, and so have the files made from it."""
    return "undefined" in (crs.GetName() or "").lower()
