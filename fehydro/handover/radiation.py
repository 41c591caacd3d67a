"""The loop's task for added mass, damping and excitation to `tol`, with the limits of the added mass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..coupling.discretisation import Discretisation, WettedPlate, runs
from ..coupling.radiation import HydrodynamicCoefficients, hydrodynamic_coefficients, radiation_problem
from ..hydrodynamics.draft.displacing import Displacing
from ..hydrodynamics.draft.limits import at_limit
from ..hydrodynamics.footprint import Scales
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.water import weight_of
from ..solver.loop import Attempt, adapted, adapted_to_band, ends_of
from ..solver.meshes import Marks, PlateMeshes
from ..solver.problem import Problem
from ..solver.sizes import NODES_ALLOWED
from ..threads import parallel_map
from .body_modes import BodyModes

RESIDUAL_OVER_TOL = 1e-3
FAINT = 1e-3  # of a body's own inertia: a smaller reaction, as that of a disc in yaw, is measured against this
ROUGH = 0.3  # of the roughest panel's error, from which a panel is improved


@dataclass(frozen=True, eq=False)
class Found:
    """At each frequency, the `coefficients`, their `gaps` from those on panels of one order less, and the `roughness`
    of each panel.
    """

    panels: Sequence[PanelSet]
    wholes: tuple[Discretisation, Discretisation]
    coefficients: dict[float, HydrodynamicCoefficients]
    gaps: dict[float, float]
    roughness: dict[float, Array]


@dataclass(frozen=True)
class Gap:
    error: float
    worst_omega: float
    excess: float


class Radiation:
    """See `BandTask`. With a `limit`, which is alpha = 0 or infinity, it finds the added mass there."""

    def __init__(self, problem: Problem, modes: Sequence[BodyModes], limit: float | None = None) -> None:
        self._problem, self._modes, self._limit, self.pilots = problem, modes, limit, ends_of(problem.omega)
        self._masses = np.concatenate([each.basis.mass.diagonal() for each in modes])

    def first_meshes(self) -> list[PlateMeshes]:
        """The plates do not follow the panels here. Weyl's law gives the highest mode's wavenumber."""
        plates = []
        for plate, modes in zip(self._problem.footprints, self._modes):
            k = np.sqrt(4 * np.pi * (len(modes.basis) - 6 * len(modes.centres)) / plate.area)
            plates.append(replace(plate, scales=Scales(plate.scales.k, k, 1e3 * plate.width, 1e3 * plate.width)))
        panels = Displacing(self._problem.water, 0.0).first_panels(plates)
        if self._limit:  # the head is zero along the top of a wall that moves, and so goes as r log r there
            panels = [replace(each, depth_order=2 * each.depth_order) for each in panels]
        most = max(NODES_ALLOWED, 2 * sum(each.panels.node_count for each in panels))
        return [PlateMeshes(each.pair, own, most) for each, own in zip(self._modes, panels)]

    def solve(self, meshes: Sequence[PlateMeshes]) -> Found:
        panels = [each.panel_mesh.panels for each in meshes]
        fine, lower = parallel_map(self._on, [panels, [each.lower() for each in panels]])
        return self._including(Found(panels, (fine, lower), {}, {}, {}), sorted(self.pilots))

    def _on(self, panels: Sequence[PanelSet]) -> Discretisation:
        surface = self._problem.surface(panels, RESIDUAL_OVER_TOL * self._problem.tol)
        surface = surface if self._limit is None else at_limit(surface, self._limit)
        return Discretisation(
            tuple(WettedPlate.of(x.basis, own) for x, own in zip(self._modes, panels)), surface.prepared()
        )

    def completed(self, solution: Found) -> Found:
        missing = np.setdiff1d(self._problem.omega, list(solution.gaps)).tolist()
        return self._including(solution, missing) if missing else solution

    def _including(self, known: Found, frequencies: list[float]) -> Found:
        jobs = [(whole, omega) for omega in frequencies for whole in known.wholes]
        found = parallel_map(lambda job: self._at(*job), jobs)
        coefficients, gaps, roughness = dict(known.coefficients), dict(known.gaps), dict(known.roughness)
        for omega, (fine, rough), (lower, _) in zip(frequencies, found[::2], found[1::2]):
            coefficients[omega], gaps[omega], roughness[omega] = fine, self._gap(omega, fine, lower), rough
        return replace(known, coefficients=coefficients, gaps=gaps, roughness=roughness)

    def _at(self, whole: Discretisation, omega: float) -> tuple[HydrodynamicCoefficients, Array]:
        surface, directions = whole.surface, self._problem.asked_directions[: None if self._limit is None else 0]
        water = surface.at(omega)
        heads = radiation_problem(water, whole.deflection(np.eye(len(self._masses))))
        relative = surface.on_panels(heads / np.sqrt(self._masses) / surface.row_roots) * surface.panels.root_weights
        return hydrodynamic_coefficients(whole, water, heads, directions), surface.panels.roughness(relative)

    def _gap(self, omega: float, fine: HydrodynamicCoefficients, lower: HydrodynamicCoefficients) -> float:
        """An entry of the reaction is measured against the two on the diagonal. A force is measured against the
        largest, or its root mean square over all directions, which Haskind's relation gives.
        """
        own, other = (each.added_mass + 1j * each.radiation_damping / omega for each in (fine, lower))
        sizes = np.sqrt(np.abs(own.diagonal()) + FAINT * self._masses)
        water, forces = self._problem.water, np.abs(fine.excitation_force)
        damping = np.abs(fine.radiation_damping.diagonal()) + FAINT * omega * sizes**2
        typical = np.sqrt(4 * weight_of(water) * water.group_velocity(omega) / water.wavenumber(omega) * damping)
        of_forces = np.abs(fine.excitation_force - lower.excitation_force).T / np.maximum(
            forces.max(axis=1, initial=0), typical
        )
        return float(max((np.abs(own - other) / np.outer(sizes, sizes)).max(), of_forces.max(initial=0)))

    def estimate(self, solution: Found) -> Gap:
        omega = max(solution.gaps, key=solution.gaps.__getitem__)
        error = self._problem.immersion.error_over_gap.deflection * solution.gaps[omega]
        return Gap(error, omega, error / self._problem.tol)

    def mark(self, solution: Found, estimate: Gap) -> list[Marks]:
        roughness = solution.roughness[estimate.worst_omega]
        levels = (roughness > ROUGH * roughness.max()).astype(int)
        return [Marks(panels=levels[own]) for own in runs([len(each.orders) for each in solution.panels])]


def over_band(problem: Problem, modes: Sequence[BodyModes]) -> Attempt:
    task = Radiation(problem, modes)
    return adapted_to_band(task, task.first_meshes())


def in_limit(problem: Problem, modes: Sequence[BodyModes], alpha: float) -> Attempt:
    task = Radiation(problem, modes, alpha)
    return adapted(task, task.first_meshes())
