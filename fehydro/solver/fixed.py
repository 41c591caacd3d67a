"""Solve with modes or panels that the user fixed. A solution to the tolerance, if there is one, measures their
error.
"""

from collections.abc import Sequence

import numpy as np

from ..checks import Array
from ..coupling.discretisation import WettedPlate
from ..elements.basis import Basis
from ..hydrodynamics.panels import Panels, PanelSet
from ..sweeps.band_solution import absorbed_power
from ..sweeps.progress import Advance
from ..sweeps.samples import Sample
from ..sweeps.sweep import Sweep, swept
from ..threads import chunks
from .budget import Budget, Cause, own_errors
from .meshes import PlateMeshes
from .problem import Problem
from .responses import CheckedSweep


def panels_of(meshes: Sequence[PlateMeshes], fixed: Panels | None) -> list[PanelSet]:
    return [each.panel_mesh.panels if fixed is None else each.panel_mesh.fixed(fixed) for each in meshes]


def swept_as_given(
    problem: Problem, meshes: Sequence[PlateMeshes], bases: Sequence[Basis], panels: Panels | None, advance: Advance
) -> Sweep:
    """The meshes give the check points and, if none are fixed, the panels."""
    sets = panels_of(meshes, panels)
    sampler = problem.sampler(
        [WettedPlate.of(basis, own) for basis, own in zip(bases, sets)],
        [each.at_check_points(basis.shapes) for each, basis in zip(meshes, bases)],
        problem.checked_water(sets, [each.panel_mesh.waterline for each in meshes]),
    )

    def solve(omega: float, guess: Array | None) -> Sample:
        advance(1 / len(problem.omega))
        return sampler(omega, guess)

    return swept(solve, problem.omega, problem.phase, {}, problem.interpolation_tolerance)


def unmeasured(problem: Problem, meshes: Sequence[PlateMeshes], sweep: Sweep) -> CheckedSweep:
    return CheckedSweep(meshes, sweep, Budget(own_errors(sweep, len(problem.asked_directions))))


def measured(
    problem: Problem, sweep: Sweep, reference: CheckedSweep, panels: Panels | None, has_modes: bool
) -> CheckedSweep:
    """The difference from the reference is added to that one's own error."""
    total = _difference(problem, sweep, reference.sweep)
    of_modes = np.full(total.shape, float(has_modes))
    if has_modes and panels:  # the whole plates on these panels tell the two errors apart
        bases = [each.pair.fine for each in reference.meshes]
        whole = swept_as_given(problem, reference.meshes, bases, panels, lambda _: None)
        first, second = _difference(problem, sweep, whole), _difference(problem, whole, reference.sweep)
        of_modes = first / (first + second + 1e-300)
    budget = reference.budget.plus({Cause.GIVEN_MODES: total * of_modes, Cause.PANELS: total * (1 - of_modes)})
    if panels:
        remedy = f"the water's panels, fixed as {panels}. Raise their order, make them smaller, or leave panels out"
        budget = Budget(budget.parts, budget.obstacles | {Cause.PANELS: remedy})
    return CheckedSweep(reference.meshes, sweep, budget, checks=reference.checks)


def power_errors(problem: Problem, power: Array, reference: CheckedSweep) -> Array:
    """Over (frequency, direction), relative to the largest. A circuit's power comes from the curvature, which modes
    may give far worse than the deflection.
    """
    sweep, count = reference.sweep, len(problem.asked_directions)
    coefficients = sweep.stacked(lambda sample: sample.motion.coefficients[:, :count])
    exact = absorbed_power(
        [each.pair.fine for each in reference.meshes], sweep.interpolant, coefficients, problem.omega
    )
    return np.abs(power - exact).max(axis=-1) / (np.abs(exact).max() + 1e-300)


def _difference(problem: Problem, sweep: Sweep, other: Sweep) -> Array:
    parts = (problem.omega[part] for part in chunks(len(problem.omega), 20))
    gaps = np.concatenate([sweep.fields(omega).gaps(other.fields(omega)).largest for omega in parts])
    return gaps[:, : len(problem.asked_directions)]
