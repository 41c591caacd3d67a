"""What is asked of one band of frequencies, and how closely each of its equations is solved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..checks import Array
from ..coupling.discretisation import Discretisation, WettedPlate
from ..elements.basis import Matrix
from ..hydrodynamics.footprint import Footprint
from ..hydrodynamics.immersions import immersion_of
from ..hydrodynamics.panels import BYTES_A_NODE, PanelSet, angles_to_resolve
from ..hydrodynamics.surface import Field, Immersion, Surface
from ..hydrodynamics.water import Water
from ..memory import require_memory
from ..plates.model import PlateModel
from ..sweeps.samples import ELEVATION, FIELDS, Sampler
from ..sweeps.sweep import pays_to_interpolate
from ..threads import cached_property, side_by_side
from ..triangles.plane import extent
from .scales import footprint_of, likeness, waterline_of

DEFAULT_TOL = 1e-3
BALANCE = 1e-5  # of energy, which iteration and interpolation keep whatever tol is
ROUNDING_RESIDUAL = 1e-11
FEW_WAVES = 8  # with no more, iterating costs little beside the set-up
MOST_ANGLES = 256  # at which the far field is checked


@dataclass(frozen=True, eq=False)
class CheckedWater:
    """A surface, and the `waves` that it makes at the points `waterline`, where the elevation is checked."""

    surface: Surface
    waterline: Array
    waves: Field


@dataclass(frozen=True, eq=False)
class Problem:
    """`omega` is sorted and free of repeats. Coordinates are about `centre`, the mean of the plates' origins.

    The panels resolve the bending layer at an edge as if it bore a load of `least_departure` wave amplitudes or more.
    """

    models: tuple[PlateModel, ...]
    water: Water
    omega: Array
    asked_directions: Array
    tol: float
    least_departure: float = 0.0

    @cached_property
    def centre(self) -> Array:
        return np.mean([model.origin for model in self.models], axis=0)

    @property
    def shifts(self) -> list[Array]:
        return [model.origin - self.centre for model in self.models]

    @property
    def immersion(self) -> Immersion:
        return immersion_of(self.water, self.models[0].submergence, max(each.depth_of_bottom for each in self.models))

    @cached_property
    def footprints(self) -> list[Footprint]:
        plates = [footprint_of(model, self.water, float(self.omega[-1]), self.tol) for model in self.models]
        return [replace(each, least_departure=self.least_departure) for each in plates]

    @cached_property
    def span(self) -> float:
        """The distance across all plates together."""
        return extent(waterline_of(self.models))

    def phase(self, omega: Array) -> Array:
        """That of the wave, from the plates' middle to their outline."""
        return self.water.wavenumber(omega) * self.span / 2

    @property
    def circuit_poles(self) -> list[complex]:
        """The resonances of all tuned circuits within the band."""
        return [pole for model in self.models for each in model.electrodes for pole in each.shunt.poles(self.omega)]

    @cached_property
    def interpolates(self) -> bool:
        return pays_to_interpolate(self.phase(self.omega))

    @cached_property
    def directions(self) -> Array:
        """An interpolant gets an oblique wave too, so that it meets resonances which the asked ones barely excite."""
        asked = self.asked_directions
        return np.r_[asked, asked[0] + 1.0] if self.interpolates and len(asked) < 3 else asked

    @property
    def interpolation_tolerance(self) -> Array:
        """By field. An interpolant is ten times better than the one that checks it. The elevation has no part in the
        energy balance.
        """
        tolerance = np.full(len(FIELDS), min(0.2 * self.tol, 2.5 * self._balance))
        tolerance[ELEVATION] = max(tolerance[ELEVATION], 0.05 * self.tol)
        return tolerance

    def residual(self, nodes: int) -> float:
        """That to which the water's equation is solved. Interpolation amplifies it about tenfold."""
        if self.immersion.is_exact(nodes, len(self.directions)) and self._has_few_waves:
            return ROUNDING_RESIDUAL
        of_tol, of_balance = (0.003, 0.03) if self.interpolates else (0.01, 0.3)
        return max(min(of_tol * self.tol, of_balance * self._balance), 1e-10)

    @property
    def _has_few_waves(self) -> bool:
        return len(self.omega) * len(self.directions) <= FEW_WAVES

    @property
    def _balance(self) -> float:
        """Where the iteration is most of the work, it need not keep far closer to the balance than the panels do."""
        return BALANCE if self._has_few_waves else max(BALANCE, self.immersion.imbalance)

    def surface(self, panels: Sequence[PanelSet], residual: float = 0.0) -> Surface:
        """That of each plate's panels together, for the answer's residual or a looser one."""
        moved = [each.moved(shift) for each, shift in zip(panels, self.shifts)]
        count = sum(each.node_count for each in panels)
        require_memory(count * BYTES_A_NODE, f"A surface of {count:,} nodes", "Use larger panels.")
        return self.immersion.surface(moved, self.omega, len(self.directions), residual or self.residual(count))

    def surface_of(self, plate: int, panels: PanelSet) -> Surface:
        """That of one plate's panels alone."""
        return self.immersion.surface([panels.moved(self.shifts[plate])], self.omega)

    def checked_water(
        self, panels: Sequence[PanelSet], waterlines: Sequence[Array], residual: float = 0.0
    ) -> CheckedWater:
        """Each plate's panels and waterline are about its own origin."""
        surface = self.surface(panels, residual)
        waterline = np.concatenate([points + shift for points, shift in zip(waterlines, self.shifts)])
        return CheckedWater(surface, waterline, side_by_side(surface.prepared, lambda: surface.waves_at(waterline))[1])

    def sampler(self, plates: Sequence[WettedPlate], on_plates: Sequence[Matrix], water: CheckedWater) -> Sampler:
        """`on_plates` takes each plate's coefficients to the points at which its deflection is checked."""
        k = float(self.water.wavenumber(self.omega[-1]))
        count = min(angles_to_resolve(k, extent(water.waterline)), MOST_ANGLES)
        return Sampler(
            Discretisation(tuple(plates), water.surface),
            self.directions,
            tuple(on_plates),
            water.waterline,
            water.waves,
            self.directions[0] + 2 * np.pi * np.arange(count) / count,
            self.residual(water.surface.panels.node_count),
            partial(likeness, self.models, [plate.on_panels.shape[0] for plate in plates], self.water),
        )
