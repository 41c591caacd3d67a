"""The integral operator alpha G between the panels' nodes, as a dense matrix or by FFT.

Both act on node values times sqrt(weight), in which the operator is symmetric. The near field is made so too, and
reciprocity and the energy balance then hold on any panels.
"""

import numpy as np

from ..algebra.dense import LU
from ..algebra.products import by_parts, real_times
from ..checks import Array
from ..compiled import compiled
from ..threads import cached_property
from .green import GreenFunction
from .green_table import Table
from .grid import SplitSum
from .near_field import Corrections, NearField, corrected, places_of
from .neighbours import all_nodes, nodes_within, tabulated
from .panels import angles_to_resolve, plane_waves

# As timed on the jobs of benchmarks/jobs.py, iterating is faster with a dense matrix up to the first number of nodes.
# That is also exact to rounding and can be factorised, which pays up to the second, and further for many waves at once.
FAST_DENSE_NODES, DENSE_NODES, NODES_A_WAVE, MOST_DENSE_NODES = 2000, 3000, 250, 7000
GRID_RESIDUAL = 1e-7  # a tighter one would gain nothing from sums by FFT


def is_dense(nodes: int, waves: int, residual: float = 0.0) -> bool:
    most = FAST_DENSE_NODES if residual > GRID_RESIDUAL else DENSE_NODES + NODES_A_WAVE * (waves - 1)
    return nodes <= min(most, MOST_DENSE_NODES)


def precision_for(residual: float) -> type:
    """Single precision is twice as fast, and about as good as those sums."""
    return np.float32 if residual > GRID_RESIDUAL else np.float64


class NodePairs:
    """Which pairs of nodes are summed directly: all, or the neighbours that a `split` sum leaves out.

    `near_places` holds the place of each entry of the `near` field among those of the `layout`.
    """

    def __init__(self, near: NearField, split: SplitSum | None) -> None:
        panels, self.near, self.split = near.panels, near, split
        if split is None:
            self.layout = all_nodes(panels.node_count)
        else:
            panel, target = near.pairs
            self.layout = nodes_within(panels, split.cutoff, (panel, panels.panel_of_node[target]))
        ends = places_of(near.of_kernels)
        self.near_places = self.layout.places(np.minimum(*ends), np.maximum(*ends))


class _Operator:
    """The part that is summed directly: a tabulated `kernel`, and the near field's mean with its transpose."""

    def __init__(self, pairs: NodePairs, green: GreenFunction, kernel: Table, precision: type) -> None:
        panels, self._near = pairs.near.panels, pairs.near.at(green)
        self._root, self._alpha = panels.root_weights, green.alpha
        self._strips = tabulated(kernel, pairs.layout, panels.nodes, precision=precision)
        _add_near_field(self._strips.entries, pairs.near_places, self._near, panels.weights)

    def _directly(self, charges: Array) -> Array:
        return by_parts(self._strips.symmetric_times, charges)

    def asymmetry(self, load: Array) -> Array:
        """What symmetrising takes from alpha G u. Its loss leaves a ripple along the panels' edges."""
        root, count = self._root, len(load)
        own, mirrored = (
            corrected(self._near, load / root, count),
            corrected(self._near, load * root, count, transposed=True),
        )
        return self._alpha * (root * own - mirrored / root) / 2


@compiled
def _add_near_field(entries: Array, places: Array, near: Corrections, weights: Array) -> None:
    """Half of it, for point charges."""
    done = 0
    for pair in range(len(near.targets)):
        for j in range(near.widths[pair]):
            entries[places[done + j]] += near.values[near.firsts[pair] + j] / (2 * weights[near.nodes[pair] + j])
        done += near.widths[pair]


class DenseOperator(_Operator):
    """The real part is a matrix. The imaginary part is a sum over a few plane waves."""

    def __init__(self, pairs: NodePairs, green: GreenFunction, precision: type) -> None:
        panels = pairs.near.panels
        super().__init__(pairs, green, panels.table(green, panels.extent).real, precision)
        count = angles_to_resolve(green.k, panels.extent) // 2
        waves = plane_waves(green.k, panels.nodes, np.pi * np.arange(count) / count).view(float)
        self._waves = (waves * np.sqrt(green.radiating / count)).astype(precision, copy=False)

    def apply(self, load: Array) -> Array:
        charges = (self._root * load).astype(np.result_type(self._waves, np.complex64), copy=False)
        imaginary = real_times(self._waves, real_times(self._waves.T, charges))
        return self._alpha * self._root * (self._directly(charges) - 1j * imaginary)

    @cached_property
    def _factors(self) -> tuple[LU, Array, LU]:
        """Only the real part is factorised, at a quarter of the cost; Woodbury's identity adds the rest."""
        half = self._strips.tocsr().toarray()
        matrix = -self._alpha * self._root * (half + half.T) * self._root.T
        matrix.reshape(-1)[:: len(matrix) + 1] += 1
        real, waves = LU(matrix.T, overwrite=True), np.sqrt(self._alpha) * self._root * self._waves
        responses = real.solve(waves)
        return real, responses, LU(waves.T @ responses - 1j * np.eye(waves.shape[1]))

    def solve(self, right: Array) -> Array:
        """The solution of (I - alpha G) u = b for each column."""
        real, responses, small = self._factors
        return real.solve(right) - real_times(responses, small.solve(real_times(responses.T, right)))


class GridOperator(_Operator):
    """Without a matrix, but for the neighbours."""

    def __init__(self, pairs: NodePairs, green: GreenFunction, precision: type) -> None:
        assert pairs.split is not None
        self._grid = pairs.split.grid
        spectrum, remainder = pairs.split.parts(pairs.near.panels.table(green, self._grid.reach))
        super().__init__(pairs, green, remainder, precision)
        self._spectrum = spectrum.astype(np.result_type(precision, np.complex64), copy=False)

    def apply(self, load: Array) -> Array:
        charges = (self._root * load).astype(self._spectrum.dtype, copy=False)
        return self._alpha * self._root * (self._grid.convolve(self._spectrum, charges) + self._directly(charges))
