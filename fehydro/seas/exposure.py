"""Statistics of a response in many seas at once, as plain arrays.

`squares` are those of a field's modulus, as (omega, direction, point). A `tensor` has a further axis [xx, yy, xy].
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..results.planes import normal_weights, worst_plane
from ..threads import cached_property, chunks
from .fatigue import ORDERS, SNCurve

VALUES_AT_ONCE = 500_000  # seas times points
GROUPS = 24  # of like seas, which stand for all of them in a search
PLANES = 16  # between which a damage is interpolated; a variance would need 5
NEGLIGIBLE = -25.0  # the logarithm of how often a sea passes a level, if it can be left out
MOST_STEPS, SETTLED = 50, 1e-10  # of Newton's method, which takes about five

Moments = Mapping[int, Array]


@dataclass(frozen=True, eq=False)
class Statistic:
    """`values` by point. `influence` is, by sea, how much they owe to each unit of the field's variance in that sea."""

    values: Array
    influence: Array


@dataclass(frozen=True, eq=False)
class Exposure:
    """`variances` is the part of each sea that each solved wave stands for, as (sea, omega, direction).

    `weights` are the seas' shares of the time.
    """

    omega: Array
    directions: Array
    variances: Array
    weights: Array

    @property
    def mean(self) -> "Exposure":
        """The one sea that is their mean over time."""
        return Exposure(self.omega, self.directions, np.tensordot(self.weights, self.variances, 1)[None], np.ones(1))

    def moments(self, squares: Array, orders: Sequence[int]) -> Moments:
        """m_n = int omega^n squares S d omega d chi, each as (sea, point)."""
        weights = self.variances * self.omega[:, None] ** np.array(orders)[:, None, None, None]
        return dict(zip(orders, np.tensordot(weights, squares, 2)))

    def damage_rate(self, squares: Array, curve: SNCurve) -> Statistic:
        """Miner's sum in a mean second."""
        values, influence = np.empty(squares.shape[2]), np.zeros(len(self.weights))
        for part, moments in self._in_parts(squares, ORDERS):
            rates = self.weights[:, None] * curve.damage_rate(moments)
            values[part] = rates.sum(axis=0)
            influence += np.nansum(rates / (moments[0] + 1e-300), axis=1)
        return Statistic(values, influence)

    def level_passed_once(self, squares: Array, duration: float) -> Statistic:
        """The a at which sum_seas N exp(-a^2 / (2 m0)) = 1, for the N cycles that each sea has in `duration`.

        The logarithm of that sum is convex in a^2, so Newton's method rises to the root from any one sea's own.
        """
        values, influence = np.empty(squares.shape[2]), np.zeros(len(self.weights))
        for part, moments in self._in_parts(squares, (0, 2)):
            scale = 2 * moments[0].max(axis=0)
            relative = np.maximum(2 * moments[0] / (scale + 1e-300), 1e-100)
            cycles = duration * self.weights[:, None] * crossing_rate(moments) + 1e-300
            square = (relative * np.log(cycles)).max(axis=0).clip(0)
            matters = (np.log(cycles) - square / relative > NEGLIGIBLE).any(axis=1)
            matters[cycles.sum(axis=1).argmax()] = True  # points that never move need a sea too
            relative, cycles = relative[matters], cycles[matters]
            for _ in range(MOST_STEPS):
                passes = cycles * np.exp(-square / relative) + 1e-300
                step = np.log(passes.sum(axis=0).clip(1)) * passes.sum(axis=0) / (passes / relative).sum(axis=0)
                square += step
                if not (step > SETTLED * square).any():
                    break
            values[part] = np.sqrt(square * scale)
            influence[matters] += np.nansum(passes / relative * square, axis=1)
        return Statistic(values, influence)

    def most_damaged_plane(self, tensor: Array, curve: SNCurve, *, is_strain: bool) -> Array:
        """The tensor's normal component there. The damage is searched as the variance that would do it."""

        def as_variance(moments: Moments) -> Array:
            return (self.grouped.weights @ curve.damage_rate(moments)) ** (2 / curve.slopes[0])

        return self.grouped._on_worst_plane(tensor, as_variance, ORDERS, is_strain)

    def most_strained_plane(self, tensor: Array, *, is_strain: bool) -> Array:
        """The tensor's normal component on the plane where its variance is largest."""
        return self._on_worst_plane(tensor, lambda moments: self.weights @ moments[0], (0,), is_strain)

    @cached_property
    def grouped(self) -> "Exposure":
        """With like seas merged, for finding where a damage is worst. Its value there is taken from all seas.

        The group that is halved next is the one whose seas differ most in height, period or direction. High seas count
        for more, as they do in fatigue.
        """
        if len(self.weights) <= GROUPS:
            return self
        by_omega, by_direction = np.abs(self.variances).sum(axis=2), np.abs(self.variances).sum(axis=1)
        m0 = by_omega.sum(axis=1) + 1e-300
        heading = by_direction @ np.exp(1j * self.directions) / m0
        traits = np.c_[np.log(m0) / 2, 2 * by_omega @ np.log(self.omega) / m0, heading.real, heading.imag]
        importance = self.weights * m0 / m0.max() + 1e-300

        def halves(group: Array) -> tuple[float, list[Array]]:
            offsets = traits[group] - np.average(traits[group], axis=0, weights=importance[group])
            spreads, axes = np.linalg.eigh(importance[group] * offsets.T @ offsets)
            is_above = offsets @ axes[:, -1] > 0
            parts = [each for each in (group[is_above], group[~is_above]) if len(each)]
            return (spreads[-1] if len(parts) > 1 else 0.0), parts

        found = [halves(np.arange(len(m0)))]
        for _ in range(GROUPS // 2 - 1):
            _, parts = found.pop(int(np.argmax([spread for spread, _ in found])))
            found += map(halves, parts)
        groups = [part for _, parts in found for part in parts]
        merged = [np.average(self.variances[each], axis=0, weights=self.weights[each]) for each in groups]
        return Exposure(
            self.omega, self.directions, np.array(merged), np.array([self.weights[x].sum() for x in groups])
        )

    def _parts(self, count: int) -> Sequence[slice]:
        return chunks(count, VALUES_AT_ONCE // max(len(self.weights), self.variances[0].size))

    def _in_parts(self, squares: Array, orders: Sequence[int]) -> Iterator[tuple[slice, Moments]]:
        for part in self._parts(squares.shape[2]):
            yield part, {order: each.clip(0) for order, each in self.moments(squares[..., part], orders).items()}

    def _on_worst_plane(
        self, tensor: Array, measure: Callable[[Moments], Array], orders: Sequence[int], is_strain: bool
    ) -> Array:
        """The measure is sampled on a few planes, and its Fourier series is searched."""
        rows, columns = np.triu_indices(3)
        weights = normal_weights(np.pi * np.arange(PLANES) / PLANES, is_strain=is_strain)
        pairs = weights[:, rows] * weights[:, columns] * np.where(rows == columns, 1, 2)
        samples = np.empty((PLANES, tensor.shape[2]))
        for part in self._parts(tensor.shape[2]):
            own = tensor[:, :, part]
            products = [self.moments((own[..., i] * own[..., j].conj()).real, orders) for i, j in zip(rows, columns)]
            covariances = {order: np.array([each[order] for each in products]) for order in orders}
            for index, pair in enumerate(pairs):
                samples[index, part] = measure({n: np.tensordot(pair, x, 1).clip(0) for n, x in covariances.items()})
        series = np.fft.rfft(samples, axis=0)[:-1]
        series[0] = 0
        angle = worst_plane(lambda at: np.polynomial.polynomial.polyval(np.exp(2j * at), series, tensor=False).real)
        return np.einsum("wdpi,pi->wdp", tensor, normal_weights(angle, is_strain=is_strain))


def crossing_rate(moments: Moments) -> Array:
    """Upward crossings of zero in a second."""
    return np.sqrt(moments[2] / np.where(moments[0] > 0, moments[0], np.inf)) / (2 * np.pi)
