"""The main job: plates and water in, a response out."""

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..hydrodynamics.panels import Panels
from ..hydrodynamics.water import Water
from ..resources import serial_blas
from ..results.response import Response
from ..structure.given_modes import basis_of
from ..structure.modes import Modes
from ..structure.plate import Plate
from .assumptions import require_apart, warn_of_limits
from .budget import ITERATION, Budget
from .control import controlled
from .execution import Runner
from .fixed import fixed
from .gathering import gathered
from .problem import Problem
from .resolver import Resolver
from .room import require_room, require_room_for_fixed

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
    require_room_for_fixed(plates, panels, tol)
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
        solution = gathered(problem, outcome, [each is not None for each in given], omega, tol, errors)
    budget = outcome.budget if tol else Budget({ITERATION: outcome.budget.parts[ITERATION]})
    budget.warn_beyond(problem.tol, distinct)
    return Response(solution, Resolver(solution))


def _frequencies(water: Water, omega: Any, period: Any, wavelength: Any) -> Array:
    given = {name: x for name, x in (("omega", omega), ("period", period), ("wavelength", wavelength)) if x is not None}
    if len(given) != 1:
        raise InputError(f"Give one of omega, period and wavelength, not {' and '.join(given) or 'none'}.")
    ((name, value),) = given.items()
    values = checks.positives(name, checks.series(name, value))
    return values if name == "omega" else 2 * np.pi / values if name == "period" else water.omega(2 * np.pi / values)
