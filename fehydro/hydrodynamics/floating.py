"""The water's reaction to plates at the surface.

With the head psi = i omega phi / g and the load u = psi - w on the plates,

    psi(x) = psi_incident(x) + alpha int G(|x - y|) u(y) dS.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..algebra.krylov import Operator
from ..checks import Array
from ..threads import cached_property
from .endless import EndlessPlate, endless_inverse, iterated
from .floating_panels import FloatingPanels, planned, unseen_layer
from .footprint import Footprint, PanelPlan
from .green import GreenFunction
from .grid import Grid, SplitSum
from .grid_steps import coarsest_step
from .near_field import NearField, kernels_for
from .operators import DenseOperator, GridOperator, NodePairs, is_dense, precision_for
from .panels import PanelSet, plane_waves
from .potential import Potential
from .surface import ByField, Field, PlaneRows
from .water import Water


@dataclass(frozen=True)
class Floating:
    """See `Immersion`."""

    water: Water
    is_at_surface: ClassVar[bool] = True
    # Measured: up to 0.37 for the elevation on the waterline, and up to 0.5 for all fields at a sloshing resonance.
    # The other fields' factor covers the latter, as a wave's estimate is that of its worst field.
    error_over_gap: ClassVar[ByField] = ByField(deflection=0.7, elevation=0.42, far_field=0.7, in_plane=0.7)
    imbalance: ClassVar[float] = 0.0
    most_nodes: ClassVar[float] = np.inf
    nodes_of_overhead: ClassVar[float] = 400

    @property
    def buoyancy(self) -> float:
        return self.water.density * self.water.gravity

    def mobility(self, omega: float, k: Array) -> Array:
        return k * np.tanh(k * self.water.depth)

    def head_of_load(self, omega: float, k: Array) -> Array:
        return -(omega**2) / self.water.gravity / self.mobility(omega, k)

    def is_exact(self, nodes: int, waves: int) -> bool:
        return is_dense(nodes, waves)

    def plan(self, plate: Footprint) -> PanelPlan:
        return planned(plate, self.water)

    def first_panels(self, plates: Sequence[Footprint]) -> list[FloatingPanels]:
        """A job that is too large for a dense operator saves what it can on small plates."""
        meshes = [FloatingPanels.first(each, self.water, self.plan(each)) for each in plates]
        return (
            meshes if is_dense(sum(each.panels.node_count for each in meshes), 1) else [x.economical() for x in meshes]
        )

    def surface(
        self, panels: Sequence[PanelSet], omega: Array, wave_count: int = 1, residual: float = 0.0
    ) -> "FloatingSurface":
        joined, precision = PanelSet.joined(panels), precision_for(residual)
        return FloatingSurface(self, joined, omega, is_dense(joined.node_count, wave_count, residual), precision)

    def unseen_layer(self, plate: Footprint, panels: PanelSet) -> float:
        return unseen_layer(plate, self.water, panels.cells)

    def edge_errors(self, panels: PanelSet, loads: Array, outline: Array, points: Array) -> Array:
        """None, as the integral equation gives the head right up to the edge."""
        return np.zeros(len(points))

    def warn_of_limits(self, omega: float, area: float, thickness: float) -> None:
        """Its one limit is the draft, which each plate may accept for itself."""


@dataclass(frozen=True, eq=False)
class FloatingSurface(PlaneRows):
    """See `Surface`. `precision` is that of the operator's products."""

    immersion: Floating
    panels: PanelSet
    omega: Array
    has_matrix: bool
    precision: type

    @property
    def water(self) -> Water:
        return self.immersion.water

    @cached_property
    def kernels(self) -> list[GreenFunction]:
        return kernels_for(self.water, self.omega)

    @property
    def k(self) -> float:
        return float(self.water.wavenumber(self.omega[-1]))

    @cached_property
    def pairs(self) -> NodePairs:
        nodes = self.panels.nodes
        split = None if self.has_matrix else SplitSum(nodes, self.k)
        return NodePairs(NearField(self.panels, nodes, self.kernels, self.precision), split)

    @cached_property
    def coarse_grid(self) -> Grid:
        return Grid(self.panels.nodes, coarsest_step(self.panels.nodes, self.k), spline=4)

    def prepared(self) -> "FloatingSurface":
        self.pairs  # noqa: B018
        return self

    def at(self, omega: float) -> "FloatingEquation":
        return FloatingEquation(self, omega)

    def undisturbed(self, omega: float, directions: Array) -> Array:
        return self.undisturbed_at(self.panels.nodes)(omega, directions)

    def undisturbed_at(self, points: Array) -> Callable[[float, Array], Array]:
        return lambda omega, directions: plane_waves(float(self.water.wavenumber(omega)), points, directions)

    def scattered_heads(self, omega: float, directions: Array, loads: Array, deflections: Callable[[], Array]) -> Array:
        return loads + deflections() - self.undisturbed(omega, directions)

    def waves_at(self, points: Array) -> Field:
        potential = Potential(self.panels, points, self.kernels, self.precision)
        return lambda omega, loads: potential(GreenFunction(self.water, omega), loads)

    heads_at = waves_at

    def far_field(self, omega: float, loads: Array, angles: Array) -> Array:
        return self.panels.far_field(GreenFunction(self.water, omega), loads, angles)


class FloatingEquation:
    """See `WaterEquation`."""

    def __init__(self, surface: FloatingSurface, omega: float) -> None:
        self.omega = omega
        self._surface, self._green = surface, GreenFunction(surface.water, omega)
        self._root = surface.panels.root_weights
        kind = DenseOperator if surface.pairs.split is None else GridOperator
        self._operator = kind(surface.pairs, self._green, surface.precision)

    def incident(self, directions: Array) -> Array:
        return self._root * plane_waves(self._green.k, self._surface.panels.nodes, directions)

    def load(self, head: Array, deflection: Array) -> Array:
        return head - deflection

    def passing(self, directions: Array) -> None:
        """It has none."""

    def scattered(self, load: Array, deflection: Array) -> Array:
        return self._operator.apply(load)

    def asymmetry(self, load: Array) -> Array:
        return self._operator.asymmetry(load)

    def head_on_given(self, incident: Array, deflection: Array) -> Array:
        """psi = u + w, where (I - alpha G) u = psi_incident - w."""
        return self._loads(incident - deflection) + deflection

    def _loads(self, right: Array) -> Array:
        operator = self._operator
        if isinstance(operator, DenseOperator):
            return operator.solve(right)
        rigid = EndlessPlate(np.zeros_like, self._surface.panels.extent / 2, np.ones(len(right), bool))
        return iterated(self.omega, lambda u: u - operator.apply(u), self.preconditioner(rigid), right)

    def preconditioner(self, likeness: EndlessPlate) -> Operator:
        return endless_inverse(self._surface.coarse_grid, self._green, likeness, self._root * likeness.covered[:, None])
