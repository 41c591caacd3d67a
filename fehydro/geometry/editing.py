"""New meshes from old: with lines or patches drawn on them, or repeated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from .. import checks
from ..checks import Array
from ..errors import InputError, ModelWarning, warn
from ..meshing.remeshing import MOST_TRIANGLES, meshed, size_for_count
from ..meshing.sides import Outline, Side
from ..triangles.curves import Curve, Line
from ..triangles.plane import length
from ..triangles.topology import half_edges
from ..triangles.triangulation import Triangulation
from .arrangement import ON_A_CURVE, Piece, Stroke, arranged
from .corners import stretches
from .mesh_geometry import MeshGeometry, kinds, labelled
from .tracing import FILE_ROUNDING


@dataclass(frozen=True, eq=False)
class NamedMesh:
    """All that makes a `Mesh`."""

    geometry: MeshGeometry
    boundaries: Mapping[str, Array]
    regions: Mapping[str, Array]


def with_lines(mesh: NamedMesh, lines: Any) -> NamedMesh:
    size, drawn, parts = mesh.geometry.triangulation.extent, list[tuple[str, Curve]](), []
    for name, polylines in _named(lines, mesh.boundaries, "with_lines", "[[(0, 0), (1, 0)]]").items():
        for polyline in _polylines(name, polylines):
            points = _distinct(polyline - mesh.geometry.origin, size)
            if len(points) < 2:
                raise InputError(f"Line {name!r} needs at least two different points.")
            closed = len(points) > 3 and bool(length(points[-1] - points[0]) < 1e-9 * size)
            found = stretches(points, None, closed, mesh.geometry.corner_angle, FILE_ROUNDING * size)
            parts.append((name, checks.place(polyline[0]), slice(len(drawn), len(drawn) + len(found))))
            drawn += [(name, curve) for curve, _, _ in found]
    result, is_on_plate = _drawn_on(mesh, drawn)
    for name, start, curves in parts:
        if name not in result.boundaries:
            raise InputError(f"Line {name!r}, from {start}, is off the plate. Move it.")
        if not is_on_plate[curves].any():
            warn(f"The polyline of {name!r} from {start} is off the plate, and is left out.", ModelWarning)
    return result


def with_regions(mesh: NamedMesh, patches: Any) -> NamedMesh:
    size, rings = mesh.geometry.triangulation.extent, {}
    for name, corners in _named(patches, mesh.regions, "with_regions", "[(0, 0), (1, 0), (0, 1)]").items():
        points = checks.coordinates(f"Region {name!r}", corners).reshape(-1, 2) - mesh.geometry.origin
        rings[name] = _distinct(np.r_[points, points[:1]], size)
        if len(rings[name]) < 4 or not shapely.Polygon(rings[name]).is_valid:
            raise InputError(
                f"Region {name!r} needs three or more corners, listed in order so that it does not cross itself."
            )
    result, _ = _drawn_on(mesh, [(None, Line(a, b)) for ring in rings.values() for a, b in pairwise(ring)])
    middles, regions = result.geometry.triangulation.cells.quadrature(1)[0][:, 0], dict(result.regions)
    for name, ring in rings.items():
        regions[name] = np.flatnonzero(shapely.contains_xy(shapely.Polygon(ring), *middles.T))
        if not len(regions[name]):
            raise InputError(
                f"Region {name!r}, from {checks.place(ring[0] + mesh.geometry.origin)}, is off the plate. Move it."
            )
    return replace(result, regions=regions)


def _named(given: Any, taken: Mapping[str, Array], method: str, example: str) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not given:
        raise InputError(f'{method} needs a dict by name, such as {{"name": {example}}}.')
    for name in (each for each in map(str, given) if each in taken):
        raise InputError(f"The mesh has the name {name!r} already. Choose another.")
    return {str(name): each for name, each in given.items()}


def _polylines(name: str, given: Any) -> list[Array]:
    """One polyline alone passes for a list of one."""
    try:
        is_one = np.ndim(given[0]) == 1
    except (TypeError, IndexError, KeyError, ValueError):
        is_one = True
    return [checks.coordinates(f"Line {name!r}", each).reshape(-1, 2) for each in ([given] if is_one else given)]


def _distinct(points: Array, size: float) -> Array:
    return points[np.r_[True, length(np.diff(points, axis=0)) > 1e-9 * size]]


def _drawn_on(mesh: NamedMesh, drawn: Sequence[tuple[str | None, Curve]]) -> tuple[NamedMesh, Array]:
    """The mesh made anew along further curves, which are cut off at its edges, and whether any of each is left."""
    geometry, count = mesh.geometry, len(mesh.geometry.nodes)
    edges = {name: geometry.half_edges_among(pairs) for name, pairs in mesh.boundaries.items()}
    patches = {name: np.isin(np.arange(count), cells) for name, cells in mesh.regions.items()}
    old = labelled(
        geometry, kinds(np.zeros(3 * count, int), edges.values()), kinds(np.zeros(count, int), patches.values())
    )
    names_by_label: dict[int, set[str]] = {}
    for name, marked in edges.items():
        for label in np.unique(old.label.ravel()[marked]).tolist():
            names_by_label.setdefault(label, set()).add(name)

    outline = Outline.of(old)
    strokes = [Stroke(outline.curves[side.curve], side.span) for side in outline.sides]
    strokes += [Stroke(curve, (0.0, 1.0)) for _, curve in drawn]
    points, pieces = arranged(strokes, len(outline.sides), outline.points, old.extent)
    builder = _Sides(old, points, list(outline.curves))
    is_on_plate = np.zeros(len(drawn), bool)
    for piece in pieces:
        if piece.stroke < len(outline.sides):
            side = outline.sides[piece.stroke]
            builder.keep(replace(side, span=piece.span, nodes=piece.nodes), names_by_label.get(side.label, set()))
        else:
            index = piece.stroke - len(outline.sides)
            is_on_plate[index] |= builder.draw(piece, strokes[piece.stroke], drawn[index][0])

    exact = meshed(builder.outline, size_for_count(geometry.area, count), 1e-8 * old.extent)
    if exact is None:
        raise InputError(
            "The lines come too close to each other, or to an edge or a crack, to be meshed. Let them meet, or part "
            "them. If tiles touch, draw on one tile before it is tiled."
        )
    ends, label, once = half_edges(exact.triangles), exact.label.ravel(), exact.twin < np.arange(3 * len(exact))
    boundaries: dict[str, list[Array]] = {name: [] for name in edges}
    for edge in np.flatnonzero(once & (label > 0)):
        for name in builder.names[label[edge] - 1]:
            boundaries.setdefault(name, []).append(ends[edge])
    former = old.cells.nearest(exact.cells.quadrature(1)[0][:, 0])
    bare = replace(exact, label=0 * exact.label, region=0 * exact.region)
    regions = {name: np.flatnonzero(marked[former]) for name, marked in patches.items()}
    pairs = {name: np.array(each) for name, each in boundaries.items()}
    return NamedMesh(MeshGeometry.following(bare, geometry.origin), pairs, regions), is_on_plate


class _Sides:
    """Gathers the sides of a new outline, each with its names. One that is drawn twice is there once."""

    def __init__(self, old: Triangulation, points: Array, curves: list[Curve]) -> None:
        self._old, self._points, self._curves = old, points, curves
        self._sides: list[Side] = []
        self._between: dict[frozenset[int], list[int]] = {}
        self.names: list[set[str]] = []

    def keep(self, side: Side, names: set[str]) -> None:
        self._between.setdefault(frozenset(side.nodes), []).append(len(self._sides))
        self._sides.append(replace(side, label=len(self._sides) + 1))
        self.names.append(set(names))

    def draw(self, piece: Piece, stroke: Stroke, name: str | None) -> bool:
        """False if the piece is off the plate, or has no length."""
        middle, names = stroke.at(sum(piece.span) / 2), set() if name is None else {name}
        for index in self._between.get(frozenset(piece.nodes), []):
            other = Stroke(self._curves[self._sides[index].curve], self._sides[index].span)
            if length(other.at(other.nearest(middle)) - middle) < ON_A_CURVE * self._old.extent:
                self.names[index] |= names
                return True
        is_line = isinstance(stroke.curve, Line)
        if self._old.cells.locate(middle[None], slack=0)[0] < 0 or (is_line and len(set(piece.nodes)) == 1):
            return False
        self._curves.append(Line(*self._points[list(piece.nodes)]) if is_line else stroke.curve)
        self.keep(Side(len(self._curves) - 1, (0.0, 1.0) if is_line else piece.span, piece.nodes, 0, 0, 0), names)
        return True

    @property
    def outline(self) -> Outline:
        used = np.unique([side.nodes for side in self._sides])
        sides = (replace(side, nodes=tuple(np.searchsorted(used, side.nodes).tolist())) for side in self._sides)
        return Outline(self._points[used], tuple(self._curves), tuple(sides))


def tiled(mesh: NamedMesh, count: Any, pitch: Any) -> NamedMesh:
    if np.shape(count) != (2,):
        raise InputError(f"count must be a pair (nx, ny), not {count!r:.60}.")
    (nx, ny), geometry = (checks.whole("count", each) for each in count), mesh.geometry
    if nx * ny * len(geometry.nodes) > MOST_TRIANGLES:
        raise InputError(
            f"{nx} x {ny} tiles would have over {MOST_TRIANGLES:,} triangles. Give the tile a larger size."
        )
    steps = np.array([(i, j) for j in range(ny) for i in range(nx)]) * checks.point("pitch", pitch)
    middle = steps.mean(axis=0)
    _require_apart(geometry, steps)

    def repeated(indices: Array, stride: int) -> Array:
        return np.concatenate([indices + tile * stride for tile in range(len(steps))])

    points = np.concatenate([geometry.points + step for step in steps - middle])
    exact = geometry.exact and Triangulation.joined([geometry.exact.moved(step) for step in steps - middle])
    nodes = repeated(geometry.nodes, len(geometry.points))
    return NamedMesh(
        MeshGeometry(geometry.origin + middle, points, nodes, geometry.corner_angle, exact),
        {name: repeated(pairs, len(geometry.points)) for name, pairs in mesh.boundaries.items()},
        {name: repeated(cells, len(geometry.nodes)) for name, cells in mesh.regions.items()},
    )


def _require_apart(geometry: MeshGeometry, steps: Array) -> None:
    """Tiles may touch."""
    cells = geometry.triangulation.cells
    rings = cells.along_edges(np.linspace(0, 1, 16 if cells.curved.any() else 1, endpoint=False)).reshape(
        len(cells), -1, 2
    )
    shrunk = rings + 1e-4 * (cells.centroids[:, None] - rings)
    tree = shapely.STRtree(shapely.polygons(shrunk))
    shifts = np.r_[steps[1:], steps[1:] * [-1, 1]]
    for shift in shifts[(np.abs(shifts) < np.ptp(rings, axis=(0, 1))).all(axis=1)]:
        for moved, still in tree.query(shapely.polygons(shrunk + shift), "intersects").T[:1]:
            shared = shapely.Polygon(shrunk[moved] + shift).intersection(tree.geometries[still])
            where = checks.place(shapely.get_coordinates(shared.centroid)[0] + geometry.origin)
            raise InputError(f"The tiles overlap, as near {where}. Make the pitch at least as large as a tile.")
