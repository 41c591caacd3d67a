"""Waves to try a basis with. Each call gives new ones, and any run of them is evenly spread."""

from collections.abc import Callable
from itertools import count

import numpy as np

from ..checks import Array
from ..geometry.plane import direction
from .reactions import Reaction

Probe = Callable[[Reaction], Array]  # gives columns of incident heads

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))  # successive multiples never bunch
PLASTIC_SHARE = 0.7548776662466927  # nor do these, and they keep out of step with the golden ones
SHORTEST_WAVE = 1.1  # times the reaction's own wavenumber


def all_around(first: float, size: int) -> Probe:
    """`size` of the reaction's own waves: one in the `first` direction, and the rest from anywhere."""
    starts = count(1, size - 1)
    return lambda reaction: reaction.incident(first + GOLDEN_ANGLE * np.r_[0, next(starts) + np.arange(size - 1)])


def any_length(size: int) -> Probe:
    """`size` plane waves from anywhere, as long as the reaction's own or longer. They stand for lower frequencies."""
    starts = count(0, size)

    def probe(reaction: Reaction) -> Array:
        index, surface = next(starts) + np.arange(size), reaction.surface
        k = SHORTEST_WAVE * reaction.green.k * np.sqrt((0.5 + PLASTIC_SHARE * index) % 1)
        return surface.root * np.exp(1j * (surface.panels.nodes @ (k * direction(GOLDEN_ANGLE * index).T)))

    return probe
