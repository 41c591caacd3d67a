"""Condense a dense surface for a sweep: find the few loads that span its solutions at every frequency.

The one factorisation at the highest frequency gives them, and the plates' residual shapes. Trials at other
frequencies check both, and what those leave unbalanced is added until fresh trials need no more.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..checks import Array
from ..hydrodynamics.band import GreenBand
from ..hydrodynamics.subspace import BandOperator
from ..linear import real_times
from ..resources import parallel_map
from . import omissions, probes
from .equations import ModalSystem
from .model import Model
from .reactions import CondensedReaction, DenseReaction
from .reduction import MOST_ROUNDS, diagonalised, enriched, is_stalled, trained, weighted

WAVES_AT_ONCE = 16
FLOOR = 7.0  # times the target: how far a load may miss the subspace, as the fields are smoother than it
SATURATED = 0.9  # the share of columns that are independent, below which more columns would add little
SLACK = 8.0  # a round of training gains about this much
ACCEPTED = 2.0  # times the target, for trials that nothing was fitted to
FREQUENCIES_A_ROUND, FEWEST_DIRECTIONS = 4, 3


def condensed(
    model: Model, top: DenseReaction, band: GreenBand, omega: Array, suspects: Sequence[float], target: float
) -> Model:
    """The model on a condensed surface, good to `target` over `omega` from any direction.

    `top` is its reaction at the highest frequency. The `suspects` among the frequencies are tried in every round.
    """
    surface = model.surface
    size = max(WAVES_AT_ONCE, len(surface.angles) // 3)
    operator = BandOperator(surface.near, band)
    model, (system,) = trained(model, [top], probes.any_length(size), target, SLACK)
    loads = _first_loads(ModalSystem(model, top, system), size, FLOOR * target)
    space = operator.subspace(loads, BandOperator(surface.potential.near, band).whole())
    parts, unbalanced, history = model.parts, np.zeros((len(surface.panels), 0), complex), []
    for turn in range(MOST_ROUNDS):
        model = Model(parts, replace(surface, subspace=space))
        frequencies = [*suspects, *_scattered(omega, turn)]
        count = FEWEST_DIRECTIONS if turn == 0 else size // 2
        angles = surface.angles[0] + probes.GOLDEN_ANGLE * (turn + 1) * np.arange(len(frequencies) * count)
        trials = zip(frequencies, angles.reshape(-1, count))
        corrections, residuals, errors = zip(*parallel_map(partial(_tried, model, target), trials))
        of_plates, of_water = np.max(errors, axis=0)
        history.append(max(of_plates, of_water))
        if history[-1] <= ACCEPTED or is_stalled(history):
            break
        if of_plates > 1:
            parts = tuple(enriched(part, np.concatenate(own, axis=1)) for part, own in zip(parts, zip(*corrections)))
        unbalanced = np.concatenate([unbalanced, *residuals], axis=1)
        if of_water > max(of_plates, ACCEPTED):
            found = _leading(unbalanced, 0.5)
            if found.shape[1] <= SATURATED * 2 * unbalanced.shape[1]:
                extra = _beyond(space.loads, np.c_[found, top.factors.standing(found)], 0.5)
                space, unbalanced = operator.subspace(extra, space.shore, space), unbalanced[:, :0]
    return replace(model, parts=tuple(map(diagonalised, model.parts)))


def _first_loads(system: ModalSystem, size: int, floor: float) -> Array:
    """Rows that span the system's loads for waves of any length, and the first terms of their change with alpha.

    The fine detail of a load u = b + alpha G u lies along the edges and is a series in alpha. The highest frequency
    gives its sum, the head b is its first term, and one more solve gives the next.
    """
    reaction, probe = system.reaction, probes.any_length(size)
    incident = np.concatenate([probe(reaction) for _ in range(3)], axis=1)
    while _leading(incident / np.linalg.norm(incident[:, 0]), floor).shape[1] > SATURATED * 2 * incident.shape[1]:
        incident = np.c_[incident, probe(reaction)]
    coefficients, load = system.solve(incident)
    ripple = system.solve(reaction.asymmetry(load))
    sizes = np.linalg.norm(load, axis=0) + 1e-300
    head = (incident - real_times(system.model.shapes, coefficients + ripple[0])) / sizes
    load = _leading((load + ripple[1]) / sizes, floor)
    known = _beyond(np.zeros((0, len(load))), load, floor)
    detail = _leading(head - real_times(known.T, real_times(known, head)), floor)
    return np.r_[known, _beyond(known, np.c_[detail, reaction.factors.standing(detail)], floor)]


def _scattered(omega: Array, turn: int) -> Array:
    """Other frequencies at each turn: one from low in the list, and the rest evenly spread in omega^2."""
    shift = turn * probes.PLASTIC_SHARE % 1
    shares = (np.arange(1, FREQUENCIES_A_ROUND) + (shift + 0.5) % 1) / FREQUENCIES_A_ROUND
    return np.r_[omega[int(shift**2 * len(omega) / 2)], np.sqrt(np.interp(shares, (0, 1), omega[[0, -1]] ** 2))]


def _tried(model: Model, target: float, wave: tuple[float, Array]) -> tuple[list[Array], Array, Array]:
    """The plates' corrections and the water's residuals, as large as their errors over the target; and the worst."""
    system = ModalSystem(model, CondensedReaction(model.surface, wave[0]))
    incident = system.reaction.incident(wave[1])
    coefficients, load = system.solve(model.surface.coordinates(incident))
    corrections, of_plates = omissions.of_plates(system, coefficients, load)
    residuals, of_water = omissions.of_water(system, incident, coefficients, load)
    residuals *= of_water / target / (np.linalg.norm(residuals, axis=0) + 1e-300)
    errors = np.array([of_plates.max(), of_water.max()]) / target
    return weighted(model.parts, corrections, of_plates / target), residuals, errors


def _leading(columns: Array, floor: float) -> Array:
    """Orthogonal real columns, each as long as its singular value, that span the given ones down to `floor`."""
    columns = np.ascontiguousarray(columns).view(float)
    squares, mixes = np.linalg.eigh(columns.T @ columns)
    return columns @ mixes[:, squares > max(floor**2, 1e-15 * squares.max(initial=0))]


def _beyond(known: Array, columns: Array, floor: float) -> Array:
    """Orthonormal rows for what the columns add to the `known` rows."""
    for least in (floor, 0.5):  # the second pass takes up what the first lost to rounding
        columns = _leading(columns - known.T @ (known @ columns), least)
        columns /= np.linalg.norm(columns, axis=0)
    return np.ascontiguousarray(columns.T)
