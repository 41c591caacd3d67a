"""The user's mesh."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError
from . import topology
from .plane import cross, length
from .tracing import traced
from .triangulation import Triangulation
from .validity import oriented, require_tiling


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
        self._nodes = oriented(self.points, nodes)
        self.triangles = self._nodes[:, :3]
        require_tiling(self.points, self.triangles)
        self.boundaries = {str(name): self._edges(name, pairs) for name, pairs in (boundaries or {}).items()}
        self.regions = {
            str(name): np.unique(_indices(f"Region {name!r}", cells, len(nodes)))
            for name, cells in (regions or {}).items()
        }
        self.corner_angle = checks.corner_angle(corner_angle)
        self._origin = self.points[np.unique(self.triangles)].mean(axis=0)
        self._exact: Triangulation | None = None
        for array in (self.points, self.triangles, *self.boundaries.values(), *self.regions.values()):
            array.flags.writeable = False

    @staticmethod
    def _following(exact: Triangulation, origin: Array, boundaries: Mapping[str, Any]) -> "Mesh":
        """A mesh whose curves are known, so that none is guessed."""
        mesh = Mesh(exact.points + origin, exact.triangles, boundaries)
        mesh._origin, mesh._exact = origin, exact
        return mesh

    def _edges(self, name: str, pairs: Any) -> Array:
        pairs = _indices(f"Boundary {name!r}", pairs, len(self.points))
        if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) == 0:
            raise InputError(f"Boundary {name!r} must be pairs of node indices, of shape (n, 2), not {pairs.shape}.")
        stray = ~np.isin(topology.pair_keys(pairs), self._edge_keys)
        if stray.any():
            raise InputError(
                f"Boundary {name!r} joins nodes {pairs[stray][0].tolist()}, which no triangle's edge does."
            )
        return pairs

    @cached_property
    def _edge_keys(self) -> Array:
        return topology.pair_keys(topology.half_edges(self.triangles))

    def _named(self, name: str) -> Array:
        """Which half-edges carry a name."""
        return np.isin(self._edge_keys, topology.pair_keys(self.boundaries[name]))

    @property
    def _middles(self) -> Array | None:
        return self.points[self._nodes[:, 3:].ravel()] - self._origin if self._nodes.shape[1] == 6 else None

    @cached_property
    def _traced(self) -> Triangulation:
        """The same triangles about `_origin`, with the boundary's curves."""
        if self._exact is not None:
            return self._exact
        bare = Triangulation.bare(*topology.separate_fans(self.points - self._origin, self.triangles))
        return traced(bare, bare.twin < 0, self._middles, self.corner_angle)

    @cached_property
    def area(self) -> float:
        """The area of the cells as given. Curves that are only inferred from a linear mesh do not count."""
        if self._exact is not None:
            return float(self._exact.cells.areas.sum())
        start, end = (self.points - self._origin)[topology.half_edges(self.triangles)].swapaxes(0, 1)
        area = cross(start, end).sum() / 2
        if self._middles is not None:
            area += 2 / 3 * cross(self._middles - start, end - start).sum()
        return float(area)

    @property
    def _smallest_angle(self) -> float:
        chords = np.diff(self.points[topology.half_edges(self.triangles)], axis=1).reshape(-1, 3, 2)
        sides = np.sort(length(chords), axis=1)
        return float(np.arcsin(cross(chords[:, 0], chords[:, 1]) / (sides[:, 1] * sides[:, 2])).min())

    @property
    def _pieces_and_holes(self) -> tuple[int, int]:
        twin = self._traced.twin
        count = int(topology.pieces(twin).max()) + 1
        return count, len(topology.chains(topology.half_edges(self._traced.triangles)[twin < 0], set())) - count

    def moved(self, shift: Any) -> "Mesh":
        """The same mesh, with its names and curves, displaced by (x, y)."""
        shift, mesh = checks.point("shift", shift), copy(self)
        mesh.points, mesh._origin = self.points + shift, self._origin + shift
        mesh.points.flags.writeable = False
        return mesh

    def save(self, path: str | PathLike[str]) -> None:
        """Write the mesh in the format that the suffix names. `.msh` and `.vtu` keep names and curved edges."""
        from .files.write import write_mesh

        write_mesh(self, path)

    def __repr__(self) -> str:
        names = "".join(
            f", {kind} {list(table)[:8]}" + f" and {len(table) - 8} more" * (len(table) > 8)
            for kind, table in (("edges", self.boundaries), ("regions", self.regions))
            if table
        )
        return f"<Mesh: {len(self.triangles)} triangles, {self.area:.6g} m2{names}>"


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
