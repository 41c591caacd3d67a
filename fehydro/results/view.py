"""Where to sample a response in order to see it."""

import numpy as np

from ..checks import Array
from .fields import elevation
from .solution import Selection

MARGIN = 0.6  # of the plates' extent, on every side


def grid_around(points: Array, count: int, margin: float = MARGIN) -> Array:
    """About count^2 points (row, column, 2) on a square grid over the given ones and a margin."""
    low, high = points.reshape(-1, 2).min(axis=0), points.reshape(-1, 2).max(axis=0)
    pad = margin * np.sqrt((high - low).prod())
    sides = high - low + 2 * pad
    counts = np.maximum(np.round(count * np.sqrt(sides / sides[::-1])), 2).astype(int)
    return np.stack(np.meshgrid(*map(np.linspace, low - pad, high + pad, counts)), axis=-1)


def sea_grid(chosen: Selection, least: int, most: int) -> Array:
    """A grid around the plates that gives the shortest wave eight points, within limits on its `count`."""
    outline = chosen.solution.outline
    grid = grid_around(outline, 10)
    side = np.sqrt(np.prod(grid[-1, -1] - grid[0, 0]))
    return grid_around(
        outline, int(np.clip(8 * side / chosen.solution.water.wavelength(chosen.omega.max()), least, most))
    )


def wave_field(chosen: Selection) -> tuple[Array, Array]:
    """A grid around the plates, and the elevation on it. That of one wave is kept, as pictures and files share it."""
    if chosen.known_wave_field:
        grid, values = chosen.known_wave_field
        return grid, values
    grid = sea_grid(chosen, 200, 700)
    values = elevation(chosen, grid.reshape(-1, 2)).reshape(*chosen.shape, *grid.shape[:2])
    if chosen.shape == (1, 1):
        chosen.known_wave_field[:] = grid, values  # two threads may both get here
    return grid, values
