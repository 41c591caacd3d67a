"""Recognise the modulus of a field that was lately given out.

xarray gives abs(field) and abs(field) ** 2 the same name and units. Only the second has a mean in a sea, so the
values themselves must tell them apart.
"""

from collections import deque

import numpy as np

from ..checks import Array

MOST_VALUES = 20_000  # kept of a field, at each end of its frequencies

_recent: deque[Array] = deque(maxlen=12)


def remember(field: Array) -> None:
    """The first axis is over frequencies."""
    values = np.r_[field[0].ravel()[:MOST_VALUES], field[-1].ravel()[:MOST_VALUES]]
    _recent.append(np.abs(np.r_[np.abs(values), values.real, values.imag]))


def is_amplitude(values: Array) -> bool:
    """Whether they hold the modulus, or the real or imaginary part, of one of those fields."""
    ends = np.abs(np.r_[values[0].ravel(), values[-1].ravel()])
    ends = ends[np.isfinite(ends) & (np.abs(ends - np.round(ends)) > 1e-9)]  # 0 and 1 are their own squares
    return any(np.isin(ends, each).any() for each in list(_recent))
