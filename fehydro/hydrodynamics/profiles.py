"""Several functions of a distance R, tabulated over many decades for compiled loops.

The rows are even in each octave of R^2, so that the leading bits of that number are its row, and the others its place
there. A look-up takes no root and no logarithm.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..compiled import inlined, unsigned
from ..triangles.polynomials import cardinal, line_rule

ROWS_AN_OCTAVE, TERMS = 16, 5  # which give 1e-8 of R^-3, and 4e-8 of a wave up to k R = 10
KNOTS, STENCIL = 7, 10  # in an octave of R, and in the polynomial through them; these give 2e-9 of R^-3
PLACE_BITS = 48  # of a double's 52, after the four that tell the row
_PLACES = (1 - np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)) / 2
_FIT = np.linalg.inv(np.vander(_PLACES, increasing=True))


class Profiles(NamedTuple):
    """`series` is (row, power of the place in it, function). Its rows run from R^2 = `least` up to `most`."""

    series: Array
    least: float
    most: float

    @staticmethod
    def of(functions: Callable[[Array], Array], least: float, most: float) -> "Profiles":
        """From the distance `least` to `most`. The `functions` of some distances have a row for each."""
        low, high = octaves_of(least, most)
        radii = _radii(2.0 ** np.arange(2 * low, 2 * high), _PLACES)
        values = functions(radii.ravel()).reshape(*radii.shape, -1)
        return Profiles(_FIT @ values, 4.0**low, float(np.nextafter(4.0**high, 0)))

    @staticmethod
    def from_knots(values: Array, first: int, least: float, most: float) -> "Profiles":
        """From functions that are smooth in log R, as (knot, function). Knot n is at R = 2^(n / KNOTS), and they run
        from the `first` to well beyond `least` and `most`. This is several times faster.
        """
        low, high = octaves_of(least, most)
        starts = np.arange(low, high) * KNOTS - (first + STENCIL // 2 - 1)
        windows = values[starts[:, None] + np.arange(KNOTS + STENCIL - 1)]
        series = (_from_knots() @ windows).reshape(-1, TERMS, values.shape[1])
        return Profiles(series, 4.0**low, float(np.nextafter(4.0**high, 0)))

    def radial_integrals(self, degree: int) -> "Profiles":
        """R int_0^1 K(t R) t^(n+1) dt for each n up to the `degree`, and within that for each function K."""
        octaves, n = self.least * 2.0 ** np.arange(len(self.series) // ROWS_AN_OCTAVE), np.arange(degree + 1)
        ends, (x, weights) = np.r_[_PLACES, 1], line_rule(TERMS)
        places = np.outer(ends, x)
        powers = _radii(np.ones(1), places.ravel()).reshape(ROWS_AN_OCTAVE, *places.shape, 1) ** n
        terms = (ends[:, None] * weights / (2 * ROWS_AN_OCTAVE))[..., None] * places[..., None] ** np.arange(TERMS)
        rule = np.einsum("reqn,eqt->rent", powers, terms).reshape(ROWS_AN_OCTAVE, -1, TERMS)

        count = self.series.shape[-1]
        parts = (rule @ self.series.reshape(-1, ROWS_AN_OCTAVE, TERMS, count)).reshape(len(octaves), -1, len(n), count)
        parts *= octaves[:, None, None, None] ** (n[:, None] / 2 + 1)
        parts = parts.reshape(len(self.series), len(ends), len(n), count)  # of K r^(n+1) dr, from each row's start
        before = np.cumsum(parts[:, -1], axis=0) - parts[:, -1]
        values = (before[:, None] + parts[:, :-1]) / _radii(octaves, _PLACES)[..., None, None] ** (n[:, None] + 1)
        return Profiles(_FIT @ values.reshape(len(values), TERMS, -1), self.least, self.most)


def octaves_of(least: float, most: float) -> tuple[int, int]:
    """The powers of two between which the distances lie."""
    return int(np.floor(np.log2(least))), int(np.ceil(np.log2(most)))


@cache
def _from_knots() -> Array:
    """From the knots around an octave of R to the series of its rows, by Lagrange's polynomials."""
    logs = KNOTS * np.log2(_radii(np.array([1.0, 2.0]), _PLACES)).ravel()
    weights, first = np.zeros((len(logs), KNOTS + STENCIL - 1)), logs.astype(int)
    own = cardinal(np.linspace(0, 1, STENCIL), (logs - first + STENCIL // 2 - 1) / (STENCIL - 1))
    np.put_along_axis(weights, first[:, None] + np.arange(STENCIL), own, axis=1)
    return (_FIT @ weights.reshape(-1, TERMS, weights.shape[1])).reshape(weights.shape)


def _radii(octaves: Array, places: Array) -> Array:
    """As (row, place), for the octaves of R^2 that start at those values."""
    within = 1 + (np.arange(ROWS_AN_OCTAVE)[:, None] + places) / ROWS_AN_OCTAVE
    return np.sqrt(octaves[:, None, None] * within).reshape(-1, len(places))


@inlined
def row_and_place(least: float, most: float, square: float) -> tuple[int, float]:
    bits = np.float64(min(max(square, least), most)).view(np.uint64) - np.float64(least).view(np.uint64)
    return bits >> unsigned(PLACE_BITS), np.int64(bits & unsigned(2**PLACE_BITS - 1)) / 2.0**PLACE_BITS


@inlined
def look_up(values: Array, profiles: Profiles, square: float) -> None:
    """All the functions at one R^2."""
    row, x = row_and_place(profiles.least, profiles.most, square)
    own = profiles.series[row]
    for j in range(own.shape[1]):
        values[j] = own[0, j] + x * (own[1, j] + x * (own[2, j] + x * (own[3, j] + x * own[4, j])))
