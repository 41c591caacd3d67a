"""The user's mesh."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..triangles import topology
from . import editing, tiling
from .mesh_geometry import MeshGeometry
from .validity import oriented, require_tiling
from .writing import write_mesh


class Mesh:
    """Triangles that cover a plate, in metres.

    `triangles` has three nodes a row, or six with the midside nodes last. `boundaries` maps a name to pairs of
    node indices, and `regions` a name to triangle indices. The boundary has a corner wherever it turns by
    `corner_angle` radians or more (29 degrees by default) and is a smooth curve elsewhere; 0 keeps every corner.
    """

    def __init__(
        self,
        points: Any,
        triangles: Any,
        boundaries: Mapping[str, Any] | None = None,
        *,
        regions: Mapping[str, Any] | None = None,
        corner_angle: float | None = None,
    ) -> None:
        self.points = _flat_points(points)
        nodes = _indices("triangles", triangles, len(self.points))
        if nodes.ndim != 2 or nodes.shape[1] not in (3, 6) or len(nodes) == 0:
            raise InputError(f"triangles must have shape (n, 3) or (n, 6) with n > 0, not {nodes.shape}.")
        nodes = oriented(self.points, nodes)
        self.triangles = nodes[:, :3]
        require_tiling(self.points, self.triangles)
        self.corner_angle = checks.corner_angle(corner_angle)
        origin = self.points[np.unique(self.triangles)].mean(axis=0)
        self._geometry = MeshGeometry(origin, self.points - origin, nodes, self.corner_angle)
        known = set(self._geometry.edge_keys.tolist()) if boundaries else set()
        self.boundaries = {str(name): self._edges(name, pairs, known) for name, pairs in (boundaries or {}).items()}
        self.regions = {
            str(name): np.unique(_indices(f"Region {name!r}", cells, len(nodes)))
            for name, cells in (regions or {}).items()
        }
        for array in (self.points, self.triangles, *self.boundaries.values(), *self.regions.values()):
            array.flags.writeable = False

    def _edges(self, name: str, pairs: Any, known: set[int]) -> Array:
        pairs = _indices(f"Boundary {name!r}", pairs, len(self.points))
        if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) == 0:
            raise InputError(f"Boundary {name!r} must be pairs of node indices, of shape (n, 2), not {pairs.shape}.")
        for pair, key in zip(pairs, topology.pair_keys(pairs).tolist()):
            if key not in known:
                raise InputError(f"Boundary {name!r} joins nodes {pair.tolist()}, which no triangle's edge does.")
        return pairs

    @property
    def area(self) -> float:
        """The area of the cells as given. Curves that are only inferred from a linear mesh do not count."""
        return self._geometry.area

    def moved(self, shift: Any) -> "Mesh":
        """The same mesh, with its names and curves, displaced by (x, y)."""
        shift, mesh = checks.point("shift", shift), copy(self)
        mesh.points, mesh._geometry = self.points + shift, replace(self._geometry, origin=self._geometry.origin + shift)
        mesh.points.flags.writeable = False
        return mesh

    def with_lines(self, lines: Mapping[str, Any]) -> "Mesh":
        """A new mesh with named lines in it, each name a list of polylines. They may cross, and end inside or on an
        edge. What lies off the plate is cut away.

        Like a mesh's boundary, a polyline is read as a curve where it turns gently at several points in a row.
        """
        return _rebuilt(editing.with_lines(self._named, lines))

    def with_regions(self, regions: Mapping[str, Any]) -> "Mesh":
        """A new mesh with named patches, each given by its corners. What lies off the plate is cut away."""
        return _rebuilt(editing.with_regions(self._named, regions))

    def tiled(self, count: Any, pitch: Any, *, joints: str | None = None, perimeter: str | None = None) -> "Mesh":
        """(nx, ny) copies at a pitch of (dx, dy), as separate pieces, the first where it was. A name covers all
        copies.

        `joints` is a name for the edges between neighbours. If tiles touch, those edges become lines inside one plate,
        which `edges` can hinge. `perimeter` is a name for the array's outer edges; with "rim", its sides are also
        "rim_left", "rim_right", "rim_bottom" and "rim_top".
        """
        array = editing.tiled(self._named, count, pitch)
        for name, add in (perimeter, tiling.with_perimeter), (joints, tiling.with_joints):
            if not isinstance(name, str | None):
                raise InputError(f'joints and perimeter are names, such as "rim", not {name!r:.60}.')
            if name is not None:
                array = add(array, np.array(count, int), checks.point("pitch", pitch), name)
        return _rebuilt(array)

    @property
    def _named(self) -> editing.NamedMesh:
        return editing.NamedMesh(self._geometry, self.boundaries, self.regions)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the mesh in the format that the suffix names. `.msh` and `.vtu` keep names and curved edges."""
        write_mesh(path, self._geometry, self.boundaries, self.regions)

    def __repr__(self) -> str:
        names = "".join(
            f", {kind} {list(table)[:8]}" + (f" and {len(table) - 8} more" if len(table) > 8 else "")
            for kind, table in (("edges", self.boundaries), ("regions", self.regions))
            if table
        )
        return f"<Mesh: {len(self.triangles)} triangles, {self.area:.6g} m2{names}>"


def geometry_of(mesh: Mesh) -> MeshGeometry:
    """The way in for the rest of the package."""
    return mesh._geometry


def mesh_of(geometry: MeshGeometry, boundaries: Mapping[str, Any], regions: Mapping[str, Any] | None = None) -> Mesh:
    """The reverse."""
    points = geometry.points + geometry.origin
    mesh = Mesh(points, geometry.nodes, boundaries, regions=regions, corner_angle=geometry.corner_angle)
    mesh._geometry = geometry
    return mesh


def _rebuilt(named: editing.NamedMesh) -> Mesh:
    return mesh_of(named.geometry, named.boundaries, named.regions)


def _flat_points(points: Any) -> Array:
    array = checks.numbers("points", points)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or len(array) < 3:
        raise InputError(f"points must have shape (n, 2) with n >= 3, not {array.shape}.")
    if array.shape[1] == 3 and np.ptp(array[:, 2]) > 1e-6 * np.ptp(array, axis=0).max():
        worst = np.abs(array[:, 2] - np.median(array[:, 2])).argmax()
        raise InputError(f"The points are not flat: z varies, as at {checks.place(array[worst])}. Give x and y alone.")
    return np.ascontiguousarray(array[:, :2])


def _indices(name: str, value: Any, count: int) -> Array:
    array = checks.numbers(name, value)
    wrong = (array != np.round(array)) | (array < 0) | (array >= count)
    if wrong.any():
        raise InputError(
            f"{name} holds the index {array[wrong][0]:g}; indices are whole numbers from 0 to {count - 1}."
        )
    return array.astype(np.int64)
