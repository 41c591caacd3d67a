"""How fine the grid of a sum by FFT must be."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..checks import Array
from ..triangles.plane import length, right_normal, unit

SPLINE = 6  # grid points a side in each point's stencil
LEAST_ERROR = 1e-6  # of the tables from which the kernels come
GRID_COST = 12.0  # of one padded grid point, in units of one neighbour pair
NEW_PAIRS = 0.2  # their share that the near field lacks, as timed on the jobs of benchmarks/jobs.py


def tightest_frame(points: Array) -> Array:
    """Axes along the smallest rectangle around the points."""
    sample = points[:: max(1, len(points) // 5000)]
    box = shapely.get_coordinates(shapely.oriented_envelope(shapely.linestrings(np.r_[sample, sample[:1]])))
    axis = unit(box[1] - box[0]) if len(box) > 1 else np.array([1.0, 0.0])
    return np.array([axis, -right_normal(axis)])


@dataclass(frozen=True)
class Resolution:
    """The numbers of grid steps with which a sum is off by about an `error`.

    Splines miss a share n^-SPLINE of what varies over n steps, so all these follow from one such n. On a
    plate of 40 x 25 m the true error is twice that `error` where the wave limits the step, and else a quarter of it.
    """

    error: float = LEAST_ERROR

    @property
    def _steps(self) -> float:
        return float(max(self.error, LEAST_ERROR) ** (-1 / SPLINE))

    @property
    def cutoff(self) -> float:
        """Within this the kernel is summed directly."""
        return 0.7 * self._steps

    @property
    def wavelength(self) -> float:
        """A wave of n steps has an alias n - 1 times as short."""
        return 1 + 1.1 * self._steps

    @property
    def margin(self) -> int:
        """Over this the ripples from the periodic wrap die away, by a factor 0.43 a step."""
        return round(np.log(max(self.error, LEAST_ERROR)) / np.log(0.43))

    def padded_points(self, points: Array, step: float) -> float:
        sides = np.ptp(points @ tightest_frame(points).T, axis=0)
        return float(np.prod(2 * (sides / step + SPLINE + self.margin)))

    def step_for_wave(self, k: float) -> float:
        return 2 * np.pi / (k * self.wavelength)

    def coarsest_step(self, points: Array, k: float) -> float:
        return min(self.step_for_wave(k), float(length(np.ptp(points, axis=0))) / self.margin)

    def cheapest_step(self, sources: KDTree, targets: Array, k: float) -> float:
        """The one that balances the FFT against the sum over neighbours."""
        sample = targets[np.random.default_rng(0).integers(len(targets), size=400)]
        points = np.r_[sources.data, targets]
        step, best = self.coarsest_step(points, k), np.inf
        while True:
            pairs = sources.query_ball_point(sample, self.cutoff * step, return_length=True).mean() * len(targets)
            cost = NEW_PAIRS * pairs + GRID_COST * self.padded_points(points, step)
            if cost >= best:
                return step / 0.85
            step, best = 0.85 * step, cost


FULL_RESOLUTION = Resolution()


def grid_points(points: Array, k: float) -> float:
    """The size of the coarsest padded grid that resolves wavenumber k over the points, to the least error."""
    return FULL_RESOLUTION.padded_points(points, FULL_RESOLUTION.step_for_wave(k))
