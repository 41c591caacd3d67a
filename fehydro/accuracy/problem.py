"""What is asked of one band of frequencies, and the step from meshes to something that can be solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..checks import Array
from ..coupling.discretisation import Discretisation, WettedPlate
from ..geometry.plane import extent
from ..hydrodynamics.floating import FloatingSurface, is_dense
from ..hydrodynamics.panels import PanelSet, angles_to_resolve
from ..hydrodynamics.submerged import SubmergedSurface
from ..hydrodynamics.surface import Surface
from ..hydrodynamics.water import Water
from ..memory import require_memory
from ..structure.basis import Matrix
from ..structure.model import PlateModel
from ..sweeps.samples import Sampler
from ..sweeps.sweep import pays_to_interpolate
from . import scales
from .meshes import PlateMeshes
from .submerged_meshes import SubmergedMeshes

BALANCE = 1e-5  # of energy, kept whatever tol is; an interpolant is ten times better than the one that checks it
ROUNDING_RESIDUAL = 1e-11
SINGLE_RESIDUAL = 2e-6  # from which single precision, at twice the speed, is good enough for the operator
FEW_WAVES = 8  # with no more, and a dense operator, iterating to rounding costs little beside the set-up
MOST_ANGLES = 256
BYTES_A_NODE = 16e3  # measured


def surface_for(
    water: Water, panels: PanelSet, omega: Array, wave_count: int, submergence: float, residual: float = 0.0
) -> Surface:
    """For the sorted frequencies and those between them, with about that many waves at once, solved to `residual`."""
    if submergence:
        return SubmergedSurface(water, panels, omega, submergence)
    return FloatingSurface(water, panels, omega, wave_count, np.float32 if residual >= SINGLE_RESIDUAL else np.float64)


@dataclass(frozen=True, eq=False)
class Problem:
    """`omega` is sorted and free of repeats. Coordinates are about `centre`, the mean of the plates' origins.

    The panels resolve the bending layer at an edge as if it bore a load of `least_edge_load` wave amplitudes or more.
    """

    models: tuple[PlateModel, ...]
    water: Water
    omega: Array
    asked_directions: Array
    tol: float
    least_edge_load: float = 0.0

    @cached_property
    def centre(self) -> Array:
        return np.mean([model.origin for model in self.models], axis=0)

    @property
    def submergence(self) -> float:
        return self.models[0].submergence

    def first_meshes(self, shrink: float = 1.0) -> list[PlateMeshes]:
        first, top = (SubmergedMeshes if self.submergence else PlateMeshes).first, float(self.omega[-1])
        meshes = [first(each, self.water, top, self.tol, self.least_edge_load, shrink) for each in self.models]
        return (
            meshes if is_dense(sum(len(each.panels) for each in meshes), 1) else [each.economical() for each in meshes]
        )

    @property
    def shifts(self) -> list[Array]:
        return [model.origin - self.centre for model in self.models]

    @cached_property
    def span(self) -> float:
        """The distance across all plates together."""
        return extent(scales.waterline(self.models))

    def phase(self, omega: Array) -> Array:
        """That of the wave, from the plates' middle to their rim."""
        return self.water.wavenumber(omega) * self.span / 2

    @cached_property
    def interpolates(self) -> bool:
        return pays_to_interpolate(self.phase(self.omega))

    @cached_property
    def directions(self) -> Array:
        """An interpolant gets an oblique wave too, so that it meets resonances which the asked ones barely excite."""
        asked = self.asked_directions
        return np.r_[asked, asked[0] + 1.0] if self.interpolates and len(asked) < 3 else asked

    @property
    def interpolation_tolerance(self) -> float:
        return min(0.2 * self.tol, 2.5 * BALANCE)

    def residual(self, nodes: int) -> float:
        if is_dense(nodes, len(self.directions)) and len(self.omega) * len(self.directions) <= FEW_WAVES:
            return ROUNDING_RESIDUAL
        return max(min(0.003 * self.tol, (0.03 if self.interpolates else 0.3) * BALANCE), 1e-10)

    def surface(self, panels: Sequence[PanelSet], residual: float = 0.0) -> Surface:
        """That of each plate's panels together, for the answer's residual or a looser one."""
        joined = PanelSet.joined(panels, self.shifts)
        require_memory(len(joined) * BYTES_A_NODE, f"A surface of {len(joined):,} nodes", "Use larger panels.")
        return surface_for(
            self.water,
            joined,
            self.omega,
            len(self.directions),
            self.submergence,
            residual or self.residual(len(joined)),
        )

    def sampler(
        self, plates: Sequence[WettedPlate], surface: Surface, on_plates: Sequence[Matrix], waterlines: Sequence[Array]
    ) -> Sampler:
        """`waterlines` holds each plate's points at which the elevation is checked, about its own origin."""
        waterline = np.concatenate([points + shift for points, shift in zip(waterlines, self.shifts)])
        count = min(angles_to_resolve(float(self.water.wavenumber(self.omega[-1])), extent(waterline)), MOST_ANGLES)
        return Sampler(
            Discretisation(tuple(plates), surface),
            self.directions,
            tuple(on_plates),
            waterline,
            surface.waves_at(waterline),
            self.directions[0] + 2 * np.pi * np.arange(count) / count,
            self.residual(len(surface.panels)),
            partial(scales.likeness, self.models, [plate.on_panels.shape[0] for plate in plates], self.water),
        )
