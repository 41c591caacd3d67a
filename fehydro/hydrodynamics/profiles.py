"""Several functions of a distance R, tabulated over many decades for compiled loops.

The rows are even in each octave of R^2, so that the leading bits of that number are its row, and the others its place
there. A look-up takes no root and no logarithm.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..compiled import inlined, unsigned
from ..triangles.polynomials import line_rule

ROWS_AN_OCTAVE, TERMS = 16, 5  # which give 1e-8 of R^-3, and 4e-8 of a wave up to k R = 10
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
        low, high = np.floor(2 * np.log2(least)), np.ceil(2 * np.log2(most))
        radii = _radii(2.0 ** np.arange(low, high), _PLACES)
        values = functions(radii.ravel()).reshape(-1, TERMS, np.size(functions(radii.ravel()[:1])))
        return Profiles(_FIT @ values, 2.0**low, float(np.nextafter(2.0**high, 0)))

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
