"""The wetted surface."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Array
from ..geometry.plane import extent
from ..hydrodynamics.green import GreenFunction, GreenTable
from ..hydrodynamics.grid import Grid
from ..hydrodynamics.near_field import NearField
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.potential import Potential
from ..hydrodynamics.subspace import Subspace
from ..hydrodynamics.water import Water
from ..linear import real_times
from ..resources import without_caches

# A factorisation costs as much as an iterative solve at this many nodes, and further directions favour it.
DENSE_NODES, NODES_A_DIRECTION, MOST_DENSE_NODES = 6000, 300, 9000


def is_dense(nodes: int, directions: int) -> bool:
    return nodes <= min(DENSE_NODES + NODES_A_DIRECTION * (directions - 1), MOST_DENSE_NODES)


@dataclass(frozen=True, eq=False)
class Surface:
    """The panels of all plates, for wavenumbers up to `k`. The wave is watched at `shore` points and `angles`.

    A dense surface may be condensed to the loads of a `subspace`.
    """

    water: Water
    panels: PanelSet
    k: float
    dense: bool
    shore: Array
    angles: Array
    subspace: Subspace | None = None

    __reduce__ = without_caches

    @cached_property
    def root(self) -> Array:
        return np.sqrt(self.panels.weights)[:, None]

    @property
    def span(self) -> float:
        """No two nodes or shore points are farther apart."""
        return extent(np.r_[self.panels.nodes, self.shore])

    @cached_property
    def near(self) -> NearField:
        return NearField(self.panels, self.panels.nodes, reuse=True)

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.panels.nodes, self.k)

    @cached_property
    def potential(self) -> Potential:
        return Potential(self.panels, self.shore, self.k, reuse=True)

    def prepare(self) -> None:
        """Work out the geometry on all cores, before frequencies are shared among them."""
        self.near, self.potential  # noqa: B018

    def table(self, green: GreenFunction) -> GreenTable:
        return self.panels.table(green, 1.1 * self.potential.reach)

    def coordinates(self, values: Array) -> Array:
        """Columns of node values as the unknowns of a direct solve."""
        return values if self.subspace is None else real_times(self.subspace.loads, values)

    def values(self, coordinates: Array) -> Array:
        """The reverse."""
        return coordinates if self.subspace is None else real_times(self.subspace.loads.T, coordinates)
