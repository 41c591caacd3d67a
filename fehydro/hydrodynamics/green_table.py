"""Kernels that depend on the distance alone, tabulated for compiled loops."""

from collections.abc import Callable
from math import factorial
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import PPoly, make_interp_spline

from ..checks import Array
from ..compiled import compiled, inlined, unsigned
from ..threads import cached_property
from .green import GreenFunction


class Table(NamedTuple):
    """A real kernel K. From r = j^2 / `scale` to the next such radius, r K(r) = lines[j, 0] + lines[j, 1] r.

    Below `floor` it fades to `at_zero`, which is 0 for a singular kernel. The near field takes that into account.
    """

    lines: Array
    scale: float
    floor: float
    at_zero: float

    @staticmethod
    def of(times_r: Callable[[Array], Array], reach: float, rows: int, floor: float, at_zero: float = 0.0) -> "Table":
        scale = (rows - 2) ** 2 / reach
        radii = np.arange(rows + 1) ** 2 / scale
        values = times_r(radii)
        slopes = np.diff(values) / np.diff(radii)
        return Table(np.c_[values[:-1] - slopes * radii[:-1], slopes], scale, float(floor), float(at_zero))

    def between(self, targets: Array, sources: Array) -> Array:
        """K as (target, source)."""
        result = np.empty((len(targets), len(sources)))
        _between(result, self, np.ascontiguousarray(targets), *np.ascontiguousarray(sources.T))
        return result


@inlined
def kernels_at(values: Array, table: Table, here: float, there: float, x: Array, y: Array, scratch: Array) -> None:
    """K between one point and many. `scratch` has three rows of their number.

    The roots have a loop of their own, as a look-up would keep them from using vector instructions.
    """
    fade, last, lines = table.floor * table.floor, len(table.lines) - 1.0, table.lines
    for j in range(len(x)):
        square = (here - x[j]) ** 2 + (there - y[j]) ** 2
        r = np.sqrt(square)
        scratch[0, j], scratch[1, j], scratch[2, j] = r, min(np.sqrt(r * table.scale), last), 1 / (square + fade)
    for j in range(len(x)):
        r, row = scratch[0, j], unsigned(np.int32(scratch[1, j]))
        values[j] = ((lines[row, 0] + lines[row, 1] * r) * r + table.at_zero * fade) * scratch[2, j]


@compiled
def _between(result: Array, table: Table, targets: Array, x: Array, y: Array) -> None:
    scratch = np.empty((3, len(x)))
    for i in range(len(targets)):
        kernels_at(result[i], table, targets[i, 0], targets[i, 1], x, y, scratch)


class GreenTable:
    """Tables of G up to the distance `reach`. `smooth` gives r Re G more slowly, but free of a table's kinks."""

    def __init__(self, green: GreenFunction, reach: float, floor: float) -> None:
        self.green, self._reach, self._floor = green, reach, floor
        self.smooth = _spline(green, reach)

    def _rows(self, reach: float) -> int:
        """Of n rows the last is 2 reach / n wide, and a line misses a wave by an eighth of that phase squared: 2e-7.

        The bed's part of G varies over the depth, and the rows there are 2 sqrt(depth reach) / n wide.
        """
        phase = max(self.green.k * reach, np.sqrt(reach / self.green.depth), 5.0)
        return int(min(1500 * phase, 2**23))

    @cached_property
    def real(self) -> Table:
        return Table.of(self.smooth, self._reach, self._rows(self._reach), self._floor)

    @cached_property
    def imaginary(self) -> Table:
        k, size = self.green.k, -self.green.radiating
        return Table.of(lambda r: size * r * special.j0(k * r), self._reach, self._rows(self._reach), self._floor, size)

    def less(self, part: Callable[[Array], Array], cutoff: float) -> Table:
        """Re G less a smooth `part` that meets it at the `cutoff`, and zero beyond."""

        def times_r(r: Array) -> Array:
            return np.where(r < cutoff, self.smooth(r) - r * part(r), 0)

        return Table.of(times_r, cutoff, self._rows(cutoff), self._floor, -float(part(np.zeros(()))))

    def smoothly(self, r: Array) -> Array:
        """G(r). At r = 0 that is right only for a kernel that is finite there."""
        r = np.maximum(r, 1e-8 * self._reach)
        return self.smooth(r) / r - 1j * self.green.radiating * special.j0(self.green.k * r)


def _spline(green: GreenFunction, reach: float) -> Callable[[Array], Array]:
    """r Re G, as a quintic spline in log r that is good to 1e-8."""
    wave = min(2 / green.k, reach)  # knots are geometric up to here, and even beyond
    start = 1e-10 * wave
    knots = np.geomspace(start, wave, int(10 * np.log(wave / start)))
    if wave < reach:
        knots = np.r_[knots, np.arange(1.1 * wave, reach + 0.1 * wave, 0.1 * wave)]
    logs = np.log(knots)
    spline = make_interp_spline(logs, knots * green.real(knots), k=5)
    pieces = PPoly(np.array([spline(logs[:-1], n) / factorial(n) for n in range(5, -1, -1)]), logs)  # much faster
    return lambda r: pieces(np.log(np.maximum(r, start)))
