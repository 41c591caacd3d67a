"""Open any mesh or outline file."""

from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np

from .. import checks
from ..errors import InputError, unknown
from ..geometry.corners import stretches
from ..geometry.curves import Curve, Line
from ..geometry.mesh import Mesh
from ..geometry.plane import extent
from ..geometry.shapes import Loop, lines_through, mesh_loops
from ..geometry.tracing import FILE_ROUNDING
from .abaqus import read_abaqus
from .corner_list import read_corner_list
from .loose import loops_of
from .maps import Drawing, looks_like_wkt, read_geojson, read_wkt
from .nastran import looks_like_nastran, read_nastran
from .raw import RawMesh
from .text import read_bytes, read_text
from .through_meshio import FORMATS, read_through_meshio
from .wavefront import read_obj

NASTRAN = (".bdf", ".nas", ".fem", ".blk")
TEXT = (".csv", ".tsv", ".txt", ".dat", ".xy", ".wkt", "")
SUFFIXES = sorted({*FORMATS, *NASTRAN, *TEXT, ".inp", ".obj", ".dxf", ".geojson", ".json"} - {""})


def read_mesh(
    path: str | PathLike[str],
    scale: float | None = None,
    *,
    size: float | None = None,
    corner_angle: float | None = None,
    geographic: bool | None = None,
) -> Mesh:
    """Read a mesh, or mesh an outline with triangles of about `size` metres.

    `scale` is metres per file unit; by default it is what the file declares, else 1. `corner_angle` tells corners
    from curves as in `Mesh`, but a list of corners keeps them all unless it is given. `geographic` says whether an
    outline is in degrees of longitude and latitude, where the file leaves that open.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"read_mesh needs the path of a file, not {path!r:.60}.")
    path, scale = Path(path), None if scale is None else checks.positive("scale", scale)
    read_bytes(path)
    try:
        found = _contents(path, scale)
        if geographic and not isinstance(found, Drawing):
            raise InputError("Only corner lists, WKT and GeoJSON can be in longitude and latitude. Project it first.")
        if isinstance(found, RawMesh):
            if size is not None:
                raise InputError(
                    "It is a mesh already, so it takes no size. Leave that out: tol chooses the resolution."
                )
            return found.mended(scale, corner_angle)
        loops = _loops(found.in_metres(scale, geographic)) if isinstance(found, Drawing) else loops_of(found)
        if corner_angle is not None and checks.corner_angle(corner_angle):
            loops = [_smoothed(loop, corner_angle) for loop in loops]
        return mesh_loops(loops, size)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _contents(path: Path, scale: float | None) -> RawMesh | Drawing | list[Curve]:
    suffix = path.suffix.lower()
    if suffix in TEXT:
        text = read_text(path)
        if looks_like_nastran(text):
            return read_nastran(path)
        if suffix == ".wkt" or looks_like_wkt(text):
            return read_wkt(text)
        if suffix != ".dat" or "ZONE" not in text.upper():
            return read_corner_list(text)
    if suffix in FORMATS:
        return read_through_meshio(path)
    if suffix in NASTRAN:
        return read_nastran(path)
    if suffix == ".inp":
        return read_abaqus(path)
    if suffix == ".obj":
        return read_obj(read_text(path))
    if suffix in (".geojson", ".json"):
        return read_geojson(read_text(path))
    if suffix == ".dxf":
        from .dxf import read_dxf  # ezdxf is slow to load

        return read_dxf(path, scale)
    raise unknown("file type", suffix, SUFFIXES)


def _loops(drawing: Drawing) -> list[Loop]:
    loose: list[Curve] = [Line(a, b) for path in drawing.paths for a, b in pairwise(path)]
    return [lines_through(ring) for ring in drawing.rings] + (loops_of(loose) if loose else [])


def _smoothed(loop: Loop, corner_angle: float) -> Loop:
    """A polygon with its gentle corners read as curves."""
    if not all(isinstance(curve, Line) for curve in loop):
        return loop
    points = np.array([curve(np.zeros(1))[0] for curve in [*loop, loop[0]]])
    return [curve for curve, _, _ in stretches(points, None, True, corner_angle, FILE_ROUNDING * extent(points))]
