"""The Green function between two depths, as kernels of the horizontal distance R.

    G = 1/(2 pi) int_0^inf S(mu) J0(mu R) mu d mu,
    -2 mu S = exp(-mu |z - zeta|) + exp(-mu (z + zeta + 2 H)) + r(mu) E(z) E(zeta),

where E(z) = exp(mu z) + exp(-mu (z + 2 H)). Only the surface's reflection r depends on the frequency. J0 is the real
part of a Hankel function, which decays along the ray of mu at 45 degrees. So G is a *local* part, summed along that
ray, and the wave -i c Z(z) Z(zeta) H0(k R) from the pole at k.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.interpolate import make_interp_spline

from ...checks import Array
from ...threads import cached_property
from ..green import GreenFunction
from ..profiles import KNOTS, STENCIL, Profiles, octaves_of
from ..submerged_kernels import DEEPEST
from .depths import Depths, Flat

STEP = np.log(2) / KNOTS  # in log R; twice that in log mu gives 1e-10
GONE = 45.0  # mu R beyond which the Hankel function is nothing
BELOW_THE_WAVE = 8.0  # the sum starts at exp(-this) of the least wavenumber, and loses the square of that


@dataclass(frozen=True)
class FreeSurface:
    """The condition d(psi)/dz = alpha psi. At either limit of alpha it `radiates` nothing, and k means nothing."""

    depth: float
    alpha: float
    k: float
    radiating: float

    @staticmethod
    def of(green: GreenFunction) -> "FreeSurface":
        return FreeSurface(min(green.depth, DEEPEST), green.alpha, green.k, green.radiating)

    def reflection(self, mu: Array) -> Array:
        ratio = -1.0 if np.isinf(self.alpha) else (mu - self.alpha) / (mu + self.alpha)
        return 1 / (ratio - np.exp(-2 * mu * self.depth))

    def wave(self, z: Array) -> Array:
        """Z(z) = cosh k (z + H) / cosh k H."""
        return _mirrored(np.array([self.k]), z, self.depth)[0] / (1 + np.exp(-2 * self.k * self.depth))

    def wave_on(self, sources: Depths) -> Array:
        """The same, for each depth function."""
        return _mirrored_on(np.array([self.k]), sources, self.depth)[0] / (1 + np.exp(-2 * self.k * self.depth))


def _mirrored(mu: Array, z: Array, depth: float) -> Array:
    """E."""
    return np.exp(np.outer(mu, z)) + np.exp(-np.outer(mu, z + 2 * depth))


def _mirrored_on(mu: Array, sources: Depths, depth: float) -> Array:
    return sources.above(mu) + np.exp(-mu * (2 * depth - sources.draft))[:, None] * sources.below(mu)


class LocalPart:
    """From all depth functions of some `sources` to some `levels`, at distances from `least` to `most`.

    Nothing here depends on the frequency, down to the wavenumber `k`. Kernels are (..., depth function, level).
    """

    def __init__(
        self, depth: float, sources: Sequence[Depths], levels: Array, least: float, most: float, k: float
    ) -> None:
        self.sources, self.levels = sources, levels
        low, high = octaves_of(least, most)
        self._logs = np.arange(KNOTS * low - STENCIL // 2, KNOTS * high + STENCIL // 2 + 1)
        lowest, highest = np.log(min(k, 1 / most)) - BELOW_THE_WAVE, np.log(GONE) - STEP * self._logs[0]
        self._turns = 2 * np.arange(np.floor(lowest / (2 * STEP)), np.ceil(highest / (2 * STEP)) + 1)
        self._mu = mu = np.exp(STEP * self._turns + 0.25j * np.pi)

        def unreflected(each: Depths) -> Array:
            from_bed = np.exp(-np.outer(mu, levels + 2 * depth - each.draft))[:, None] * each.below(mu)[..., None]
            return np.stack([each.about(mu, z) for z in levels.tolist()], axis=-1) + from_bed

        self._unreflected = np.concatenate([unreflected(each) for each in sources], axis=1)
        self._mirrored = np.concatenate([_mirrored_on(mu, each, depth) for each in sources], axis=1)
        self._at_levels = _mirrored(mu, levels, depth)

    def symbol(self, surface: FreeSurface) -> Array:
        """Times the weights of the trapezoidal rule in log mu."""
        reflected = (surface.reflection(self._mu)[:, None] * self._mirrored)[..., None] * self._at_levels[:, None]
        return (self._unreflected + reflected) * (-2 * STEP * self._mu / (4 * np.pi))[:, None, None]

    def wave_on(self, surface: FreeSurface) -> Array:
        return np.concatenate([surface.wave_on(each) for each in self.sources])

    def at(self, symbol: Array, radii: Array) -> Array:
        """The kernels of a symbol, or of mixes of its columns."""
        return _summed(_hankel(0, np.outer(radii, self._mu)), symbol)

    def spline(self, symbol: Array) -> Callable[..., Array]:
        """The same but faster, as a function of log R and of the order of a derivative by that."""
        return make_interp_spline(STEP * self._logs, _summed(self._on_knots[0], symbol), k=5, check_finite=False)

    def profiles(self, surface: FreeSurface, least: float, most: float) -> Profiles:
        """Re G for a single kind of sources.

        For a wall, -dG/dR / R follows. Times (y - x) . n that gives -dG/dn at a point y of it.
        """
        symbol, k = self.symbol(surface).reshape(len(self._mu), -1), surface.k
        wave = surface.radiating * np.outer(self.wave_on(surface), surface.wave(self.levels)).ravel()
        on_knots = np.concatenate([_summed(each, symbol) for each in self._on_knots], axis=1)
        local = Profiles.from_knots(on_knots, int(self._logs[0]), least, most)
        waves = Profiles.of(
            lambda r: np.c_[special.y0(k * r), k * special.y1(k * r) / r][:, : len(self._on_knots)], least, most
        )
        return Profiles(local.series + (waves.series[..., None] * wave).reshape(local.series.shape), *local[1:])

    @cached_property
    def _on_knots(self) -> list[Array]:
        """H0, and for a wall -dH0/dR / R. Knots and wavenumbers have steps in common, so their products repeat."""
        sums = np.add.outer(self._logs, self._turns)
        phases, index = (
            np.exp(STEP * np.arange(sums.min(), sums.max() + 1) + 0.25j * np.pi),
            (sums - sums.min()).astype(int),
        )
        if isinstance(self.sources[-1], Flat):
            return [_hankel(0, phases)[index]]
        return [_hankel(0, phases)[index], _hankel(1, phases)[index] * np.outer(np.exp(-STEP * self._logs), self._mu)]


def _hankel(order: int, phases: Array) -> Array:
    felt, values = np.abs(phases) < GONE, np.zeros(phases.shape, complex)
    values[felt] = special.hankel1(order, phases[felt])
    return values


def _summed(hankel: Array, symbol: Array) -> Array:
    """The real part of their product, over the wavenumbers."""
    parts = np.stack([symbol.real, -symbol.imag], axis=1).reshape(2 * len(symbol), -1)
    return (hankel.view(float) @ parts).reshape(len(hankel), *symbol.shape[1:])
