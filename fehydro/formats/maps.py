"""Outlines in maps: GeoJSON and WKT, and through pyogrio also Shapefile, GeoPackage and KML."""

import csv
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..errors import InputError, missing_extra
from ..geometry.drawing import Feature
from ..geometry.polygon import features_of_geojson
from .coordinates import Drawing
from .text import decoded, other_readings

THROUGH_PYOGRIO = (".shp", ".gpkg", ".kml", ".kmz", ".fgb", ".zip")
STRAIGHT_WKT = r"GEOMETRYCOLLECTION|(?:MULTI)?(?:POLYGON|LINESTRING)|LINEARRING"
OTHER_WKT = r"CURVEPOLYGON|CIRCULARSTRING|COMPOUNDCURVE|MULTICURVE|MULTISURFACE|POLYHEDRALSURFACE|TRIANGLE|TIN"
OPENING = r"\s*[ZM]*\s*\((?=\s*[(\d.+A-Z-])"


def read_geojson(data: bytes) -> Drawing:
    contents = _json(data)
    if not isinstance(contents, dict) or contents.get("type") == "Topology" or "spatialReference" in contents:
        kind = "plain JSON" if not isinstance(contents, dict) else "TopoJSON" if "type" in contents else "Esri JSON"
        raise InputError(f"It is {kind}, not GeoJSON. Convert it, as with: ogr2ogr -f GeoJSON plate.geojson FILE.")
    features = features_of_geojson(contents)
    members = [contents, *contents.get("features", [])]
    members += [each["geometry"] for each in members if isinstance(each.get("geometry"), dict)]
    systems = {_system(each["crs"]) for each in members if each.get("crs")}
    if len(systems) > 1:
        raise InputError(f"Its features have different coordinate systems ({', '.join(sorted(systems))}). Use one.")
    return Drawing(features, systems.pop() if systems else None, implies_degrees=True)


def _json(data: bytes) -> Any:
    text = decoded(data)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        for other in other_readings(data):
            try:
                return json.loads(other)
            except json.JSONDecodeError:
                continue
        is_cut = text.count("{") > text.count("}") and not text.rstrip().endswith("}")
        raise InputError(
            f"It is {'truncated' if is_cut else 'not JSON'}: {error.msg} on line {error.lineno}. Export it again."
        ) from None


def _system(crs: Any) -> str:
    if isinstance(crs, str):
        return crs
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(properties, dict) or not {"name", "code"} & set(properties):
        raise InputError(f"Its crs, {crs!r:.80}, names no coordinate system. Give it a name such as EPSG:32632.")
    return str(properties.get("name") or f"EPSG:{properties['code']}")


def looks_like_wkt(text: str) -> bool:
    return (
        re.search(
            rf"\b({STRAIGHT_WKT}|{OTHER_WKT})\s*[ZM]*\s*\(\s*[A-Z\s]*[(\s]*[\d.+-]+\s+[\d.+-]", text, re.IGNORECASE
        )
        is not None
    )


def read_wkt(text: str) -> Drawing:
    """Any geometries in the text, which may be a table with a column of them. A row's other cells name its feature."""
    if curved := re.search(rf"\b({OTHER_WKT}){OPENING}", text, re.IGNORECASE):
        raise InputError(f"WKT's {curved[1].upper()} is not supported. Save straight polygons, or curves as DXF.")
    features, end = list[Feature](), 0
    for found in re.finditer(rf"\b({STRAIGHT_WKT}){OPENING}", text, re.IGNORECASE):
        if found.start() < end:
            continue
        depth, before = 0, text[max(text.rfind("\n", 0, found.start()) + 1, end) : found.start()]
        for mark in re.compile(r"[()]").finditer(text, found.start()):
            if (depth := depth + (1 if mark[0] == "(" else -1)) == 0:
                end = mark.end()
                break
        else:
            raise InputError("Its last bracket never closes, so it is truncated. Export it again.")
        after = re.split(rf"\n|\b(?:{STRAIGHT_WKT}){OPENING}", text[end : end + 1000], maxsplit=1, flags=re.IGNORECASE)[
            0
        ]
        cells = next(csv.reader([re.sub(r"[;\t|]", ",", f"{before.rstrip(chr(34))},{after.lstrip(chr(34))}")]))
        features.append(
            Feature.of_shape(
                len(features),
                [x for x in cells if re.search("[^\\W\\d]", x) and "SRID" not in x],
                _shape(text[found.start() : end]),
            )
        )
    codes = {int(code) for code in re.findall(r"SRID=(\d+)", text, re.IGNORECASE)} - {0}
    if len(codes) > 1:
        raise InputError(f"Its geometries have different SRIDs ({', '.join(map(str, sorted(codes)))}). Use one.")
    return Drawing(features, f"EPSG:{codes.pop()}" if codes else None)


def _shape(text: str) -> shapely.Geometry:
    try:
        with np.errstate(all="ignore"):
            shape = shapely.from_wkt(text, on_invalid="fix")
    except shapely.errors.ShapelyError:
        shape = None
    if shape is None:
        raise InputError(f"The WKT from {text!r:.50} is not valid. Export it again.")
    return shape


def read_through_pyogrio(path: Path) -> Drawing:
    """A feature answers to its layer's name too."""
    try:
        import pyogrio.raw
    except ImportError:
        raise missing_extra(f"Reading a {path.suffix.lower()} file", "gis") from None
    features, systems = list[Feature](), set()
    try:
        for layer, kind in pyogrio.list_layers(path):
            if kind is None:
                continue
            about, _, geometries, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
            texts = sorted(
                (each for each in zip(about["fields"], columns) if each[1].dtype == object),
                key=lambda each: each[0].lower() != "name",
            )
            for row, geometry in enumerate(geometries):
                names = [values[row] for _, values in texts if isinstance(values[row], str)]
                features.append(
                    Feature.of_shape(len(features), [*names, layer], shapely.from_wkb(geometry, on_invalid="fix"))
                )
                systems |= set() if features[-1].is_empty else {about["crs"]}
    except Exception as error:
        companions = " It needs its .shx and .dbf files beside it." * (path.suffix.lower() == ".shp")
        raise InputError(f"pyogrio cannot read it ({error!s:.150}).{companions} Export it again.") from None
    if len(systems) > 1:
        raise InputError("Its layers have different coordinate systems. Save the plate's layer alone.")
    crs = systems.pop() if systems else None
    return Drawing(features, None if crs is None or "Undefined" in crs or "Unknown engineering" in crs else crs)
