"""Fatigue damage from the moments of a stress spectrum."""

from collections.abc import Mapping
from math import gamma

import numpy as np

from ..checks import Array


def damage_rate(moments: Mapping[int, Array], slope: float) -> Array:
    """The sum of range^slope over one second's rainflow cycles, from the spectral moments of orders 0, 1, 2 and 4.

    This is the narrow-band sum, lowered for the spectrum's width as in Benasciutti and Tovo, "Spectral methods for
    lifetime prediction under wide-band stationary random processes" (2005).
    """
    m0, m1, m2, m4 = (moments[order] + 1e-150 for order in (0, 1, 2, 4))
    narrow = np.sqrt(m2 / m0) / (2 * np.pi) * (8 * moments[0]) ** (slope / 2) * gamma(1 + slope / 2)
    a1, a2 = (np.minimum(each, 1 - 1e-6) for each in (m1 / np.sqrt(m0 * m2), m2 / np.sqrt(m0 * m4)))
    weight = np.clip((a1 - a2) * (1.112 * (1 - a1) * (1 - a2) * np.exp(2.11 * a2) + a1 - a2) / (1 - a2) ** 2, 0, 1)
    return narrow * (weight + (1 - weight) * a2 ** (slope - 1))
