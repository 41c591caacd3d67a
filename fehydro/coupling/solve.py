"""The main job: plates and water in, a response out."""

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..hydrodynamics.panels import Panels, PanelSet
from ..hydrodynamics.water import Water
from ..resources import parallel_map, require_memory, serial_blas
from ..results.body import Body
from ..results.response import Response
from ..results.solution import Solution
from ..structure.given_modes import basis_of
from ..structure.modes import Modes
from ..structure.plate import Plate
from .assumptions import BYTES_A_NODE, BYTES_A_PANEL, require_apart, require_room, warn_of_limits
from .budget import ITERATION, Budget
from .control import Outcome, controlled
from .equations import split
from .execution import Runner
from .fixed import fixed
from .problem import Problem
from .reduction import spanning
from .resolver import Resolver

DEFAULT_TOL = 1e-3
REFERENCE_SHARE = 0.4  # of tol, for the solution against which fixed modes or panels are measured


def solve(
    body: Any,
    water: Water,
    *,
    omega: Any = None,
    period: Any = None,
    wavelength: Any = None,
    wave_direction: Any = 0,
    tol: float | None = DEFAULT_TOL,
    panels: Panels | None = None,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool = False,
) -> Response:
    """The response to waves of 1 m amplitude at every frequency and direction.

    `body` is a plate, the dry modes of one, or a list of these. Give one of `omega` (rad/s), `period` (s) and
    `wavelength` (m). Deflection, elevation and far field come within `tol` of the model's exact solution, or an
    `AccuracyWarning` says why not; None uses the meshes as they are and estimates nothing. `executor` is a Dask
    client or a `concurrent.futures` executor. Solves kept in the folder `checkpoint` are not done again.
    """
    bodies = list(body) if isinstance(body, list | tuple) and not isinstance(body, Modes) else [body]
    if not bodies or any(not isinstance(each if not isinstance(each, Modes) else each.plate, Plate) for each in bodies):
        raise InputError(
            f"solve needs a Plate, modes (with plate, omega and shapes), or a list of these, not {body!r:.60}."
        )
    if not isinstance(water, Water):
        raise InputError(f"water must be a Water, such as Water(depth=20), not {water!r:.60}.")
    if not isinstance(panels, Panels | None):
        raise InputError(f"panels must be a Panels, such as Panels(order=1, size=0.1), not {panels!r:.60}.")
    omega, tol = _frequencies(water, omega, period, wavelength), checks.tolerance(tol)
    directions = checks.series("wave_direction", wave_direction)
    plates = tuple(each if isinstance(each, Plate) else each.plate for each in bodies)
    distinct, back = np.unique(omega, return_inverse=True)
    require_room(plates, water, distinct, len(directions), tol or DEFAULT_TOL)
    _require_room_for_fixed(plates, panels, tol)
    require_apart(plates)
    warn_of_limits(plates, water, float(distinct[-1]))

    runner = Runner(executor, checkpoint, progress)
    with serial_blas(), runner.bar:
        problem = Problem(plates, water, distinct, directions, tol or DEFAULT_TOL, runner)
        given = [None if isinstance(each, Plate) else basis_of(each) for each in bodies]
        if tol is not None and panels is None and all(each is None for each in given):
            outcome = controlled(problem)
        else:
            reference = None if tol is None else controlled(replace(problem, tol=REFERENCE_SHARE * tol))
            outcome = fixed(problem, given, panels, reference)
        errors = np.full((len(omega), len(directions)), np.nan) if tol is None else outcome.budget.total[back]
        solution = _solution(problem, outcome, [each is not None for each in given], omega, tol, errors)
    budget = outcome.budget if tol else Budget({ITERATION: outcome.budget.parts[ITERATION]})
    budget.warn_beyond(problem.tol, distinct)
    return Response(solution, Resolver(solution.bodies, water, solution.k))


def _frequencies(water: Water, omega: Any, period: Any, wavelength: Any) -> Array:
    given = {name: x for name, x in (("omega", omega), ("period", period), ("wavelength", wavelength)) if x is not None}
    if len(given) != 1:
        raise InputError(f"Give one of omega, period and wavelength, not {' and '.join(given) or 'none'}.")
    ((name, value),) = given.items()
    values = checks.positives(name, checks.series(name, value))
    return values if name == "omega" else 2 * np.pi / values if name == "period" else water.omega(2 * np.pi / values)


def _require_room_for_fixed(plates: tuple[Plate, ...], panels: Panels | None, tol: float | None) -> None:
    cells = sum(len(plate._domain) for plate in plates)
    if tol is None:
        require_memory(cells * BYTES_A_PANEL / 4, f"A mesh of {cells:,} triangles", "Give a tol, or a coarser mesh.")
    if panels is not None:
        count = cells if panels.size is None else 2.3 * sum(plate.mesh.area for plate in plates) / panels.size**2
        size = count * panels.order * (panels.order + 1) * 0.6 * BYTES_A_NODE
        require_memory(size, f"A surface of {count:.2g} panels", "Use larger panels, or leave panels out.")


def _solution(
    problem: Problem, outcome: Outcome, given: list[bool], omega: Array, tol: float | None, errors: Array
) -> Solution:
    """Gather the answer. Finite elements that were solved for directly are reduced to modes now."""
    sweep, count = outcome.sweep, len(problem.asked_directions)
    model = sweep.trial.models[0]
    columns = split(model.parts, sweep.stacked("coefficients")[..., :count].swapaxes(0, 1))
    panels, ends = model.surface.panels, np.cumsum([0] + [part.wetting.shape[0] for part in model.parts])
    firsts = np.searchsorted(panels.starts, ends)

    def body(index: int) -> tuple[Body, Array]:
        part, layout, values = model.parts[index], outcome.layouts[index], columns[index]
        if not given[index] and part.vectors is None:
            part, flat = spanning(part, layout.modes(part.basis), values.reshape(len(values), -1))
            values = flat.reshape(-1, *values.shape[1:])
        own, shift = slice(firsts[index], firsts[index + 1]), layout.plate._origin - problem.centre
        own_panels = PanelSet(panels.cells[own].moved(-shift), panels.orders[own])
        modes = len(part.basis) if given[index] else part.mode_count
        return Body.of(layout.plate, shift, part.basis, modes, own_panels), values

    bodies, coefficients = zip(*parallel_map(body, range(len(given))))
    return Solution(
        water=problem.water,
        centre=problem.centre,
        bodies=bodies,
        omega=omega,
        directions=problem.asked_directions,
        interpolant=sweep.interpolants[0],
        coefficients=np.concatenate(coefficients).swapaxes(0, 1),
        loads=sweep.stacked("load")[..., :count] / model.surface.root,
        near_loads=sweep.stacked("near_load")[..., :count] / model.surface.root,
        errors=errors,
        tol=tol,
    )
