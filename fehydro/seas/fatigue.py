"""S-N curves, and fatigue damage from the moments of a stress spectrum."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import gamma
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincc

from .. import checks
from ..checks import Array
from ..errors import InputError

ORDERS = (0, 1, 2, 4)  # of the spectral moments that the damage needs
NEVER = 60.0  # exp(-60) of the cycles is none
FEWEST_AT_KNEE = 1e3  # cycles; fewer are outside any S-N curve


@dataclass(frozen=True)
class SNCurve:
    """N = cycles (strength / range)^slope. With two `slopes`, the second holds for ranges below `strength`."""

    strength: float
    cycles: float
    slopes: tuple[float, ...]

    @staticmethod
    def of(strength: float, cycles: float = 2e6, slope: Any = 3.0, knee: float | None = None) -> "SNCurve":
        """From a point on the line of the first slope, and the cycles at which a second takes over."""
        strength, cycles = checks.positive("strength", strength), checks.positive("cycles", cycles)
        slopes = tuple(checks.positives("slope", checks.series("slope", slope)).tolist())
        if len(slopes) != (1 if knee is None else 2):
            raise InputError(
                "An S-N curve has one slope, or two and the cycles at the knee between them, such as slope = [3, 5] "
                "with knee = 1e7."
            )
        if knee is None:
            return SNCurve(strength, cycles, slopes)
        if (knee := checks.positive("knee", knee)) < FEWEST_AT_KNEE:
            raise InputError(f"knee is a number of cycles, such as 1e7, and {knee:g} is too few.")
        if slopes[1] < slopes[0]:
            raise InputError(f"The slope beyond the knee is the larger one. Write slope = {sorted(slopes)}.")
        return SNCurve(strength * (cycles / knee) ** (1 / slopes[0]), knee, slopes)

    def damage_rate(self, moments: Mapping[int, Array]) -> Array:
        """Miner's sum over one second's rainflow cycles, from the spectral moments of `ORDERS`.

        The cycles are a blend of two Rayleigh distributions, those of level crossings and of simple ranges, as in
        Benasciutti and Tovo, "Spectral methods for lifetime prediction under wide-band stationary random processes"
        (2005).
        """
        m0, m1, m2, m4 = (moments[order] / self.strength**2 + 1e-150 for order in ORDERS)
        a1, a2 = (np.minimum(each, 1 - 1e-6) for each in (m1 / np.sqrt(m0 * m2), m2 / np.sqrt(m0 * m4)))
        weight = np.clip((a1 - a2) * (1.112 * (1 - a1) * (1 - a2) * np.exp(2.11 * a2) + a1 - a2) / (1 - a2) ** 2, 0, 1)
        square = 8 * moments[0] / self.strength**2
        per_crossing = weight * self._per_cycle(square) + (1 - weight) / a2 * self._per_cycle(square * a2**2)
        return np.sqrt(m2 / m0) / (2 * np.pi) * per_crossing

    def _per_cycle(self, square: Array) -> Array:
        """The mean of 1 / N over Rayleigh's ranges, whose mean square is `square` times that of the strength."""
        whole = [square ** (slope / 2) * gamma(1 + slope / 2) / self.cycles for slope in self.slopes]
        if len(self.slopes) == 1:
            return whole[0]
        knee, (upper, lower) = 1 / (square + 1e-300), self.slopes
        is_passed, mean = knee < NEVER, whole[1]  # the incomplete gamma functions take most of the time
        knee, first, second = knee[is_passed], whole[0][is_passed], whole[1][is_passed]
        mean[is_passed] = first * gammaincc(1 + upper / 2, knee) + second * gammainc(1 + lower / 2, knee)
        return mean
