"""The error of any load, and its promise: within ten times `tol` of the largest, or a warning.

A band keeps the coarser solutions with which it was checked. The load is read from those too, and its gaps give its
error at the checked frequencies. Any other frequency takes that of the checks beside it, raised if its load or its
response's error is greater than theirs. A small band that misses the promise is solved again.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..errors import AccuracyWarning, warn
from ..solver import again
from ..solver.stress_estimate import PROMISE
from ..sweeps.interpolation import either_side
from ..threads import serial_blas
from .solution import Selection, Solution

CHEAP_NODES = 6000  # of the panels of a band that may be solved again
ROUNDING = 1e-9  # in SI units: a load that is zero but for rounding

Loads = Mapping[str, Array]  # by name, each with the first axes (omega, direction)
Read = Callable[[Selection], Loads]


@dataclass(frozen=True, eq=False)
class Estimated:
    """`errors` are (omega, direction), of the worst of each load's values, in its own units. NaN if not known.

    `of_water` is the part of them that the panels make.
    """

    values: Loads
    errors: Loads
    of_water: Loads


@dataclass(frozen=True, eq=False)
class Promised:
    """`errors` holds each load's worst, relative to its largest."""

    values: Loads
    errors: Mapping[str, float]


def largest_of(loads: Loads) -> dict[str, float]:
    return {name: float(_by_wave(each).max()) for name, each in loads.items()}


def promised(
    chosen: Selection, read: Read, sizes: Callable[[Loads], Mapping[str, float]] = largest_of, where: str = ""
) -> Promised:
    """The loads that `read` gives, after any warning. Each is judged against its largest, or its entry in `sizes`.

    Values that are masked have no limit, and no promise. `where` are words that follow a load's name.
    """
    solution, bands = chosen.solution, list(chosen.by_band())
    own = [Selection(solution, chosen.omega[rows], chosen.columns) for _, _, rows in bands]
    found = [_estimated(each, read) for each in own]
    order = np.argsort(np.concatenate([rows for _, _, rows in bands]))
    largest = sizes(_joined([each.values for each in found], order))
    allowed = np.empty(len(chosen.omega))
    for number, (index, band, rows) in enumerate(bands):
        allowed[rows] = promise = PROMISE * (band.tol or solution.tol or np.nan)
        source = solution
        for halvings in range(1, again.MOST_SOLVES + 1):
            excess, of_water = (
                max(x.max() / (promise * largest[name] + ROUNDING) for name, x in errors.items())
                for errors in (found[number].errors, found[number].of_water)
            )
            if not excess > 1 or (finer := _finer(source, index, of_water, halvings)) is None:
                break
            source, index = finer, 0
            found[number] = _estimated(replace(own[number], solution=source), read)
    values, errors = _joined([x.values for x in found], order), _joined([x.errors for x in found], order)
    largest = sizes(values)
    _warn_beyond(chosen, errors, largest, allowed, where)
    worst = {name: float(x.max() / (largest[name] + ROUNDING)) for name, x in errors.items()}
    return Promised({name: np.ma.getdata(each) for name, each in values.items()}, worst)


def _finer(solution: Solution, index: int, of_water: float, halvings_at_lines: int) -> Solution | None:
    """That band alone, if it can be solved more finely at little cost."""
    band, known = solution.bands[index], solution.known_finer
    is_cheap = sum(plate.panels.node_count for plate in band.plates) <= CHEAP_NODES
    problem = solution.problem_of(band) if is_cheap and solution.is_adaptive else None
    if index not in known and problem and (closer := again.closer(problem, band, of_water)):
        with serial_blas():
            known[index] = solution.of_band(again.solved(closer, halvings_at_lines))
    return known.get(index)


def _estimated(chosen: Selection, read: Read) -> Estimated:
    """For frequencies of one band."""
    (index, band, _), values = next(chosen.by_band()), read(chosen)
    if not band.coarser:
        unknown = dict.fromkeys(values, np.full(chosen.shape, np.nan))
        return Estimated(values, unknown, unknown)
    # A sea's band from a file may have been thinned past some of its checks.
    checked = replace(chosen, omega=np.intersect1d(band.coarser[0].band.omega, band.omega))
    own = read(checked)
    others = [read(replace(checked, solution=each)) for each in chosen.solution.coarser(index)]

    def beside(at_checks: Array) -> Array:
        return at_checks[either_side(checked.omega, chosen.omega)].max(axis=0)

    def growth(here: Array, at_checks: Array) -> Array:
        return np.maximum(here.max(axis=1) / (beside(at_checks).max(axis=1) + 1e-300), 1)[:, None]

    errors, of_water, sensitivity = {}, {}, growth(chosen.stored("errors"), checked.stored("errors"))
    for name, load in own.items():
        of_mesh, of_panels = (x.error_over_gap * np.abs(other[name] - load) for x, other in zip(band.coarser, others))
        gain = np.maximum(sensitivity, growth(_by_wave(values[name]), _by_wave(load) + ROUNDING))
        errors[name], of_water[name] = (gain * beside(_by_wave(each)) for each in (of_mesh + of_panels, of_panels))
    return Estimated(values, errors, of_water)


def _by_wave(values: Array) -> Array:
    return np.fmax.reduce(np.ma.filled(np.abs(values), 0).reshape(*values.shape[:2], -1), axis=-1, initial=0)


def _joined(parts: list[Loads], order: Array) -> Loads:
    return {name: np.ma.concatenate([each[name] for each in parts])[order] for name in parts[0]}


def _warn_beyond(chosen: Selection, errors: Loads, largest: Mapping[str, float], allowed: Array, where: str) -> None:
    for name, error in errors.items():
        if (poor := np.where(error > allowed[:, None] * largest[name] + ROUNDING, error, 0)).any():
            omega, share = chosen.omega[poor.max(axis=1).argmax()], poor.max() / (largest[name] + ROUNDING)
            warn(
                f"The {name.replace('_', ' ')} at omega = {omega:.6g} rad/s{where} may be off by {share:.2g} of the "
                f"largest, which is more than ten times tol={chosen.solution.tol:g}. Tighten tol if that matters. A "
                "load that is zero by symmetry, or is at a singular point, never settles.",
                AccuracyWarning,
            )
