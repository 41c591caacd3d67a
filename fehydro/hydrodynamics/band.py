"""The Green functions of a whole band of frequencies, as combinations of a few fixed kernels."""

import numpy as np
from scipy import sparse

from ..checks import Array
from .green import GreenFunction, RadialGrid
from .water import Water

SINGULAR_KERNELS = 4  # three leave 6e-5 of the paper's square's deflection, and four 1e-6
NARROWEST = 0.9  # ratio of a band's lowest frequency to its highest, which keeps those kernels apart
SELF_DISTANCE = 1e-3  # times 1 / k: smooth kernels are flat up to here
FINEST = 2e-7  # the splines are no better
SINGLE_PRECISION = 5e-7  # serves this tolerance, at twice the speed
ROUNDINGS = 2.0  # the operator's relative error, in units of the last place
COARSENESS = 5.0  # of the table in single precision, which then stays in cache


class GreenBand:
    """Re G(r; omega) = sum_j c_j(omega) g_j(r), for r up to `reach` and omega from `low` to `high`.

    The first kernels are Re G at a few frequencies, with Lagrange's polynomials in alpha for c. As G's singular terms
    are 1/r, alpha log r, alpha^2 r and alpha^3 r^2 log r, what those kernels miss is smooth and needs no near field.
    The others are the singular vectors of that rest. All but the last leave an error below `tolerance` in the operator
    alpha G. The last is there to measure that error, which a sharp resonance amplifies.
    """

    def __init__(self, water: Water, low: float, high: float, reach: float, tolerance: float) -> None:
        low = min(low, NARROWEST * high)
        self.greens = [GreenFunction(water, omega) for omega in np.sqrt(_lobatto(low**2, high**2, SINGULAR_KERNELS))]
        top = self.greens[0]
        self.precision = np.float32 if tolerance >= SINGLE_PRECISION else np.float64
        self.rounding = ROUNDINGS * float(np.finfo(self.precision).eps)
        self._grid = RadialGrid(top, 1.002 * reach, COARSENESS if tolerance >= SINGLE_PRECISION else 1)
        knots = self._grid.knots
        self._self_distance = SELF_DISTANCE * min(1 / top.k, reach)
        self._exact = np.array([green.real(knots) for green in self.greens]).T
        self._weights = top.alpha * np.sqrt(2 * np.pi * knots * np.gradient(knots))

        count = int(14 + 0.7 * (top.k - self.greens[-1].k) * reach)
        even = water.omega(_lobatto(self.greens[-1].k, top.k, count))
        samples = [GreenFunction(water, omega) for omega in np.r_[even, np.geomspace(low, even[-2], 6)[1:-1]]]
        rests = np.array([self._rest(green) for green in samples]).T
        left, singular, right = np.linalg.svd(rests * self._weights[:, None], full_matrices=False)
        kept = slice((singular > max(tolerance, FINEST)).sum() + 1)
        self._left = left[:, kept]
        values = knots[:, None] * np.c_[self._exact, rests @ (right[kept].T / (singular[kept] + 1e-300))]
        table = self._grid.spline(values)(self._grid.radii)
        table[1:-1] -= np.diff(table, 2, axis=0) / 12  # the chords' errors then have no mean, and cancel in a sum
        self._table = table.astype(self.precision, order="C")

    def __len__(self) -> int:
        return self._table.shape[1]

    def _lagrange(self, green: GreenFunction) -> Array:
        nodes = np.array([each.alpha for each in self.greens])
        others = ~np.eye(len(nodes), dtype=bool)
        return np.array([np.prod((green.alpha - nodes[row]) / (node - nodes[row])) for node, row in zip(nodes, others)])

    def _rest(self, green: GreenFunction) -> Array:
        return green.real(self._grid.knots) - self._exact @ self._lagrange(green)

    def coefficients(self, green: GreenFunction) -> tuple[Array, float]:
        """c at one frequency of the band, and the multiple of the last kernel that is as large as the others' error."""
        rest = self._weights * self._rest(green)
        smooth = rest @ self._left
        return np.r_[self._lagrange(green), smooth], float(np.linalg.norm(rest - self._left[:, :-1] @ smooth[:-1]))

    def __call__(self, r: Array) -> Array:
        """All kernels, in a new last axis. The singular ones are finite but of no use at r = 0."""
        flat = np.where(r == 0, self._self_distance, r).ravel()
        index, fraction = self._grid.place(flat)
        weights, columns = np.empty((len(flat), 2), self.precision), np.empty((len(flat), 2), np.int32)
        weights[:, 0], weights[:, 1] = (1 - fraction) / flat, fraction / flat
        columns[:, 0], columns[:, 1] = index, index + 1
        starts = np.arange(0, weights.size + 1, 2, dtype=np.int32)
        lookup = sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(flat), len(self._table)))
        return (lookup @ self._table).reshape(*r.shape, -1)


def _lobatto(low: float, high: float, count: int) -> Array:
    """Chebyshev points from `high` down to `low`."""
    return low + (high - low) * np.cos(np.linspace(0, np.pi / 2, count)) ** 2
