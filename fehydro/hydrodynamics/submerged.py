"""The water's reaction to plates below the surface.

The load U is the pressure below less that above, over rho g, and it is also the head on the plates. The water obeys

    alpha w = d(psi_incident)/dz + S U,

which is solved for U by Galerkin's method. The part of S that unbounded water has is hypersingular, but between
gradients it is 1 / (4 pi r), and no frequency changes it. The rest is smooth, so a few nodes carry it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import cdist

from ..algebra.dense import LU
from ..algebra.krylov import Operator
from ..algebra.products import real_times
from ..checks import Array
from ..errors import AccuracyWarning, InputError, ModelWarning, warn
from ..memory import require_memory
from ..threads import cached_property
from .endless import EndlessPlate
from .footprint import Footprint, PanelPlan
from .green import GreenFunction
from .near_field import kernels_for
from .operators import is_dense
from .panels import PanelSet, plane_waves
from .potential import Potential
from .submerged_kernels import lifting, mobility, reflections, surface_wave
from .submerged_loads import Loads, RootPanels, edge_errors
from .submerged_panels import SubmergedPanels, planned
from .surface import ByField, Field, PlaneRows
from .water import Water

THICKEST = 0.1  # of the gap to the surface or the bed, which the plate then narrows by a twentieth
SKELETON_ERROR = 1e-7  # of the smooth kernel, between any two nodes
MOST_SKELETON_NODES, SKELETON_DENSITY = 2500, 20.0  # the latter for a square as wide as the kernel


@dataclass(frozen=True)
class Submerged:
    """See `Immersion`."""

    water: Water
    submergence: float
    buoyancy: ClassVar[float] = 0.0
    is_at_surface: ClassVar[bool] = False
    # An error that falls with the square of the degree is 1.3 times its change from one order to the next.
    error_over_gap: ClassVar[ByField] = ByField(deflection=1.3, elevation=1.3, far_field=1.3, in_plane=1.3)
    imbalance: ClassVar[float] = 0.0
    most_nodes: ClassVar[float] = 22_000  # whose dense factors take about a minute
    nodes_of_overhead: ClassVar[float] = 400

    def mobility(self, omega: float, k: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.nan_to_num(mobility(self.water, self.submergence, omega**2 / self.water.gravity, k)).clip(0, k)

    def head_of_load(self, omega: float, k: Array) -> Array:
        return np.ones(k.shape)

    def is_exact(self, nodes: int, waves: int) -> bool:
        return is_dense(nodes, waves)

    def plan(self, plate: Footprint) -> PanelPlan:
        return planned(plate, self.smoothness(plate.omega))

    def first_panels(self, plates: Sequence[Footprint]) -> list[SubmergedPanels]:
        return [SubmergedPanels.first(each, self.plan(each)) for each in plates]

    def surface(
        self, panels: Sequence[PanelSet], omega: Array, wave_count: int = 1, residual: float = 0.0
    ) -> "SubmergedSurface":
        joined = PanelSet.joined(panels)
        return SubmergedSurface(self, replace(panels[0], cells=joined.cells, orders=joined.orders), omega)

    def unseen_layer(self, plate: Footprint, panels: PanelSet) -> float:
        """Without buoyancy it has none."""
        return 0.0

    edge_errors = staticmethod(edge_errors)

    def smoothness(self, omega: float) -> float:
        """The distance over which the reflections from surface and bed vary."""
        return min(
            2 * self.submergence, 2 * (self.water.depth - self.submergence), 3 / float(self.water.wavenumber(omega))
        )

    def warn_of_limits(self, omega: float, area: float, thickness: float) -> None:
        clearance, side = min((self.submergence, "surface"), (self.water.depth - self.submergence, "bed"))
        if thickness > THICKEST * clearance:
            warn(
                f"The plate is {thickness:.3g} m thick and {clearance:.3g} m from the {side}, and the model takes it "
                f"as thin beside that gap. That holds up to {THICKEST:g} of it; use a solver that meshes the body.",
                ModelWarning,
            )
        if SKELETON_DENSITY * area / self.smoothness(omega) ** 2 > 2 * MOST_SKELETON_NODES:
            warn(
                f"The plate is only {clearance:.3g} m from the {side}, which is very shallow for its size, or it is "
                "many wavelengths wide. The water's reflections are not fully resolved, and the error estimate leaves "
                f"that out. Give it more room from the {side}, or solve for longer waves.",
                AccuracyWarning,
            )


@dataclass(frozen=True, eq=False)
class _Unbounded:
    """With A the operator of unbounded water and B the loads' weights on the `skeleton`: A's factors, A^-1 B and B^T
    A^-1 B. `values` takes their unknowns to the panels.
    """

    values: sparse.csr_array
    factors: LU
    skeleton: Array
    responses: Array
    reduced: Array


@dataclass(frozen=True, eq=False)
class SubmergedSurface(PlaneRows):
    """See `Surface`."""

    immersion: Submerged
    panels: PanelSet
    omega: Array

    @property
    def water(self) -> Water:
        return self.immersion.water

    @property
    def submergence(self) -> float:
        return self.immersion.submergence

    @cached_property
    def unbounded(self) -> _Unbounded:
        panels = self.panels
        if panels.orders.min() < 2:
            raise InputError("The load on a submerged plate is continuous, so its panels need an order of 2 or more.")
        count = int(((panels.orders - 1) ** 2).sum() / 2)
        require_memory(
            32.0 * count**2, f"A submerged surface of {count:,} unknowns", "Loosen tol, or solve fewer plates."
        )
        loads = Loads.on(RootPanels.like(panels))
        factors = LU(loads.hypersingular.T, overwrite=True)
        chosen, shares = _skeleton(panels.nodes, self.immersion.smoothness(self.omega[-1]))
        weights = loads.values.T @ (panels.weights[:, None] * shares)
        responses = factors.solve(weights)
        return _Unbounded(loads.values, factors, panels.nodes[chosen], responses, weights.T @ responses)

    def prepared(self) -> "SubmergedSurface":
        self.unbounded  # noqa: B018
        return self

    def at(self, omega: float) -> "SubmergedEquation":
        return SubmergedEquation(self, omega)

    def undisturbed(self, omega: float, directions: Array) -> Array:
        return self.undisturbed_at(self.panels.nodes)(omega, directions)

    def undisturbed_at(self, points: Array) -> Callable[[float, Array], Array]:
        """The wave's own pressure is the same on both faces."""
        return lambda omega, directions: np.zeros((len(points), len(directions)), complex)

    def scattered_heads(self, omega: float, directions: Array, loads: Array, deflections: Callable[[], Array]) -> Array:
        return loads.astype(complex)

    def waves_at(self, points: Array) -> Field:
        def kernel(omega: float) -> GreenFunction:
            return surface_wave(self.water, self.submergence, omega)

        band = [kernel(float(np.sqrt(each.alpha * self.water.gravity))) for each in kernels_for(self.water, self.omega)]
        potential = Potential(self.panels, points, band)
        return lambda omega, loads: potential(kernel(omega), loads) * (self.water.gravity / omega**2)

    def heads_at(self, points: Array) -> Field:
        sampling = self.panels.sampling(points, self.panels.cells.locate(points))
        return lambda omega, loads: real_times(sampling, loads)

    def far_field(self, omega: float, loads: Array, angles: Array) -> Array:
        wave = surface_wave(self.water, self.submergence, omega)
        return self.panels.far_field(wave, loads, angles) / wave.alpha


class SubmergedEquation:
    """See `WaterEquation`. Woodbury's identity adds the reflections to unbounded water."""

    def __init__(self, surface: SubmergedSurface, omega: float) -> None:
        self.omega, self._surface, self._unbounded = omega, surface, surface.unbounded
        self._root, skeleton = surface.panels.root_weights, surface.unbounded.skeleton
        self._kernel = kernel = reflections(surface.water, surface.submergence, omega)
        self._between = surface.panels.table(kernel, surface.panels.extent).smoothly(cdist(skeleton, skeleton))
        self._factors = LU(np.eye(len(skeleton)) + self._between @ surface.unbounded.reduced)

    def _load_for(self, rise: Array) -> Array:
        """The solution of S U = rise."""
        known = self._unbounded
        values = known.values
        forcing = real_times(values.T, self._root * rise)
        reflected = self._factors.solve(self._between @ real_times(known.responses.T, forcing))
        return self._root * real_times(values, known.factors.solve(forcing) - real_times(known.responses, reflected))

    def incident(self, directions: Array) -> Array:
        surface, k = self._surface, np.array(self._kernel.k)
        slope = lifting(surface.water, surface.submergence, k) * plane_waves(float(k), surface.panels.nodes, directions)
        return self._load_for(-self._root * slope)

    def load(self, head: Array, deflection: Array) -> Array:
        return head

    def passing(self, directions: Array) -> None:
        """It has none."""

    def scattered(self, load: Array, deflection: Array) -> Array:
        return self._load_for(self._kernel.alpha * deflection)

    def asymmetry(self, load: Array) -> None:
        """It leaves out nothing."""

    def head_on_given(self, incident: Array, deflection: Array) -> Array:
        return incident + self.scattered(incident, deflection)

    def preconditioner(self, likeness: EndlessPlate) -> Operator:
        """None is needed, as the water's part is solved directly."""
        return np.asarray


def _skeleton(nodes: Array, length: float) -> tuple[Array, Array]:
    """Some nodes, and the matrix that interpolates from them to all, for what is as smooth as exp(-mu length).

    They are the pivots of a Cholesky factorisation of that symbol's kernel.
    """
    factor, left, chosen = (
        np.empty((min(len(nodes), MOST_SKELETON_NODES), len(nodes))),
        np.ones(len(nodes)),
        list[int](),
    )
    while len(chosen) < len(factor) and left.max() > SKELETON_ERROR:
        pivot, count = int(left.argmax()), len(chosen)
        column = (1 + ((nodes - nodes[pivot]) ** 2).sum(axis=1) / length**2) ** -1.5
        factor[count] = (column - factor[:count, pivot] @ factor[:count]) / np.sqrt(left[pivot])
        left -= factor[count] ** 2
        chosen.append(pivot)
    factor = factor[: len(chosen)]
    return np.array(chosen), linalg.solve_triangular(factor[:, chosen], factor, check_finite=False).T
