"""The scattered wave at any points of the surface."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from ..checks import Array
from ..geometry.plane import length
from ..linear import real_times
from ..threads import chunks, parallel_map
from .green import GreenFunction
from .grid import GRID_COST, SplitSum, grid_points
from .near_field import NearField
from .panels import PanelSet

TABULATED_PHASE = 2000.0  # beyond this k r from the panels, a table would cost more than it saves
DIRECT_PAIRS = 4e6  # fewer (target, node) pairs than this are summed directly
LARGEST_GRID = 2e7  # padded points, 320 MB an array


class Potential:
    """alpha int G(|x - y|) u(y) dS at fixed targets x, for loads u on the panels and the band that `kernels` span."""

    def __init__(self, panels: PanelSet, targets: Array, kernels: Sequence[GreenFunction]) -> None:
        self.panels, k = panels, max(each.k for each in kernels)
        distance = length(targets - panels.nodes.mean(axis=0))
        self._remote = k * (distance - panels.extent) > TABULATED_PHASE
        self._remote_targets, self._targets = targets[self._remote], targets[~self._remote]
        self._reach = float(distance[~self._remote].max(initial=0)) + panels.extent
        self._near, self._sum = NearField(panels, self._targets, kernels), None
        pairs = len(self._targets) * len(panels)
        if pairs > DIRECT_PAIRS and grid_points(np.r_[panels.nodes, self._targets], k) < min(
            LARGEST_GRID, pairs / GRID_COST
        ):
            self._sum = SplitSum(panels.nodes, k, self._targets)
            self._reach = max(self._reach, self._sum.grid.reach)

    def __call__(self, green: GreenFunction, loads: Array) -> Array:
        """The wave for each column of `loads`."""
        table = self.panels.table(green, self._reach)
        charges, nodes = self.panels.weights[:, None] * loads, self.panels.nodes
        result = np.empty((len(self._remote), loads.shape[1]), complex)
        near = real_times(self._near.correction(green), loads).astype(complex)
        if self._sum is not None:
            spectrum, close = self._sum.split(table)
            near += self._sum.grid.convolve(spectrum, charges) + real_times(close, charges)
        else:

            def add(rows: slice) -> None:
                near[rows] += table.whole(cdist(self._targets[rows], nodes)) @ charges

            parallel_map(add, chunks(len(near), 40_000 // len(nodes)))
        result[~self._remote] = near
        remote = np.flatnonzero(self._remote)
        for rows in chunks(len(remote), 40_000 // len(nodes)):
            result[remote[rows]] = green(cdist(self._remote_targets[rows], nodes)) @ charges
        return green.alpha * result
