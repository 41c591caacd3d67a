"""The size field, and the refiner that meets it by newest-vertex bisection.

Any two refinements of one mesh nest in each other, cell by cell.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array
from ..triangles.cells import Cells
from ..triangles.topology import half_edges, number_edges
from ..triangles.triangulation import Triangulation, departure

# A cell's length over its distance from a point. Bisecting well-shaped cells towards that point keeps within this.
WIDENING = 3.0


def quartered(mesh: Triangulation) -> tuple[Triangulation, Array]:
    """Halve every edge. Also gives each new triangle's parent."""
    return split(mesh, np.ones((len(mesh), 3), bool))


def quartered_alike(mesh: Triangulation) -> tuple[Triangulation, Array]:
    """The same, into triangles like their parents. That also halves a thin one's thickness, but ends the nesting."""
    edges, count = number_edges(mesh.triangles), len(mesh)
    middles = np.empty((edges.max() + 1, 2))
    middles[edges.ravel()] = _middles(mesh)
    (a, b, c), (ab, bc, ca) = mesh.triangles.T, (len(mesh.points) + edges).T
    triangles = np.concatenate(
        [np.stack(each, axis=1) for each in ((a, ab, ca), (ab, b, bc), (ca, bc, c), (bc, ca, ab))]
    )
    between = mesh.span.mean(axis=2)
    first, second = np.stack([mesh.span[..., 0], between], axis=2), np.stack([between, mesh.span[..., 1]], axis=2)
    half = np.repeat([[1, 0, 2], [2, 1, 0], [0, 2, 1], [0, 0, 0]], count, axis=0)  # of the parent's edge; 0 for neither
    parent = np.tile(np.arange(count), 4)
    result = replace(
        mesh,
        points=np.r_[mesh.points, middles],
        triangles=triangles,
        curve=np.where(half > 0, mesh.curve[parent], -1),
        span=np.select([half[..., None] == 1, half[..., None] == 2], [first[parent], second[parent]]),
        label=np.where(half > 0, mesh.label[parent], 0),
        region=mesh.region[parent],
    )
    return result, parent


def bisected(mesh: Triangulation, marked: Array) -> tuple[Triangulation, Array]:
    """Bisect the marked triangles, and as many others as keep the mesh conforming."""
    return split(mesh, marked[:, None] & (np.arange(3) == 0))


def bisected_while(
    mesh: Triangulation, is_too_large: Callable[[Triangulation], Array], most: float = np.inf
) -> tuple[Triangulation, Array]:
    """Bisect the cells that a rule marks, until it marks none or there are `most`. Also gives each cell's ancestor."""
    ancestor = np.arange(len(mesh))
    while len(mesh) < most and (marked := is_too_large(mesh)).any():
        mesh, parent = bisected(mesh, marked)
        ancestor = ancestor[parent]
    return mesh, ancestor


@dataclass(frozen=True, eq=False)
class SizeField:
    """How fine a mesh is to become. Each of its cells is bisected at least its own number of `bisections`.

    The cells at some `points` are to be no larger than `at_points`. Within `reach` of those, a cell may be larger by
    `WIDENING` times its distance; that serves long thin cells, which bisection towards a point passes by.
    """

    bisections: Array
    points: Array = field(default_factory=lambda: np.zeros((0, 2)))
    at_points: Array = field(default_factory=lambda: np.zeros(0))
    reach: float = 0.0

    def largest(self, cells: Cells) -> Array:
        """The size that the points allow each cell."""
        if not len(self.points):
            return np.full(len(cells), np.inf)
        order = np.argsort(self.at_points, kind="stable")
        points, first = np.unique(self.points[order], axis=0, return_index=True)
        sizes = self.at_points[order[first]] * (1 + 1e-6)  # so that rounding decides no tie
        distance, nearest = KDTree(points).query(cells.along_edges([0, 0.5]).reshape(len(cells), -1, 2))
        largest = np.where(distance <= self.reach, np.maximum(sizes[nearest], WIDENING * distance), np.inf).min(axis=1)
        off_nodes = np.setdiff1d(np.arange(len(points)), nearest[:, ::2][distance[:, ::2] == 0])
        point, cell = cells.touching(points[off_nodes])
        np.minimum.at(largest, cell, sizes[off_nodes[point]])
        return largest


def refined(mesh: Triangulation, sizes: SizeField, most: float = np.inf) -> tuple[Triangulation, Array]:
    """Bisect until the sizes are met, or as nearly as about `most` cells allow. Also gives each cell's ancestor."""
    left, ancestor = sizes.bisections, np.arange(len(mesh))
    while left.any() and (2.0**left).sum() > most:
        left = np.maximum(left - 1, 0)
    while len(mesh) <= most and left.max() > 0:
        mesh, parent = bisected(mesh, left > 0)
        made = np.log2(np.bincount(parent)).astype(int)  # the bisections that every child of a cell has had
        left, ancestor = (left - made)[parent], ancestor[parent]
    mesh, parent = bisected_while(mesh, lambda each: each.cells.sizes > sizes.largest(each.cells), most + 1)
    return mesh, ancestor[parent]


def split(mesh: Triangulation, wanted: Array) -> tuple[Triangulation, Array]:
    """Halve the `wanted` edges, given by triangle and edge, and as many others as keep the mesh conforming."""
    edges = number_edges(mesh.triangles)
    cut = np.zeros(edges.max() + 1, bool)
    cut[edges[wanted]] = True
    while (pending := cut[edges].any(axis=1) & ~cut[edges[:, 0]]).any():
        cut[edges[pending, 0]] = True

    new_points = np.empty((len(cut), 2))
    new_points[edges.ravel()] = _middles(mesh)
    points = np.r_[mesh.points, new_points[cut]]
    middle = np.where(cut, len(mesh.points) + np.cumsum(cut) - 1, -1)[edges]

    triangles, span, parent = mesh.triangles, mesh.span, np.arange(len(mesh))
    tags = np.stack([mesh.curve, mesh.label, middle], axis=-1)
    for _ in range(2):
        go = tags[:, 0, 2] >= 0
        (a, b, c), m = triangles[go].T, tags[go, 0, 2]
        half = np.c_[tags[go, 0, :2], np.full(len(m), -1)]
        inner = np.broadcast_to([-1, 0, -1], half.shape)
        start, end = span[go, 0].T
        between, nowhere = (start + end) / 2, np.zeros((len(m), 2))
        triangles = np.r_[triangles[~go], np.c_[c, a, m], np.c_[b, c, m]]
        tags = np.r_[tags[~go], np.stack([tags[go, 2], half, inner], 1), np.stack([tags[go, 1], inner, half], 1)]
        span = np.r_[
            span[~go],
            np.stack([span[go, 2], np.c_[start, between], nowhere], 1),
            np.stack([span[go, 1], nowhere, np.c_[between, end]], 1),
        ]
        parent = np.r_[parent[~go], parent[go], parent[go]]
    curve_index, label, region = tags[..., 0].copy(), tags[..., 1].copy(), mesh.region[parent]
    result = replace(mesh, points=points, triangles=triangles, curve=curve_index, span=span, label=label, region=region)
    return result, parent


def _middles(mesh: Triangulation) -> Array:
    """Of each half-edge, on its curve."""
    middles = mesh.points[half_edges(mesh.triangles)].mean(axis=1)
    for curve, on in mesh.bent_edges():
        middles[on] += departure(curve, mesh.span.reshape(-1, 2)[on], np.array([0.5]))[:, 0]
    return middles
