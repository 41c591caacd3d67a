"""What may hold an edge, or a line inside the plate."""

from typing import Any

import numpy as np

from ..checks import Array
from ..errors import unknown

CONDITIONS = ("free", "simply_supported", "clamped", "hinged", "cracked")
FREE, SIMPLY_SUPPORTED, CLAMPED, HINGED, CRACKED = range(5)  # the first three also count what they hold at zero


def condition_name(name: Any) -> str:
    """The proper spelling of a user's word."""
    spelled = str(name).strip().lower().replace(" ", "_").replace("-", "_")
    if spelled not in CONDITIONS:
        raise unknown("edge condition", name, CONDITIONS)
    return spelled


def is_held(condition: Array) -> Array:
    """Where the deflection is zero."""
    return np.isin(condition, (SIMPLY_SUPPORTED, CLAMPED))


def is_joint(condition: Array) -> Array:
    """Where the slope may jump."""
    return np.isin(condition, (HINGED, CRACKED))
