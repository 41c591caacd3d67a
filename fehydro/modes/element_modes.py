"""Dry modes by finite elements: the loop's task, and the modes on a mesh as it is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..elements.assembly import finite_elements
from ..elements.basis import Basis
from ..elements.eigenmodes import Eigenmodes, lowest_modes, whole_clusters
from ..elements.mesh_pair import SMOOTH_ORDERS, MeshPair, error_over_gap
from ..elements.roughness import Roughness
from ..errors import InputError
from ..meshing.refinement import quartered
from ..plates.model import PlateModel
from ..solver.loop import adapted
from ..solver.marking import AIM, energy_sizes
from ..solver.meshes import Marks, PlateMeshes
from ..solver.sizes import for_modes
from ..threads import parallel_map
from .modes import FoundModes

EXTRAPOLATED_SHARE = 0.35  # of the change in Morley's extrapolated values; 0.07 in theory and up to 0.26 measured
ROUNDING_FLOOR = 1e-9  # no estimate claims less
WORST_MODES = 12  # which guide a refinement


def buckles(squares: Array) -> bool:
    return bool(squares.min() < -ROUNDING_FLOOR * squares.max())


def as_meshed(model: PlateModel, count: int, element: str, gap: float) -> FoundModes:
    elements = finite_elements(model, model.domain, element)
    if len(elements) < count:
        raise InputError(f"The mesh has only {len(elements)} unknowns for {count} modes. Give a tol or a finer mesh.")
    modes = lowest_modes(model, elements, count)
    return _first(elements, modes, np.full(len(modes.squares), np.nan), whole_clusters(modes.omega, count, gap), "")


def to_tolerance(model: PlateModel, count: int, element: str, tol: float, gap: float) -> FoundModes:
    attempt = adapted(_Frequencies(count, tol, gap), [for_modes(model, count, element, tol)])
    levels, estimate = attempt.solution, attempt.estimate
    order = np.argsort(estimate.squares, kind="stable")
    modes = Eigenmodes(estimate.squares[order], levels.modes[-1].vectors[:, order])
    obstacle = levels.pair.obstacle(estimate.roughness)
    return _first(levels.finest, modes, estimate.errors[order], whole_clusters(modes.omega, count, gap), obstacle)


def meshes_for(model: PlateModel, count: int, tol: float) -> MeshPair:
    """Those on which that many frequencies are within tol."""
    return adapted(_Frequencies(count, tol, 0.0), [for_modes(model, count, "argyris", tol)]).meshes[0].pair


def _first(elements: Basis, modes: Eigenmodes, errors: Array, count: int, obstacle: str) -> FoundModes:
    shapes = elements.restricted(modes.vectors[:, :count], min(elements.resting.shape[1], count))
    return FoundModes(modes.squares[:count], shapes, errors[:count], obstacle)


@dataclass(frozen=True, eq=False)
class _Levels:
    """The `modes` on the pair's two meshes and, for Morley's elements, on a third that is twice as fine again."""

    pair: MeshPair
    finest: Basis
    modes: Sequence[Eigenmodes]


@dataclass(frozen=True, eq=False)
class _Estimate:
    """The best values of omega^2, and the relative `errors` of the frequencies."""

    squares: Array
    errors: Array
    roughness: Roughness
    excess: float


@dataclass(frozen=True)
class _Frequencies:
    """See `Task`. No cluster of frequencies within the relative `gap` is cut."""

    count: int
    tol: float
    gap: float

    def solve(self, meshes: Sequence[PlateMeshes]) -> _Levels:
        pair = meshes[0].pair
        levels = [pair.coarse, pair.fine]
        if pair.element == "morley":
            levels.append(finite_elements(pair.model, quartered(pair.fine_mesh)[0], pair.element))
        found = parallel_map(lambda level: lowest_modes(pair.model, level, self.count), levels[::-1])
        return _Levels(pair, levels[-1], found[::-1])

    def estimate(self, solution: _Levels) -> _Estimate:
        """From the change between the last two meshes. Morley's frequencies, of second order, are extrapolated."""
        pair, finest = solution.pair, solution.modes[-1]
        kept = min(whole_clusters(finest.omega, self.count, self.gap), *(len(each.omega) for each in solution.modes))
        history = np.array([each.omega[:kept] for each in solution.modes])
        omega, scale = history[-1], np.where(history[-1] > 0, history[-1], np.inf)
        change = np.abs(history[-1] - history[-2]) / scale
        worst = np.argsort(-change)[:WORST_MODES]
        roughness = pair.roughness(solution.modes[1].vectors[:, worst] / scale[worst])
        errors = change * pair.error_over_gap(roughness)
        if buckles(finest.squares):
            return _Estimate(finest.squares[:kept], errors, roughness, 0.0)
        if pair.element == "morley":  # extrapolation takes out the smooth part of the error
            before, omega = history[1:] + np.diff(history, axis=0) / 3
            errors += EXTRAPOLATED_SHARE * np.abs(omega - before) / scale - change * error_over_gap(
                SMOOTH_ORDERS["morley"]
            )
        errors = np.where(omega > 0, np.maximum(errors, ROUNDING_FLOOR), 0)
        return _Estimate(omega**2, errors, roughness, errors.max() / max(self.tol, ROUNDING_FLOOR))

    def mark(self, solution: _Levels, estimate: _Estimate) -> list[Marks]:
        return [Marks(energy_sizes(solution.pair, estimate.roughness, AIM / estimate.excess))]
