"""The scattered wave at any points of the surface."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from ..algebra.products import real_times
from ..checks import Array
from ..threads import chunks, parallel_map
from ..triangles.plane import length
from .green import GreenFunction
from .green_table import GreenTable
from .grid import SplitSum
from .grid_steps import GRID_COST, grid_points
from .near_field import NearField, corrected
from .neighbours import tabulated, targets_within
from .panels import PanelSet

TABULATED_PHASE = 2000.0  # beyond this k r from the panels, a table would cost more than it saves
DIRECT_PAIRS = 4e6  # of a target and a node; fewer are summed in the time that it takes to set up a grid
LARGEST_GRID = 2e7  # padded points, 320 MB an array
PAIRS_AT_ONCE = 200_000  # whose kernels stay in cache


class Potential:
    """alpha int G(|x - y|) u(y) dS at fixed targets x, for loads u on the panels and the band that `kernels` span.

    The near field is kept in that `precision`.
    """

    def __init__(
        self, panels: PanelSet, targets: Array, kernels: Sequence[GreenFunction], precision: type = float
    ) -> None:
        self.panels, k = panels, max(each.k for each in kernels)
        distance = length(targets - panels.nodes.mean(axis=0))
        self._is_remote = k * (distance - panels.extent) > TABULATED_PHASE
        self._remote, self._targets = targets[self._is_remote], targets[~self._is_remote]
        self._reach = float(distance[~self._is_remote].max(initial=0)) + panels.extent
        self._near, self._split = NearField(panels, self._targets, kernels, precision), None
        pairs, points = len(self._targets) * panels.node_count, np.r_[panels.nodes, self._targets]
        if pairs > DIRECT_PAIRS and grid_points(points, k) < min(LARGEST_GRID, pairs / GRID_COST):
            self._split = SplitSum(panels.nodes, k, self._targets)
            self._neighbours = targets_within(panels, self._split.cutoff, self._targets)
            self._reach = max(self._reach, self._split.grid.reach)

    def __call__(self, green: GreenFunction, loads: Array) -> Array:
        """The wave for each column of `loads`."""
        table, charges = self.panels.table(green, self._reach), self.panels.weights[:, None] * loads.astype(complex)
        sums = self._directly(table, charges) if self._split is None else self._on_grid(self._split, table, charges)
        result = np.empty((len(self._is_remote), loads.shape[1]), complex)
        result[~self._is_remote] = sums + corrected(self._near.at(green), loads, len(self._targets))
        for rows in chunks(len(self._remote), PAIRS_AT_ONCE // self.panels.node_count):
            result[np.flatnonzero(self._is_remote)[rows]] = (
                green(cdist(self._remote[rows], self.panels.nodes)) @ charges
            )
        return green.alpha * result

    def _directly(self, table: GreenTable, charges: Array) -> Array:
        result, parts = np.empty((len(self._targets), charges.shape[1]), complex), (table.real, table.imaginary)

        def fill(rows: slice) -> None:
            real, imaginary = (
                real_times(each.between(self._targets[rows], self.panels.nodes), charges) for each in parts
            )
            result[rows] = real + 1j * imaginary

        parallel_map(fill, chunks(len(result), PAIRS_AT_ONCE // self.panels.node_count))
        return result

    def _on_grid(self, split: SplitSum, table: GreenTable, charges: Array) -> Array:
        spectrum, remainder = split.parts(table)
        close = tabulated(remainder, self._neighbours, self.panels.nodes, self._targets)
        return split.grid.convolve(spectrum, charges) + real_times(close.T, charges)
