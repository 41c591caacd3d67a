"""Open any mesh or outline file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError, silenced, unknown
from ..geometry.corners import stretches
from ..geometry.drawing import Feature, listed, outline_loops, selected, simplified
from ..geometry.mesh import Mesh
from ..geometry.shapes import Loop, mesh_loops
from ..geometry.tracing import FILE_ROUNDING
from ..triangles.curves import Line
from ..triangles.plane import extent
from .meshes.abaqus import read_abaqus
from .meshes.gmsh import looks_like_gmsh, read_gmsh
from .meshes.nastran import looks_like_nastran, read_nastran
from .meshes.raw import RawMesh
from .meshes.seams import warn_of_seams
from .meshes.through_meshio import FORMATS, read_through_meshio
from .meshes.wavefront import read_obj
from .outlines.coordinates import Drawing, Scaling
from .outlines.corner_list import read_corner_list
from .outlines.maps import ARCHIVES, MAPS, read_map
from .outlines.text_maps import looks_like_wkt, read_geojson, read_wkt
from .text import decoded, read_bytes
from .unsupported import HINTS, refuse_if_recognised

GMSH = (".msh", ".msh2", ".msh4")
NASTRAN = (".bdf", ".nas", ".fem", ".blk")
TEXT = (".csv", ".tsv", ".txt", ".dat", ".xy", ".wkt", "")
SUFFIXES = sorted({*FORMATS, *GMSH, *NASTRAN, *TEXT, *MAPS, *ARCHIVES, ".inp", ".obj", ".dxf", ".json"} - {""})
MOST_TRIED = 20  # layers that are tried alone, for a suggestion


def read_mesh(
    path: str | PathLike[str],
    scale: float | None = None,
    *,
    size: float | None = None,
    corner_angle: float | None = None,
    geographic: bool | None = None,
    select: Any = None,
    simplify: float | None = None,
) -> Mesh:
    """Read a mesh, or mesh an outline with triangles of about `size` metres.

    `scale` is metres per file unit; by default it is what the file declares, else 1. `corner_angle` tells corners
    from curves as in `Mesh`, but a list of corners keeps them all unless it is given. `geographic=True` gives metres
    east and north, from degrees or from a map's own grid; False ignores any coordinate system. `select` takes only
    some of a drawing's layers, a map's features or a mesh's regions: a name, an index, or a list of these. `simplify`
    drops corners, and moves the outline by at most so many metres.
    """
    options = {
        "size": size,
        "corner_angle": corner_angle,
        "geographic": geographic,
        "select": select,
        "simplify": simplify,
    }
    return MeshFile.at(path).mesh(Options(scale, **options))


@dataclass(frozen=True)
class Options:
    """Those of `read_mesh`."""

    scale: float | None = None
    size: float | None = None
    corner_angle: float | None = None
    geographic: bool | None = None
    select: Any = None
    simplify: float | None = None


@dataclass(frozen=True, eq=False)
class MeshFile:
    path: Path
    contents: RawMesh | Drawing

    @staticmethod
    def at(path: str | PathLike[str]) -> "MeshFile":
        if not isinstance(path, str | PathLike):
            raise InputError(f"read_mesh needs the path of a file, not {path!r:.60}.")
        data = read_bytes(Path(path))
        with _naming(Path(path)):
            return MeshFile(Path(path), _contents(Path(path), data))

    def mesh(self, options: Options) -> Mesh:
        scale = None if options.scale is None else checks.positive("scale", options.scale)
        with _naming(self.path):
            if isinstance(self.contents, RawMesh):
                return self._mended(self.contents, options, scale)
            chosen = selected(self.contents.features, options.select)
            features = self.contents.in_metres(chosen, scale, options.geographic)
            try:
                return _meshed(features, options)
            except InputError as error:
                raise InputError(f"{error}{_suggestion(features)}") from None

    def unit(self, options: Options) -> str:
        """In words, what `mesh` takes the file's coordinates for."""
        if isinstance(self.contents, RawMesh):
            return str(Scaling.of(options.scale, self.contents.unit))
        chosen = selected(self.contents.features, options.select)
        return str(self.contents.conversion(chosen, options.scale, options.geographic))

    def _mended(self, raw: RawMesh, options: Options, scale: float | None) -> Mesh:
        if options.geographic:
            raise InputError("Only maps and lists of corners can be in longitude and latitude. Project it first.")
        for name in (name for name in ("size", "simplify") if getattr(options, name) is not None):
            raise InputError(
                f"It is a mesh already, so it takes no {name}. Leave that out: tol chooses the resolution."
            )
        if options.select is not None:
            regions = [Feature(index, (name,), fault="a region") for index, name in enumerate(raw.regions)]
            raw = raw.within([each.names[0] for each in selected(regions, options.select)])
        mesh = raw.mended(scale or raw.unit, options.corner_angle)
        warn_of_seams(self.path, mesh)
        return mesh


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Errors name the file. The libraries that read it fail in many ways, and none of those is the user's to debug."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Warning:
        raise
    except Exception as error:
        raise InputError(
            f"{path}: It cannot be read ({type(error).__name__}: {error!s:.150}). Export it again."
        ) from error


def _contents(path: Path, data: bytes) -> RawMesh | Drawing:
    refuse_if_recognised(path, data)
    suffix = path.suffix.lower()
    if suffix in TEXT and (found := _of_plain_text(path, decoded(data))):
        return found
    if suffix in GMSH:
        if not looks_like_gmsh(data):
            raise InputError("It is not a Gmsh file, as it has no $MeshFormat. Export it again.")
        return read_gmsh(data)
    if suffix in FORMATS:
        return read_through_meshio(path, data)
    if suffix in NASTRAN:
        return read_nastran(path, decoded(data))
    if suffix == ".inp":
        return read_abaqus(path, decoded(data))
    if suffix == ".obj":
        return read_obj(decoded(data))
    if suffix in (".geojson", ".json"):
        return read_geojson(data)
    if suffix in (*MAPS, *ARCHIVES):
        return read_map(path, data)
    if suffix == ".dxf":
        from .outlines.dxf import read_dxf

        return read_dxf(path, data)
    raise InputError(f"{unknown('file type', suffix, SUFFIXES)} {HINTS.get(suffix, '')}".strip())


def _of_plain_text(path: Path, text: str) -> RawMesh | Drawing | None:
    """None for Tecplot's, which shares a suffix."""
    if looks_like_nastran(text):
        return read_nastran(path, text)
    if path.suffix.lower() == ".wkt" or looks_like_wkt(text):
        return read_wkt(text)
    is_tecplot = path.suffix.lower() == ".dat" and any(
        line.lstrip()[:4].upper() == "ZONE" and "=" in line for line in text.splitlines()
    )
    return None if is_tecplot else read_corner_list(text)


def _meshed(features: list[Feature], options: Options) -> Mesh:
    loops = outline_loops(features, are_chosen=options.select is not None)
    if options.simplify is not None:
        loops = simplified(loops, checks.positive("simplify", options.simplify, allow_zero=True))
    if corner_angle := checks.corner_angle(options.corner_angle):
        loops = [_smoothed(loop, corner_angle) for loop in loops]
    return mesh_loops(loops, options.size)


def _suggestion(features: list[Feature]) -> str:
    """The layer or feature that gives the largest plate alone."""
    if len(features) < 2:
        return ""
    areas = {}
    for each in features[:MOST_TRIED]:
        try:
            with silenced():
                areas[each] = _meshed([each], Options()).area
        except InputError:
            continue
    best = max(areas, key=areas.__getitem__, default=None)
    is_named = best and best.names and sum(best.names[0] in each.names for each in features) == 1
    example = (
        "" if best is None else f', as with select="{best.names[0]}"' if is_named else f", as with select={best.index}"
    )
    return f" Or take only some of its layers or features{example}. There are: {listed(features)}."


def _smoothed(loop: Loop, corner_angle: float) -> Loop:
    """A polygon with its gentle corners read as curves."""
    if not all(isinstance(curve, Line) for curve in loop):
        return loop
    points = np.array([curve(np.zeros(1))[0] for curve in [*loop, loop[0]]])
    return [curve for curve, _, _ in stretches(points, None, True, corner_angle, FILE_ROUNDING * extent(points))]
