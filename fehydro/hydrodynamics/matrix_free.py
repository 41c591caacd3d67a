"""The integral operator without its matrix."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..checks import Array
from ..linear import real_times
from ..resources import chunks, cores, parallel_map
from .green import GreenFunction
from .grid import Grid
from .near_field import NearField

DECAY_LENGTHS = 1.5  # the preconditioner's waves die away this many times over the plate's width


class GridOperator:
    """Applies alpha G in the same symmetric variables and with the same near field as `DenseOperator`."""

    def __init__(self, near: NearField, grid: Grid, green: GreenFunction) -> None:
        self.green, self._grid = green, grid
        self._root = np.sqrt(near.panels.weights)[:, None]
        table = near.panels.table(green, grid.reach)
        self._spectrum, close = grid.split(table)
        half = near.correction(table)
        half.data /= 2 * near.panels.weights[half.col]
        half = self._half = half.tocsr()
        close = close + half
        close = close + sparse.csr_array(half.T)
        self._close = [close[rows] for rows in chunks(close.shape[0], -(-close.shape[0] // cores()))]

    def apply(self, values: Array) -> Array:
        charges = self._root * values
        result = self._grid.convolve(self._spectrum, charges)
        result += np.concatenate(parallel_map(lambda rows: real_times(rows, charges), self._close))
        return self.green.alpha * self._root * result

    def asymmetry(self, load: Array) -> Array:
        charges = self._root * load
        return self.green.alpha * self._root * (real_times(self._half, charges) - real_times(self._half.T, charges))

    def preconditioner(
        self, compliance: Callable[[Array], Array], width: float, covered: Array
    ) -> Callable[[Array], Array]:
        """An approximate inverse of I - alpha G (I - R), exact for an endless plate, on the `covered` nodes.

        `compliance(mu)` is R: the plate's deflection for a unit head of wavenumber mu. With F = mu tanh(mu H), the
        inverse has the symbol 1 + alpha (R - 1) / (F - alpha R). Its poles are damped, lest its waves wrap around.
        """
        mu, alpha = self._grid.wavenumbers(), self.green.alpha
        flux = mu * np.tanh(mu * min(self.green.depth, 1e30))
        yielding = compliance(mu)
        damping = DECAY_LENGTHS / width * np.tanh(self.green.k * self.green.depth)
        symbol = alpha * (yielding - 1) / (flux - alpha * yielding - 1j * damping)
        symbol *= np.exp(-((mu * self._grid.step / 1.5) ** 4))  # the grid holds nothing finer
        spectrum, weight = self._grid.deconvolved(symbol / self._grid.step**2), self._root * covered[:, None]
        return lambda values: values + weight * self._grid.convolve(spectrum, weight * values)
