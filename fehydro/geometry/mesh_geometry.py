"""What the package knows of a user's mesh, with its fields in the open."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..threads import cached_property
from ..triangles import topology
from ..triangles.plane import cross, length
from ..triangles.triangulation import Triangulation
from .tracing import traced


@dataclass(frozen=True, eq=False)
class MeshGeometry:
    """`points` are about `origin`. `nodes` has three or six a triangle. `exact` is there if no curve is guessed."""

    origin: Array
    points: Array
    nodes: Array
    corner_angle: float | None
    exact: Triangulation | None = None

    @staticmethod
    def following(exact: Triangulation, origin: Array) -> "MeshGeometry":
        return MeshGeometry(origin, exact.points, exact.triangles, None, exact)

    @property
    def triangles(self) -> Array:
        return self.nodes[:, :3]

    @property
    def middles(self) -> Array | None:
        """The midside node of each half-edge, if there are any."""
        return self.points[self.nodes[:, 3:].ravel()] if self.nodes.shape[1] == 6 else None

    @cached_property
    def edge_keys(self) -> Array:
        return topology.pair_keys(topology.half_edges(self.triangles))

    def half_edges_among(self, pairs: Array) -> Array:
        """Which half-edges join one of the pairs of nodes."""
        return np.isin(self.edge_keys, topology.pair_keys(pairs))

    @cached_property
    def triangulation(self) -> Triangulation:
        """The same triangles, with the boundary's curves."""
        if self.exact is not None:
            return self.exact
        bare = Triangulation.bare(*topology.separate_fans(self.points, self.triangles))
        return traced(bare, bare.twin < 0, self.middles, self.corner_angle)

    @cached_property
    def area(self) -> float:
        if self.exact is not None:
            return float(self.exact.cells.areas.sum())
        start, end = self.points[topology.half_edges(self.triangles)].swapaxes(0, 1)
        area = cross(start, end).sum() / 2
        if self.middles is not None:
            area += 2 / 3 * cross(self.middles - start, end - start).sum()
        return float(area)

    @property
    def smallest_angle(self) -> float:
        chords = np.diff(self.points[topology.half_edges(self.triangles)], axis=1).reshape(-1, 3, 2)
        sides = np.sort(length(chords), axis=1)
        return float(np.arcsin(cross(chords[:, 0], chords[:, 1]) / (sides[:, 1] * sides[:, 2])).min())

    @property
    def pieces_and_holes(self) -> tuple[int, int]:
        mesh = self.triangulation
        count = int(topology.pieces(mesh.twin).max()) + 1
        return count, len(topology.chains(topology.half_edges(mesh.triangles)[mesh.twin < 0], set())) - count

    @property
    def curved_nodes(self) -> tuple[Array, Array]:
        """Points in the user's coordinates and triangles, with midside nodes if there are any or curves are known."""
        if self.exact is None or not self.exact.cells.curved.any():
            return self.points + self.origin, self.nodes
        edges = topology.number_edges(self.triangles)
        middles = np.empty((edges.max() + 1, 2))
        middles[edges.ravel()] = self.exact.cells.along_edges([0.5])[:, 0]
        return np.r_[self.points, middles] + self.origin, np.c_[self.triangles, len(self.points) + edges]


def kinds(first: Array, masks: Iterable[Array]) -> Array:
    """Number items alike if they agree in `first` and in all masks. Those that have nothing get 0."""
    kind = np.unique(np.r_[0, first], return_inverse=True)[1]
    for mask in masks:
        kind = np.unique(2 * kind + np.r_[False, mask], return_inverse=True)[1]
    return kind[1:]


def labelled(geometry: MeshGeometry, label: Array, region: Array) -> Triangulation:
    """The mesh with a label on each half-edge, which survives any meshing.

    Inside, it has curves just where there is a label or regions meet.
    """
    mesh = geometry.triangulation
    inner = (mesh.twin >= 0) & ((label > 0) | (region.repeat(3) != region[mesh.twin // 3]))
    curve = np.where(inner | (mesh.twin < 0), mesh.curve.ravel(), -1)
    mesh = replace(mesh, curve=curve.reshape(-1, 3), label=label.reshape(-1, 3), region=region)
    untraced = inner & (curve < 0)
    return traced(mesh, untraced, geometry.middles, geometry.corner_angle) if untraced.any() else mesh
