"""How fine the grid of a sum by FFT must be."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..checks import Array
from ..triangles.plane import length, right_normal, unit

SPLINE = 6  # grid points a side in each point's stencil
# These leave about 1e-6. At 1e-5 a job is no faster, and a deep hull's error no longer falls below 1e-2.
CUTOFF = 7.0  # grid steps within which the kernel is summed directly
STEPS_PER_WAVELENGTH = 12  # the spline then misses about 11^-SPLINE of a wave
MARGIN = 16  # grid steps over which the spline's ripples from the periodic wrap die away, by a factor 0.43 in each
GRID_COST = 12.0  # of one padded grid point, in units of one neighbour pair
NEW_PAIRS = 0.2  # their share that the near field lacks, as timed on the jobs of benchmarks/jobs.py


def tightest_frame(points: Array) -> Array:
    """Axes along the smallest rectangle around the points."""
    sample = points[:: max(1, len(points) // 5000)]
    box = shapely.get_coordinates(shapely.oriented_envelope(shapely.linestrings(np.r_[sample, sample[:1]])))
    axis = unit(box[1] - box[0]) if len(box) > 1 else np.array([1.0, 0.0])
    return np.array([axis, -right_normal(axis)])


def grid_points(points: Array, k: float) -> float:
    """The size of the coarsest padded grid that resolves wavenumber k over the points."""
    return _padded_points(points @ tightest_frame(points).T, _step_for_wave(k))


def coarsest_step(points: Array, k: float) -> float:
    return min(_step_for_wave(k), float(length(np.ptp(points, axis=0))) / MARGIN)


def cheapest_step(sources: KDTree, targets: Array, k: float) -> float:
    """The grid step that balances the FFT against the sum over neighbours."""
    sample, points = targets[np.random.default_rng(0).integers(len(targets), size=400)], np.r_[sources.data, targets]
    in_frame, step, best = points @ tightest_frame(points).T, coarsest_step(points, k), np.inf
    while True:
        pairs = sources.query_ball_point(sample, CUTOFF * step, return_length=True).mean() * len(targets)
        cost = NEW_PAIRS * pairs + GRID_COST * _padded_points(in_frame, step)
        if cost >= best:
            return step / 0.85
        step, best = 0.85 * step, cost


def _step_for_wave(k: float) -> float:
    return 2 * np.pi / (k * STEPS_PER_WAVELENGTH)


def _padded_points(in_frame: Array, step: float) -> float:
    return float(np.prod(2 * (np.ptp(in_frame, axis=0) / step + SPLINE + MARGIN)))
