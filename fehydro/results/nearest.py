"""Which of the solved waves are nearest to those asked for, with a warning if none is near."""

from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import ModelWarning, warn

FARTHEST_FREQUENCY, FARTHEST_DIRECTION = 0.01, np.radians(1.0)  # beyond those solved, from which `sel` warns


def nearest_frequencies(name: str, units: str, asked: Any, solved: Array) -> Array:
    asked = checks.series(name, asked)
    rows = np.abs(asked[:, None] - solved).argmin(axis=1)
    is_outside = (asked < solved.min() * (1 - FARTHEST_FREQUENCY)) | (asked > solved.max() * (1 + FARTHEST_FREQUENCY))
    for index in np.flatnonzero(is_outside)[:1]:
        warn(
            f"{name} = {asked[index]:.6g} {units} is outside the solved {solved.min():.6g} to {solved.max():.6g}, so "
            f"the response at {solved[rows[index]]:.6g} is given. Solve for it"
            + (", or pass period= if it is one." if name == "omega" else "."),
            ModelWarning,
        )
    return rows


def nearest_directions(asked: Any, solved: Array) -> Array:
    """Within a run of solved directions the nearest is as good as can be had, but not in the wide gap beyond it."""
    asked = checks.series("wave_direction", asked)
    if not np.isin(asked, solved).all():
        checks.radians("wave_direction", asked)
    cosines, ring = np.cos(asked[:, None] - solved), np.unique(solved % (2 * np.pi))
    step = np.median(np.sort(np.diff(np.r_[ring, ring[0] + 2 * np.pi]))[:-1]) if len(ring) > 1 else 0.0
    for index in np.flatnonzero(cosines.max(axis=1) < np.cos(step / 2 + FARTHEST_DIRECTION))[:1]:
        warn(
            f"wave_direction = {asked[index]:.6g} rad is outside the solved directions, so the response at "
            f"{solved[cosines[index].argmax()]:.6g} is given. Solve for it.",
            ModelWarning,
        )
    return cosines.argmax(axis=1)
