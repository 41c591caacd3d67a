"""Beyond a cutoff G is smooth in both depths, so a few mixes of the levels and of the depth functions carry it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...checks import Array
from ...compiled import compiled, unsigned
from ..grid import Grid, even_series
from .depths import Depths
from .kernels import FreeSurface, LocalPart

SAMPLED = np.array([1.0, 1.3, 2.0, 4.0, 10.0])  # cutoffs, at which the mixes are fitted


class FarKernels:
    """From some `sources` to some `levels`, between the distances `cutoff` and `reach`.

    The heads that the mixes leave out are about `error` of the sources' own. Their number serves a whole `band`, so
    that what they leave out is smooth in the frequency.
    """

    def __init__(
        self,
        sources: Sequence[Depths],
        levels: Array,
        cutoff: float,
        reach: float,
        band: Sequence[FreeSurface],
        error: float,
    ) -> None:
        most = max(reach, SAMPLED[-1] * cutoff)
        self.local = LocalPart(band[0].depth, sources, levels, cutoff / 2, most, min(each.k for each in band))
        self._cutoff, self._effects = cutoff, np.concatenate([each.effects(cutoff) for each in sources])
        found = [self._mixes(each, self.local.symbol(each)) for each in (band[0], band[-1])]
        self._counts = [max(int((each[side][1] > error).sum()) for each in found) for side in range(2)]

    def _mixes(self, surface: FreeSurface, symbol: Array) -> list[tuple[Array, Array]]:
        """Of the depth functions and of the levels: orthonormal columns, the wave first, and what each carries."""
        samples = (
            self.local.at(symbol, self._cutoff * SAMPLED) * (2 * np.pi * SAMPLED[:, None] * self._effects)[..., None]
        )
        found = []
        for axis, wave in zip((1, 2), self._waves(surface)):
            rows, first = np.moveaxis(samples, axis, 0).reshape(len(wave), -1), wave / np.linalg.norm(wave)
            others = np.linalg.qr(first[:, None], mode="complete")[0][:, 1:]
            mixes, sizes, _ = np.linalg.svd(others.T @ rows, full_matrices=False)
            found.append((np.c_[first, others @ mixes], np.r_[np.inf, sizes]))
        return found

    def _waves(self, surface: FreeSurface) -> tuple[Array, Array]:
        """The least that a double holds stands for a wave that has died away above all of them."""
        return self.local.wave_on(surface) * self._effects + 1e-150, surface.wave(self.local.levels) + 1e-150

    def at(self, surface: FreeSurface) -> "MixedKernels":
        symbol = self.local.symbol(surface)
        sources, levels = (mixes[:, :count] for (mixes, _), count in zip(self._mixes(surface, symbol), self._counts))
        mixed = (sources.T * self._effects) @ symbol @ levels
        wave = surface.radiating * float(np.prod([np.linalg.norm(each) for each in self._waves(surface)]))
        return MixedKernels(self.local, mixed, wave, surface.k, self._cutoff, sources / self._effects[:, None], levels)


@dataclass(frozen=True, eq=False)
class MixedKernels:
    """G = `of_sources` M(R) `to_levels`^T. M is the `local` part of a `symbol`, with -i `wave` H0(k R) added first."""

    local: LocalPart
    symbol: Array
    wave: float
    k: float
    cutoff: float
    of_sources: Array
    to_levels: Array

    def __call__(self, r: Array, *, slope: bool = False) -> Array:
        """M, or dM/dR, in two new last axes."""
        values = self.local.spline(self.symbol)(np.log(r), int(slope)).astype(complex)
        if slope:
            values /= r[..., None, None]
            values[..., 0, 0] -= self.wave * self.k * (special.y1(self.k * r) - 1j * special.j1(self.k * r))
        else:
            values[..., 0, 0] += self.wave * (special.y0(self.k * r) - 1j * special.j0(self.k * r))
        return values

    def series(self) -> Array:
        """What stands for Re M within the cutoff, by powers of (R / cutoff)^2 - 1."""

        def exactly(r: Array) -> Array:
            values = self.local.at(self.symbol, r)
            values[:, 0, 0] += self.wave * special.y0(self.k * r)
            return values.reshape(len(r), -1)

        return even_series(exactly, self.cutoff).reshape(-1, *self.symbol.shape[1:])

    def spectrum(self, grid: Grid, series: Array) -> Array:
        r = np.hypot(*np.ix_(*grid.half_axes))
        quadrant, is_inner = self(np.maximum(r, self.cutoff)), r < self.cutoff
        quadrant[is_inner] = np.tensordot(np.vander((r[is_inner] / self.cutoff) ** 2 - 1, len(series), True), series, 1)
        quadrant[is_inner, 0, 0] -= 1j * self.wave * special.j0(self.k * r[is_inner])
        return grid.spectrum(quadrant)


def convolved(grid: Grid, spectrum: Array, charges: Array) -> Array:
    """From (source, mix, wave) to (target, mix, wave)."""
    (sources, levels), real = spectrum.shape[2:], spectrum.real.dtype
    result = np.empty((grid.target_count, levels, charges.shape[2]), spectrum.dtype)
    for waves in grid.batches(charges.shape[2]):
        field = grid.transformed(charges[..., waves].reshape(len(charges), -1), spectrum.dtype)
        product = np.empty((*grid.padded, field.shape[-1] // sources * levels), spectrum.dtype)
        by_point = (each.view(real).reshape(-1, 2 * each.shape[-1]) for each in (product, field))
        _multiply(*by_point, spectrum.reshape(-1, sources, levels))
        result[..., waves] = grid.gathered(product).reshape(len(result), levels, -1)
    return result


@compiled
def _multiply(product: Array, field: Array, spectrum: Array) -> None:
    """A row of the first two runs over mixes, then waves, and then real and imaginary parts."""
    waves = field.shape[1] // spectrum.shape[1] // 2
    for point in range(len(field)):
        for j in range(product.shape[1]):
            product[point, j] = 0
        for a in range(spectrum.shape[1]):
            for b in range(spectrum.shape[2]):
                x, y = spectrum[point, a, b].real, spectrum[point, a, b].imag
                for wave in range(waves):
                    i, j = unsigned(2 * (a * waves + wave)), unsigned(2 * (b * waves + wave))
                    u, v = field[point, i], field[point, i + unsigned(1)]
                    product[point, j] += x * u - y * v
                    product[point, j + unsigned(1)] += x * v + y * u
