"""Where to sample a response in order to see it."""

import numpy as np

from ..checks import Array
from .solution import Solution

MARGIN = 0.6  # of the plates' extent, on every side


def shorelines(solution: Solution) -> Array:
    """Points along the plates' edges in the user's coordinates, as (edge, point, 2)."""
    return np.concatenate([body.shoreline + body.shift + solution.centre for body in solution.bodies])


def grid_around(points: Array, count: int, margin: float = MARGIN) -> Array:
    """About count^2 points (row, column, 2) on a square grid over the given ones and a margin."""
    low, high = points.reshape(-1, 2).min(axis=0), points.reshape(-1, 2).max(axis=0)
    pad = margin * np.sqrt((high - low).prod())
    sides = high - low + 2 * pad
    counts = np.maximum(np.round(count * np.sqrt(sides / sides[::-1])), 2).astype(int)
    return np.stack(np.meshgrid(*map(np.linspace, low - pad, high + pad, counts)), axis=-1)


def resolving_count(solution: Solution, least: int, most: int) -> int:
    """The `count` that gives the shortest wave eight points, within limits."""
    grid = grid_around(shorelines(solution), 10)
    side = np.sqrt(np.prod(grid[-1, -1] - grid[0, 0]))
    return int(np.clip(8 * side / solution.water.wavelength(solution.omega.max()), least, most))
