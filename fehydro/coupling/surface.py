"""The wetted surface, and the water's reaction to it at one frequency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Array
from ..geometry.plane import direction
from ..hydrodynamics.dense import DenseOperator
from ..hydrodynamics.green import GreenFunction, GreenTable
from ..hydrodynamics.grid import Grid
from ..hydrodynamics.matrix_free import GridOperator
from ..hydrodynamics.near_field import NearField
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.potential import Potential
from ..hydrodynamics.water import Water
from ..resources import without_caches

# A factorisation costs as much as an iterative solve at this many nodes, and further directions favour it.
DENSE_NODES, NODES_A_DIRECTION, MOST_DENSE_NODES = 6000, 300, 9000


def is_dense(nodes: int, directions: int) -> bool:
    return nodes <= min(DENSE_NODES + NODES_A_DIRECTION * (directions - 1), MOST_DENSE_NODES)


@dataclass(frozen=True, eq=False)
class Surface:
    """The panels of all plates, for wavenumbers up to `k`. The wave is watched at `shore` points and `angles`."""

    water: Water
    panels: PanelSet
    k: float
    dense: bool
    shore: Array
    angles: Array

    __reduce__ = without_caches

    @cached_property
    def root(self) -> Array:
        return np.sqrt(self.panels.weights)[:, None]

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


class Reaction:
    """The integral operator at one frequency. Columns of node values are scaled by sqrt(weight) throughout.

    The `table` of another surface with the same cells may be used again.
    """

    def __init__(self, surface: Surface, omega: float, table: GreenTable | None = None) -> None:
        self.surface, self.omega = surface, omega
        self.buoyancy = surface.water.density * surface.water.gravity
        self.table = table or surface.panels.table(GreenFunction(surface.water, omega), 1.1 * surface.potential.reach)
        self.green = self.table.green
        if surface.dense:
            self.factors = DenseOperator(surface.near, self.table)
        else:
            self.operator = GridOperator(surface.near, surface.grid, self.green)

    def incident(self, directions: Array) -> Array:
        return self.surface.root * self.surface.panels.plane_waves(self.green.k, directions)

    @cached_property
    def _radiation(self) -> Array:
        return self.surface.panels.radiation(self.green, self.surface.angles) / self.surface.root.T

    def far_field(self, load: Array) -> Array:
        if self.surface.dense:
            return self._radiation @ load
        return self.surface.panels.far_field(self.green, load / self.surface.root, self.surface.angles)

    def asymmetry(self, load: Array) -> Array:
        """The head that symmetrising the near field drops. Its loss leaves a ripple on the panels' edges."""
        return (self.factors if self.surface.dense else self.operator).asymmetry(load)

    def elevation(self, load: Array, directions: Array) -> Array:
        incident = np.exp(1j * self.green.k * self.surface.shore @ direction(directions).T)
        return incident + self.surface.potential(self.green, load / self.surface.root, self.table)
