"""The pairs of a node and a point over which a kernel is summed directly, and its values there.

Among the nodes themselves, a strip's columns start with its own rows and only later nodes follow. The matrix is then
the strips plus their transpose, so their square blocks on the diagonal hold half of it.
"""

from itertools import chain

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..algebra.strips import Layout, Strips
from ..checks import Array
from ..compiled import compiled
from ..threads import parallel_map
from ..triangles.cells import Cells
from ..triangles.plane import length
from .green_table import Table, kernels_at
from .panels import PanelSet

DENSE_ROWS = 48  # of a strip, which then stays in cache from its own product to that of its transpose


def pairs_within(centres: Array, radii: Array, points: Array) -> tuple[Array, Array]:
    """Each centre with each point within its radius, sorted by centre and then by point."""
    found = KDTree(points).query_ball_point(centres, radii)
    centre = np.repeat(np.arange(len(found)), [len(each) for each in found])
    return centre, np.fromiter(chain.from_iterable(found), int, len(centre))


def all_nodes(count: int) -> Layout:
    rows = np.r_[np.arange(0, count, DENSE_ROWS), count]
    return Layout.of_runs(rows, np.arange(len(rows) - 1), rows[:-1], count - rows[:-1])


def nodes_within(panels: PanelSet, distance: float, also: tuple[Array, Array]) -> Layout:
    """A strip for each panel, with all panels that come within the `distance`, and the pairs of panels `also`."""
    cells, distance = panels.cells, distance + 2 * panels.cells.sagittas.max()
    larger, other = pairs_within(cells.centroids, 2 * cells.radii + distance, cells.centroids)
    gaps = length(cells.centroids[larger] - cells.centroids[other]) - cells.radii[larger] - cells.radii[other]
    larger, other = (each[(gaps <= distance) & (cells.radii[larger] >= cells.radii[other])] for each in (larger, other))
    is_near = np.maximum(cells.gaps(larger, cells.corners[other]), cells.gaps(other, cells.corners[larger])) <= distance
    ends = np.r_[larger[is_near], also[0]], np.r_[other[is_near], also[1]]
    first, second = sparse.csr_array((np.ones(len(ends[0]), bool), (np.minimum(*ends), np.maximum(*ends)))).nonzero()
    return Layout.of_runs(panels.starts, first, panels.starts[second], np.diff(panels.starts)[second])


def targets_within(panels: PanelSet, distance: float, targets: Array) -> Layout:
    """A strip for each panel, with all the targets that come within the `distance`."""
    panel, target = cells_within(panels.cells, distance, targets)
    return Layout.of_runs(panels.starts, panel, target, np.ones(len(panel), int))


def cells_within(cells: Cells, distance: float, targets: Array) -> tuple[Array, Array]:
    """Each cell with each target that comes within the `distance`."""
    distance += cells.sagittas.max()
    cell, target = pairs_within(cells.centroids, cells.radii + distance, targets)
    is_near = cells.gaps(cell, targets[target, None]) <= distance
    return cell[is_near], target[is_near]


def tabulated(
    table: Table, layout: Layout, nodes: Array, targets: Array | None = None, precision: type = float
) -> Strips:
    """Without `targets`, the columns are the nodes too."""
    entries: Array = np.empty(layout.entry_starts[-1], precision)
    points = nodes if targets is None else targets
    x, y = points[:, 0].take(layout.columns), points[:, 1].take(layout.columns)
    parallel_map(lambda half: _fill(entries, layout, table, nodes, x, y, targets is None, *half), layout.halves)
    return Strips(layout, entries, len(points))


@compiled
def _fill(
    entries: Array, layout: Layout, table: Table, nodes: Array, x: Array, y: Array, is_half: bool, first: int, last: int
) -> None:
    for strip in range(first, last):
        left, right = layout.column_starts[strip], layout.column_starts[strip + 1]
        top, bottom, scratch = layout.rows[strip], layout.rows[strip + 1], np.empty((3, right - left))
        block = entries[layout.entry_starts[strip] : layout.entry_starts[strip + 1]].reshape(bottom - top, right - left)
        for row in range(top, bottom):
            values = block[row - top]
            kernels_at(values, table, nodes[row, 0], nodes[row, 1], x[left:right], y[left:right], scratch)
            for j in range(bottom - top if is_half else 0):
                values[j] /= 2
