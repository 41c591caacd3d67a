"""Shapefile and FlatGeobuf. GDAL tries every driver that it has on a path, so it sees only copies of checked files."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import shapely

from ...errors import InputError, missing_extra
from ...geometry.map_feature import MapFeature, map_feature
from ..other_files import self_contained_crs
from ..text import decoded

CURVED = ("CIRCULARSTRING", "COMPOUNDCURVE", "CURVEPOLYGON", "MULTICURVE", "MULTISURFACE")


def read_shapefile(layer: str, data: bytes, beside: Callable[[str], bytes | None]) -> list[MapFeature]:
    files = {".shp": data} | {suffix: found for suffix in (".shx", ".dbf", ".cpg", ".prj") if (found := beside(suffix))}
    if ".shx" not in files:
        raise InputError("It needs its .shx file beside it, and its .dbf and .prj. Copy them too.")
    if len(data) < 2 * int.from_bytes(data[24:28], "big"):
        raise InputError("It is shorter than its header says, so it is truncated. Copy it again.")
    if ".prj" in files:
        files[".prj"] = self_contained_crs(decoded(files[".prj"]).strip()).encode()
    features = _features(files, layer)
    if ".prj" in files and not _is_undefined(files[".prj"].decode()) and features and features[0].crs is None:
        doubt = "Its .prj file declares no known coordinate system, so its unit and its north are unknown."
        return [replace(each, doubt=f"{doubt} Export it again, or remove that file.") for each in features]
    return features


def read_flatgeobuf(data: bytes) -> list[MapFeature]:
    header = data[12 : 12 + int.from_bytes(data[8:12], "little")].decode("latin-1")
    if self_contained_crs(header) != header:
        raise InputError("Its coordinate system names a grid file, which is never opened. Save it in a UTM grid.")
    # The eighth byte is a patch number. As zero it ends the text in which other drivers look for their own marks.
    return _features({".fgb": data[:7] + b"\x00" + data[8:]}, None)


def _is_undefined(crs: str) -> bool:
    """GDAL has names for the lack of a coordinate system."""
    return "Undefined" in crs or "Unknown engineering" in crs


def _features(files: dict[str, bytes], layer: str | None) -> list[MapFeature]:
    """`files` are by suffix, the main one first. A feature answers to its layer's name too."""
    suffix = next(iter(files))
    try:
        import pyogrio.raw
    except ImportError:
        raise missing_extra(f"Reading a {suffix} file", "gis") from None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"map{suffix}"
        for each, data in files.items():
            path.with_suffix(each).write_bytes(data)
        try:
            about, _, geometries, columns = pyogrio.raw.read(path)
            own_name = pyogrio.list_layers(path)[0, 0]
            query = 'SELECT OGR_GEOMETRY FROM "{}"'.format(own_name.replace("\\", "\\\\").replace('"', '\\"'))
            (kinds,) = pyogrio.raw.read(path, sql=query, sql_dialect="OGRSQL", read_geometry=False)[3]
        except Exception as error:
            raise InputError(f"It is damaged ({str(error).replace(folder, ''):.150}). Export it again.") from None
    texts = sorted(
        (each for each in zip(about["fields"], columns) if each[1].dtype == object),
        key=lambda each: each[0].lower() != "name",
    )
    features, crs = [], None if _is_undefined(about["crs"] or "") else about["crs"]
    for row, (geometry, kind) in enumerate(zip(geometries, kinds, strict=True)):
        names = [values[row] for _, values in texts if isinstance(values[row], str)]
        feature = map_feature(row, [*names, layer or own_name], shapely.from_wkb(geometry, on_invalid="fix"), crs)
        doubt = f"Any arcs of feature {feature} become corners. To keep them, save it as a GeoPackage."
        features.append(replace(feature, doubt=doubt) if kind in CURVED else feature)
    return features
