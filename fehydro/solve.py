"""The main job: plates and water in, a response out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from . import checks
from .checks import Array
from .errors import AccuracyWarning, InputError, warn
from .hydrodynamics.panels import Panels
from .hydrodynamics.water import Water
from .modes.modes import Modes
from .plates.plate import Plate
from .response import Response
from .results.body import bodies_in
from .results.solution import Selection, Solution
from .seas.climate import Climate
from .seas.sea_job import SeaJob, main_waves
from .seas.sea_limits import warn_of_sea
from .seas.sea_state import SeaState
from .seas.seas import Occurrences, Seas, occurrences_of
from .solver.assumptions import (
    require_apart,
    require_one_depth,
    warn_of_detail,
    warn_of_limits,
)
from .solver.at_rest import require_stable, warn_of_draft
from .solver.band_job import BandJob
from .solver.hull_limits import require_afloat, require_water_between, warn_of_gaps, warn_of_mass, warn_of_trim
from .solver.job_size import require_room, require_room_for_fixed
from .solver.problem import DEFAULT_TOL, Problem
from .solver.sea_problem import SeaProblem
from .storage.checkpoints import Checkpoints
from .sweeps.band_solution import BandSolution
from .sweeps.execution import results_of
from .threads import serial_blas


def solve(
    body: Any,
    water: Water,
    *,
    omega: Any = None,
    period: Any = None,
    wavelength: Any = None,
    wave_direction: Any = None,
    sea: SeaState | Climate | None = None,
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
    client or a `concurrent.futures` executor. Bands kept in the folder `checkpoint` are not done again.

    `wave_direction` is 0 by default. A `sea` takes the place of frequencies and directions, which are then chosen so
    that its statistics converge. A wave that carries little of it is solved less closely, as `error_estimate` shows.
    """
    given = _bodies(body)
    if not isinstance(water, Water):
        raise InputError(f"water must be a Water, such as Water(depth=20), not {water!r:.60}.")
    if not isinstance(panels, Panels | None):
        raise InputError(f"panels must be a Panels, such as Panels(order=1, size=0.1), not {panels!r:.60}.")
    waves = {"omega": omega, "period": period, "wavelength": wavelength}
    if sea is None:
        omega = _frequencies(water, waves)
    else:
        omega = main_waves(_occurrences(sea, waves | {"wave_direction": wave_direction}))
    directions = checks.series("wave_direction", 0 if wave_direction is None else wave_direction)
    directions, tol = checks.radians("wave_direction", directions), checks.tolerance(tol)
    plates = [each if isinstance(each, Plate) else each.plate for each in given]

    with serial_blas():
        bodies = bodies_in(water, given)
        models, kind = tuple(each.model for each in bodies if each.model), Problem if sea is None else SeaProblem
        problem = kind(models, water, np.unique(omega), directions, tol or DEFAULT_TOL)
        job = BandJob(problem, tuple(each.given for each in bodies), panels, estimates=tol is not None)
        _check(job)
        kept = None if checkpoint is None else Checkpoints(checkpoint)
        run = partial(results_of, executor=executor, kept=kept, shown=progress)
        if sea is None:
            bands = _in_waves(plates, job, run)
        else:
            solved = SeaJob(occurrences_of(sea), bodies, job, run).solved()
            warn_of_sea(plates, solved)
            bands, omega, directions = solved.kept_bands, solved.coverage.probes.omega, solved.coverage.directions

    if tol is None:
        bands = [replace(band, errors=np.nan * band.errors) for band in bands]
    solution = Solution(water, bodies, directions, tol, job.is_adaptive, tuple(bands), executor)
    return Response(Selection(solution, omega, np.arange(len(directions))))


def _check(job: BandJob) -> None:
    """What can be told before any solve, in whatever waves."""
    problem, water = job.problem, job.problem.water
    require_one_depth(problem.models, water)
    require_afloat(problem.models, water)
    warn_of_detail(problem)
    require_room(problem)
    require_room_for_fixed(problem, job.panels, estimates=job.estimates)
    require_apart(problem.models)
    require_water_between(problem.models)
    require_stable(problem)
    warn_of_mass(problem.models, water)
    warn_of_trim(problem.models, water)


def _in_waves(
    plates: Sequence[Plate], job: BandJob, run: Callable[[Sequence[BandJob]], list[BandSolution]]
) -> list[BandSolution]:
    """Those that the user gave, of which every one counts."""
    problem = job.problem
    warn_of_draft(plates, problem.water, problem.omega)
    warn_of_limits(problem.models, problem.water, problem.omega)
    bands = run(job.in_bands())
    _warn_beyond(problem.tol, bands)
    warn_of_gaps(problem, bands)
    return bands


def _bodies(body: Any) -> list[Any]:
    bodies = list(body) if isinstance(body, list | tuple) and not isinstance(body, Modes) else [body]
    if not bodies or any(not isinstance(each.plate if isinstance(each, Modes) else each, Plate) for each in bodies):
        raise InputError(
            f"solve needs a Plate, modes (with plate, omega and shapes), or a list of these, not {body!r:.60}."
        )
    return bodies


def _occurrences(sea: Any, waves: dict[str, Any]) -> Occurrences:
    if not isinstance(sea, Seas):
        raise InputError(f"sea must be a SeaState or a Climate, such as SeaState.jonswap(...), not {sea!r:.60}.")
    if given := [name for name, value in waves.items() if value is not None]:
        raise InputError(f"A sea chooses its own frequencies and directions. Leave out {' and '.join(given)}, or sea.")
    return occurrences_of(sea)


def _frequencies(water: Water, waves: dict[str, Any]) -> Array:
    given = {name: value for name, value in waves.items() if value is not None}
    if len(given) != 1:
        raise InputError(
            f"Give one of omega, period and wavelength, not {' and '.join(given) or 'none'}. Or give a sea."
        )
    ((name, value),) = given.items()
    values = checks.positives(name, checks.series(name, value))
    return values if name == "omega" else 2 * np.pi / values if name == "period" else water.omega(2 * np.pi / values)


def _warn_beyond(tol: float, bands: list[BandSolution]) -> None:
    worst, errors = (
        max(bands, key=lambda band: band.errors.max()),
        np.concatenate([band.errors.max(axis=1) for band in bands]),
    )
    if errors.max() > tol:
        others = f" ({(errors > tol).sum()} of {len(errors)} frequencies miss it)" if len(errors) > 1 else ""
        warn(
            f"The error may be {errors.max():.1e}, more than tol={tol:g}, at omega = "
            f"{worst.omega[worst.errors.max(axis=1).argmax()]:.6g} rad/s{others}. The limit is {worst.obstacle}.",
            AccuracyWarning,
        )
