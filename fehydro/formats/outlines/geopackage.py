"""Outlines in a GeoPackage, whose arcs stay curves.

It is read by plain SQLite, which has none of the functions and virtual tables through which GDAL opens other files.
"""

import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...geometry.map_feature import MapFeature
from .wkb import feature_of_wkb

ENVELOPES = (0, 32, 48, 48, 64)  # the bytes of a geometry's bounding box, by the code in its header
MOST_STEPS = 10**8  # of SQLite in one query: enough for millions of features, and an end to a view that has none


def read_geopackage(data: bytes, journal: bytes | None) -> list[MapFeature]:
    """The `journal` holds the latest edits while a program has the file open."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "map").write_bytes(data)
        if journal:
            (Path(folder) / "map-wal").write_bytes(journal)
        with closing(sqlite3.connect(Path(folder) / "map")) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            database.row_factory = sqlite3.Row
            database.set_progress_handler(lambda: 1, MOST_STEPS)
            try:
                return _features(database)
            except sqlite3.Error as error:
                raise InputError(f"It is damaged, or is no GeoPackage ({error!s:.100}). Export it again.") from None


def _features(database: sqlite3.Connection) -> list[MapFeature]:
    layers = database.execute(
        "SELECT g.table_name, g.column_name, g.srs_id FROM gpkg_contents c JOIN gpkg_geometry_columns g "
        "ON lower(c.table_name) = lower(g.table_name) ORDER BY c.rowid"
    ).fetchall()
    features: list[MapFeature] = []
    for layer, column, system in layers:
        crs = _crs(database, system)
        try:
            rows = database.execute('SELECT * FROM "{}"'.format(layer.replace('"', '""'))).fetchall()
        except sqlite3.OperationalError as error:
            fault = (
                f"Layer {layer!r:.60} is not stored in the file itself ({error!s:.60}), and other files are never "
                "opened. Export it as a plain layer, or leave it out."
            )
            features.append(MapFeature(len(features), (layer,), fault=fault, crs=crs))
            continue
        for row in rows:
            keys = sorted(row.keys(), key=lambda key: key.lower() != "name")
            names = [row[key] for key in keys if isinstance(row[key], str)]
            features.append(replace(feature_of_wkb(len(features), [*names, layer], _wkb(row[column])), crs=crs))
    return features


def _crs(database: sqlite3.Connection, number: int) -> str | None:
    row = database.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [number]).fetchone()
    system = {} if row is None else dict(row)
    if number in (0, -1) or str(system.get("srs_name")).lower().startswith("undefined"):
        return None
    if str(system.get("organization")).upper() == "EPSG":
        return f"EPSG:{system['organization_coordsys_id']}"
    definitions = (system.get(key) for key in ("definition_12_063", "definition"))
    return next((each for each in definitions if each and each != "undefined"), None)


def _wkb(blob: bytes | None) -> bytes | None:
    if blob is None:
        return None
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        raise InputError("One of its geometries is not a GeoPackage's. Export it again.")
    return blob[8 + ENVELOPES[blob[3] >> 1 & 7] :]
