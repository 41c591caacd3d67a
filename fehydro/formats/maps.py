"""Outlines made of straight pieces, in plain or map coordinates: GeoJSON, WKT and the projection of degrees."""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from .. import checks
from ..checks import Array
from ..errors import InputError

LARGEST_DISTORTION = 0.01  # of lengths, above which a declared projection is replaced by a local one


@dataclass(frozen=True, eq=False)
class Drawing:
    """Closed `rings` and loose `paths`. `crs` and `unit` are what the file declares; GeoJSON `implies_degrees`."""

    rings: list[Array]
    paths: list[Array]
    crs: str | None = None
    unit: float = 1.0
    implies_degrees: bool = False

    def in_metres(self, scale: float | None, geographic: bool | None) -> "Drawing":
        parts = [checks.coordinates("The coordinates", each) for each in self.rings + self.paths]
        points, crs = np.concatenate(parts), self.crs
        if geographic is not None:
            crs = "EPSG:4326" if geographic else None
        elif crs is None and scale is None and self.unit == 1 and (np.abs(points) <= (360, 90)).all():
            span = max(min(np.ptp(points[:, 0]), np.ptp(points[:, 0] % 360)), np.ptp(points[:, 1]))
            like_degrees = span < 0.9 and np.abs(points).max() > 15 * span
            if like_degrees != self.implies_degrees:
                raise InputError(
                    "Its coordinates may be longitude and latitude, or metres. Pass geographic=True to project "
                    "degrees, or scale=1 for metres."
                )
            crs = "EPSG:4326" if like_degrees else None
        converted = points * (self.unit if scale is None else scale) if crs is None else _projected(points, crs, scale)
        parts = np.split(converted, np.cumsum([len(each) for each in parts])[:-1])
        return Drawing(parts[: len(self.rings)], parts[len(self.rings) :])


def _projected(points: Array, name: str, scale: float | None) -> Array:
    """Metres east and north of the outline's middle, unless the declared projection is true to scale there."""
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise InputError(f"Its coordinate system {name!r:.60} is unknown. Pass geographic=False and a scale.") from None
    degrees = points
    if not crs.is_geographic:
        factor = crs.axis_info[0].unit_conversion_factor
        if scale is not None or not crs.is_projected:
            return points * (scale or factor)
        degrees = np.transpose(pyproj.Proj(crs)(points[:, 0], points[:, 1], inverse=True))
        local = pyproj.Proj(crs).get_factors(*degrees[0])
        if not max(abs(local.meridional_scale - 1), abs(local.parallel_scale - 1)) > LARGEST_DISTORTION:
            return points * factor
    elif scale is not None:
        raise InputError(
            "It holds longitude and latitude, which take no scale. Leave it out, or pass geographic=False."
        )
    if (np.abs(degrees) > (360, 90)).any():
        raise InputError("It should hold longitude and latitude, but its values are too large. Pass geographic=False.")
    middle = np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).sum()))
    return np.transpose(pyproj.Proj(proj="aeqd", lon_0=middle, lat_0=degrees[:, 1].mean(), ellps="WGS84")(*degrees.T))


def read_geojson(text: str) -> Drawing:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"It is truncated or not JSON: {error.msg} on line {error.lineno}.") from None
    try:
        crs = ((data.get("crs") or {}).get("properties") or {}).get("name")
        return _drawing([shapely.geometry.shape(each) for each in _geometries(data)], crs, True)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"It is not valid GeoJSON ({error}). Save the outline as a Polygon.") from None


def _geometries(data: Any) -> list[Any]:
    if data["type"] == "FeatureCollection":
        return [each for feature in data["features"] for each in _geometries(feature)]
    return [data] if data["type"] != "Feature" else [data["geometry"]] * (data["geometry"] is not None)


def looks_like_wkt(text: str) -> bool:
    return re.search(r"(POLYGON|LINESTRING)\s*[ZM]*\s*\(", text, re.IGNORECASE) is not None


def read_wkt(text: str) -> Drawing:
    """Any geometries in the text, which may be a table with a column of them."""
    shapes, end = [], 0
    for found in re.finditer(r"[A-Z]*(POLYGON|LINESTRING|LINEARRING)\s*[ZM]*\s*\(", text, re.IGNORECASE):
        if found.start() >= end:
            marks = np.frombuffer(text[found.end() :].encode("ascii", "replace"), np.uint8)
            closed = np.flatnonzero(np.cumsum((marks == ord("(")).astype(int) - (marks == ord(")"))) < 0)
            end = found.end() + closed[0] + 1 if len(closed) else len(text)
            try:
                shapes.append(shapely.from_wkt(text[found.start() : end], on_invalid="fix" if len(closed) else "raise"))
            except shapely.errors.ShapelyError as error:
                raise InputError(f"It is truncated or not valid WKT ({error}).") from None
            if shapes[-1] is None:
                raise InputError(f"The WKT from {text[found.start() : end]!r:.50} is not valid.")
    code = re.search(r"SRID=(\d+)", text, re.IGNORECASE)
    return _drawing(shapes, f"EPSG:{code[1]}" if code and int(code[1]) else None, False)


def _drawing(shapes: list[Any], crs: str | None, implies_degrees: bool) -> Drawing:
    parts = shapely.get_parts(shapely.get_parts(shapes)) if shapes else []
    rings = [
        shapely.get_coordinates(ring)
        for part in parts
        if part.geom_type == "Polygon"
        for ring in shapely.get_rings(part)
    ]
    paths = [shapely.get_coordinates(part) for part in parts if part.geom_type.startswith("Line") and not part.is_empty]
    if not rings and not paths:
        raise InputError("It holds no polygon or line. Save the plate's outline as a polygon.")
    return Drawing(rings, paths, crs, implies_degrees=implies_degrees)
