"""Maps as GIS programs save them, zipped or not. What a file holds chooses its reader, whatever it is called."""

import io
import zipfile
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path, PurePath, PurePosixPath

from ...errors import InputError
from ...geometry.drawing import Feature
from ..text import decoded
from .coordinates import Drawing
from .geopackage import read_geopackage
from .kml import read_kml
from .text_maps import read_geojson
from .through_gdal import read_flatgeobuf, read_shapefile

MAPS = (".shp", ".gpkg", ".kml", ".fgb", ".geojson")
ARCHIVES = (".zip", ".kmz")
LARGEST_UNPACKED = 2**30  # bytes, all of which are held in memory

Beside = Callable[[str], bytes | None]  # the file of the same stem with this suffix, if there is one


def read_map(path: Path, data: bytes) -> Drawing:
    if data.startswith(b"PK"):
        return _of_archive(data)

    def beside(suffix: str) -> bytes | None:
        others = (path.with_suffix(each) for each in (suffix, suffix.upper()))
        return next((each.read_bytes() for each in others if each.is_file()), None)

    return _of_file(path, data, beside, ())


def _of_file(path: PurePath, data: bytes, beside: Beside, packed: Collection[str]) -> Drawing:
    """`packed` are the names of the files in the same archive."""
    if data.startswith(b"\x00\x00\x27\x0a"):
        return Drawing(read_shapefile(path.stem, data, beside))
    if data.startswith(b"fgb\x03fgb"):
        return Drawing(read_flatgeobuf(data))
    if data.startswith(b"SQLite format 3\x00"):
        return Drawing(read_geopackage(data, beside(f"{path.suffix}-wal")))
    text = decoded(data).strip()
    if text.startswith("{"):
        return read_geojson(data)
    if "<OGRVRTDataSource" in text:
        raise InputError("It is in GDAL's VRT format, which only names other files. Give the map itself.")
    if text.startswith("<"):
        return Drawing(read_kml(path.stem, text, packed))
    raise InputError(
        "It is not a Shapefile, a GeoPackage, FlatGeobuf, KML, GeoJSON or a zip of these. Export it again."
    )


def _of_archive(data: bytes) -> Drawing:
    """All maps in it, in any folder. Nothing is unpacked under a name that the archive gives."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {PurePosixPath(each.filename.replace("\\", "/")): each for each in archive.infolist()}
            members = {path: each for path, each in members.items() if not path.name.startswith("._")}  # of macOS
            if any(each.flag_bits & 1 for each in members.values()):
                raise InputError("It has a password. Unpack it, and give the map itself.")
            if sum(each.file_size for each in members.values()) > LARGEST_UNPACKED:
                raise InputError("It unpacks to over a gigabyte. Unpack it, and give the map itself.")
            drawings = [_of_member(archive, members, path) for path in _maps_among(members)]
    except zipfile.BadZipFile as error:
        raise InputError(f"It is a damaged or truncated zip file ({error!s:.100}). Copy it again.") from None
    features: list[Feature] = []
    for drawing in drawings:
        features += [replace(each, index=len(features) + each.index) for each in drawing.features]
    return Drawing(features, implies_degrees=all(each.implies_degrees for each in drawings))


def _maps_among(paths: Collection[PurePosixPath]) -> list[PurePosixPath]:
    for suffixes in (MAPS, (".json",)):  # beside other maps, JSON only describes them
        if found := [path for path in paths if path.suffix.lower() in suffixes]:
            return found
    names = ", ".join(repr(path.name) for path in paths)
    raise InputError(f"It holds no {', '.join(MAPS)} file, only {names:.200}. Unpack it, and give the outline's file.")


def _of_member(archive: zipfile.ZipFile, members: dict[PurePosixPath, zipfile.ZipInfo], path: PurePosixPath) -> Drawing:
    def beside(suffix: str) -> bytes | None:
        wanted = str(path.with_suffix(suffix)).lower()
        return next((archive.read(each) for other, each in members.items() if str(other).lower() == wanted), None)

    try:
        drawing = _of_file(path, archive.read(members[path]), beside, [str(each) for each in members])
    except InputError as error:
        raise InputError(f"{str(path)!r:.100} in it: {error}") from None
    named = [replace(each, names=tuple(dict.fromkeys([*each.names, path.stem]))) for each in drawing.features]
    return replace(drawing, features=named)
