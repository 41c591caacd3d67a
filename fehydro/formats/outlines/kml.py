"""Outlines in KML: the polygons and lines of its placemarks. Images are no part of a plate, and no link is followed."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ...checks import Array
from ...errors import InputError, ModelWarning, warn
from ...geometry.map_feature import MapFeature, map_feature, rise_of

CONTAINERS = ("kml", "Document", "Folder")


def read_kml(stem: str, text: str, packed: Collection[str]) -> list[MapFeature]:
    """`packed` are the files of the same archive, which are read whether or not a link names them."""
    root = _parsed(text)
    if root.tag not in (*CONTAINERS, "Placemark"):
        raise InputError(f"It is XML that starts with <{root.tag:.40}>, not KML. Export it as KML or GeoJSON.")
    top = Element("kml")
    top.append(root)
    features = [_feature(index, *found) for index, found in enumerate(_entries(top, stem, False))]
    links = [(each.findtext(".//href") or "").strip() for each in root.iter("NetworkLink")]
    if outside := [each for each in links if each.removeprefix("./") not in packed]:
        message = (
            f"It links to {outside[0]!r:.100}, and links are never followed. If the plate is there, give that file."
        )
        if all(each.is_empty for each in features):
            raise InputError(message)
        warn(message, ModelWarning)
    return features


def _parsed(text: str) -> Element:
    """Without namespaces, as exporters often use a prefix that they do not declare. Expat itself opens no file."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.ExternalEntityRefHandler = _refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = "not valid XML" if text.endswith("kml>") else "truncated"
        raise InputError(f"It is {cause} ({error}). Export it again.") from None
    return builder.close()


def _refuse_entity(*_: str | None) -> int:
    raise InputError("It takes text from another file, which is never opened. Export it again as one file.")


def _entries(container: Element, layer: str, is_hidden: bool) -> Iterator[tuple[Element, str, bool]]:
    """Folder by folder. An image holds no outline but has an index, so that these count as in GDAL and QGIS."""
    for each in sorted(container, key=lambda each: each.tag in CONTAINERS):
        hidden = is_hidden or (each.findtext("visibility") or "").strip() in ("0", "false")
        if each.tag in CONTAINERS:
            yield from _entries(each, each.findtext("name") or layer, hidden)
        elif each.tag in ("Placemark", "GroundOverlay"):
            yield each, layer, hidden


def _feature(index: int, entry: Element, layer: str, is_hidden: bool) -> MapFeature:
    values = [each.text for each in entry.iter() if each.tag in ("SimpleData", "value")]
    names = [entry.findtext("name"), entry.get("id"), entry.findtext("description"), *values, layer]
    named = map_feature(index, names, None, "EPSG:4326")
    try:
        polygons = [rings for each in entry.iter("Polygon") if (rings := _rings(each))]
        bounding = {ring for each in entry.iter("Polygon") for ring in each.iter("LinearRing")}
        polygons += [[_closed(_points(each))] for each in entry.iter("LinearRing") if each not in bounding]
        paths = [_points(each) for each in entry.iter("LineString")]
    except ValueError as error:
        return replace(named, fault=f"Placemark {named} is damaged ({error!s:.100}). Export it again.")
    every = np.concatenate([np.zeros((0, 3)), *paths, *(ring for each in polygons for ring in each)])
    return replace(
        named,
        polygons=[[ring[:, :2] for ring in each] for each in polygons],
        paths=[each[:, :2] for each in paths],
        rise=rise_of(every[:, 2]),
        is_hidden=is_hidden,
    )


def _rings(polygon: Element) -> list[Array]:
    rings = [*polygon.iterfind("outerBoundaryIs/LinearRing"), *polygon.iterfind("innerBoundaryIs/LinearRing")]
    if rings and polygon.find("outerBoundaryIs/LinearRing") is None:
        raise ValueError("a polygon has no outer boundary")
    return [_closed(_points(each)) for each in rings]


def _points(line: Element) -> Array:
    """Longitude, latitude and altitude, which is NaN where it is left out."""
    tuples = [
        each.strip(",").split(",") for each in re.sub(r"\s*,\s*", ",", line.findtext("coordinates") or "").split()
    ]
    for each in (each for each in tuples if len(each) not in (2, 3)):
        raise ValueError(f"{','.join(each)!r:.40} is not longitude,latitude")
    return np.array([[*each, "nan"][:3] for each in tuples], float).reshape(-1, 3)


def _closed(ring: Array) -> Array:
    if len(ring) < 3:
        raise ValueError("a ring has fewer than three corners")
    return ring if (ring[0, :2] == ring[-1, :2]).all() else np.r_[ring, ring[:1]]
