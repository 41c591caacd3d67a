"""Outlines in GeoJSON and WKT."""

import csv
import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...errors import InputError
from ...geometry.map_feature import MapFeature, map_feature
from ...geometry.polygon import features_of_geojson
from ..text import decoded, other_readings
from .coordinates import Drawing

STRAIGHT_WKT = r"GEOMETRYCOLLECTION|(?:MULTI)?(?:POLYGON|LINESTRING)|LINEARRING"
OTHER_WKT = r"CURVEPOLYGON|CIRCULARSTRING|COMPOUNDCURVE|MULTICURVE|MULTISURFACE|POLYHEDRALSURFACE|TRIANGLE|TIN"
OPENING = r"\s*[ZM]*\s*\((?=\s*[(\d.+A-Z-])"


def read_geojson(data: bytes) -> Drawing:
    contents = _json(data)
    if not isinstance(contents, dict) or contents.get("type") == "Topology" or "spatialReference" in contents:
        kind = "plain JSON" if not isinstance(contents, dict) else "TopoJSON" if "type" in contents else "Esri JSON"
        raise InputError(f"It is {kind}, not GeoJSON. Convert it, as with: ogr2ogr -f GeoJSON plate.geojson FILE.")
    features = features_of_geojson(contents)
    entries = contents["features"] if contents["type"] == "FeatureCollection" else [contents]
    declared = [
        (entry.get("geometry") or {}).get("crs") or entry.get("crs") or contents.get("crs") for entry in entries
    ]
    default = next(filter(None, declared), None)  # some programs declare it on the first feature alone
    systems = [_system(each or default) if default else None for each in declared]
    return Drawing([replace(each, crs=crs) for each, crs in zip(features, systems)], implies_degrees=True)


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
    if isinstance(properties, dict) and "href" in properties:
        raise InputError("Its crs is a link, which is never followed. Give it a name such as EPSG:32632.")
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
    default = _srid(text)
    features, end = list[MapFeature](), 0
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
        names = [x for x in cells if re.search("[^\\W\\d]", x) and "SRID" not in x]
        crs = _srid(before) or default
        features.append(map_feature(len(features), names, _shape(text[found.start() : end]), crs))
    return Drawing(features)


def _srid(text: str) -> str | None:
    found = re.search(r"SRID=0*([1-9]\d*)", text, re.IGNORECASE)
    return f"EPSG:{found[1]}" if found else None


def _shape(text: str) -> shapely.Geometry:
    try:
        with np.errstate(all="ignore"):
            shape = shapely.from_wkt(text, on_invalid="fix")
    except shapely.errors.ShapelyError:
        shape = None
    if shape is None:
        raise InputError(f"The WKT from {text!r:.50} is not valid. Export it again.")
    return shape
