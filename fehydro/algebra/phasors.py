"""exp(i phase), several times faster than the library's."""

import numpy as np

from ..checks import Array
from ..compiled import compiled


def phasors(phases: Array) -> Array:
    result = np.empty(phases.shape, complex)
    _turn(result.reshape(-1).view(float), np.ascontiguousarray(phases, float).reshape(-1))
    return result


@compiled
def _turn(parts: Array, phases: Array) -> None:
    """Taylor's series reaches rounding on an eighth of what is left of whole turns, which is then doubled thrice."""
    for j in range(len(phases)):
        x = (phases[j] - 2 * np.pi * np.rint(phases[j] / (2 * np.pi))) / 8
        cosine = sine = 1.0
        for n in range(12, 0, -2):
            cosine, sine = 1 - cosine * x * x / (n * (n - 1)), 1 - sine * x * x / (n * (n + 1))
        sine *= x
        for _ in range(3):
            cosine, sine = cosine * cosine - sine * sine, 2 * cosine * sine
        parts[2 * j], parts[2 * j + 1] = cosine, sine
