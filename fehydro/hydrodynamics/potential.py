"""The scattered wave at any points of the surface."""

import numpy as np
from scipy.spatial.distance import cdist

from ..checks import Array
from ..geometry.plane import length
from ..linear import real_times
from ..resources import chunks, parallel_map
from .green import GreenFunction, GreenTable
from .grid import GRID_COST, Grid, grid_points
from .near_field import NearField
from .panels import PanelSet

TABULATED_PHASE = 2000.0  # beyond this k r from the panels, a table would cost more than it saves
DIRECT_PAIRS = 1e7  # fewer (target, node) pairs than this are summed directly
LARGEST_GRID = 2e7  # padded points, 320 MB an array


class Potential:
    """alpha int G(|x - y|) u(y) dS at fixed targets x, for loads u on the panels and wavenumbers up to `k`."""

    def __init__(self, panels: PanelSet, targets: Array, k: float, *, reuse: bool = False) -> None:
        self.panels = panels
        distance = length(targets - panels.nodes.mean(axis=0))
        self._remote = k * (distance - panels.extent) > TABULATED_PHASE
        self._remote_targets, self._targets = targets[self._remote], targets[~self._remote]
        self.reach = float(distance[~self._remote].max(initial=0)) + panels.extent
        self.near = NearField(panels, self._targets, reuse=reuse)
        self._grid = None
        pairs = len(self._targets) * len(panels)
        if pairs > DIRECT_PAIRS:
            size = grid_points(np.r_[panels.nodes, self._targets], k)
            if size < min(LARGEST_GRID, pairs / GRID_COST):
                self._grid = Grid(panels.nodes, k, self._targets)
                self.reach = max(self.reach, self._grid.reach)

    def __call__(self, green: GreenFunction, loads: Array, table: GreenTable | None = None) -> Array:
        """The wave for each column of `loads`. A `table` at hand may be passed, if it spans `reach`."""
        lookup = table or self.panels.table(green, self.reach)
        charges, nodes = self.panels.weights[:, None] * loads, self.panels.nodes
        result = np.empty((len(self._remote), loads.shape[1]), complex)
        near = real_times(self.near.correction(lookup), loads).astype(complex)
        if self._grid is not None:
            spectrum, close = self._grid.split(lookup)
            near += self._grid.convolve(spectrum, charges) + real_times(close, charges)
        else:

            def add(rows: slice) -> None:
                near[rows] += lookup(cdist(self._targets[rows], nodes), whole=True) @ charges

            parallel_map(add, chunks(len(near), 40_000 // len(nodes)))
        result[~self._remote] = near
        remote = np.flatnonzero(self._remote)
        for rows in chunks(len(remote), 40_000 // len(nodes)):
            result[remote[rows]] = green(cdist(self._remote_targets[rows], nodes)) @ charges
        return green.alpha * result
