"""Split the frequencies into bands, each of which gets its own meshes."""

from collections.abc import Callable

import numpy as np

from ..checks import Array
from .sweep import first_anchor_count, pays_to_interpolate

# Work, in units of one solve on a band's meshes.
SET_UP, CHECK = 6.0, 1.0
A_FURTHER_DIRECTION = 0.2  # what it adds to a solve
ANCHORS_OVER_FIRST, CHECKS_OF_A_BAND = 1.5, 3
MOST_LIMITS = 48  # frequencies at which a band may end


def set_up(directions: int) -> float:
    return SET_UP / (1 + A_FURTHER_DIRECTION * (directions - 1))


def planned_solves(phase: Array, directions: int) -> float:
    """The work of a band whose frequencies have these phases, from the plates' middle to their rim."""
    if not pays_to_interpolate(phase):
        return set_up(directions) + len(phase) + CHECK * min(len(phase), CHECKS_OF_A_BAND)
    return (
        set_up(directions) + min(ANCHORS_OVER_FIRST * first_anchor_count(phase), len(phase)) + CHECK * CHECKS_OF_A_BAND
    )


def cheapest_bands(
    omega: Array, phase: Array, directions: int, size: Callable[[float], float]
) -> list[tuple[Array, float]]:
    """The bands of sorted frequencies that cost least in all, from the highest down, each with its cost.

    `size(omega)` is the cost of one solve on meshes that serve that frequency.
    """
    ends = np.unique(np.linspace(0, len(omega), MOST_LIMITS + 1).round().astype(int)).tolist()
    best: dict[int, list[tuple[Array, float]]] = {0: []}  # for the frequencies below each end
    for stop in ends[1:]:
        unit = size(float(omega[stop - 1]))
        choices = (
            [(omega[start:stop], unit * planned_solves(phase[start:stop], directions)), *best[start]]
            for start in list(best)
        )
        best[stop] = min(choices, key=lambda bands: sum(cost for _, cost in bands))
    return best[len(omega)]
