"""Answer many frequencies from few solves, by rational interpolation that checks itself.

The frequencies that are solved are the *anchors*. More are added until the last two change nothing that matters.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..threads import cached_property, chunks, parallel_map
from .interpolation import Interpolant, either_side, minimal_weights, mixed
from .samples import Fields, Sample

BATCH = 2  # anchors added to a span at a time; fixed, so that the number of cores changes no result
MOST_ANCHORS = 40  # of one span; more make its weights ill-conditioned
MOST_FIRST_ANCHORS = 24  # which leaves room to add more
WIDEST_SPAN = 7.0  # ratio of frequencies, as the solution has a branch point at zero
SPARE_FREQUENCIES = 4  # interpolation must be able to save this many solves
SKETCHED_POINTS, SKETCHED_DIRECTIONS = 1000, 4  # of each field; these tell how the whole varies with frequency

Solve = Callable[[float, Array | None], Sample]  # at a frequency, from any guess of the scattered heads


@dataclass(frozen=True, eq=False)
class Sweep:
    """The `samples` by frequency, their `interpolant`, and its `error` at each of the sorted frequencies `omega`."""

    omega: Array
    samples: Mapping[float, Sample]
    interpolant: Interpolant
    error: Array

    @staticmethod
    def of_all(samples: Mapping[float, Sample]) -> "Sweep":
        """One that interpolates nothing."""
        omega = np.array(sorted(samples))
        return Sweep(omega, samples, Interpolant(omega, np.zeros((0, len(omega)), complex)), np.zeros(len(omega)))

    def stacked(self, read: Callable[[Sample], Array]) -> Array:
        """Over the anchors."""
        return np.array([read(self.samples[omega]) for omega in self.interpolant.anchors])

    @cached_property
    def _fields(self) -> Fields:
        return Fields.stacked([self.samples[omega].fields for omega in self.interpolant.anchors])

    def fields(self, omega: Array) -> Fields:
        """With a first axis over those frequencies."""
        mixing = self.interpolant.mixing(omega)
        return self._fields.mapped(lambda values: mixed(mixing, values))

    def guess(self, omega: float) -> Array:
        """The scattered heads at a frequency."""
        return _guess(self.interpolant, self.samples, omega)

    def nearby(self, read: Callable[[Sample], Array]) -> Array:
        """The larger value at the anchors to either side of each frequency."""
        return self.stacked(read)[either_side(self.interpolant.anchors, self.omega)].max(axis=0)

    @property
    def interpolates(self) -> bool:
        return len(self.interpolant.weights) > 0

    def gain_over(self, others: Array) -> Array:
        """How many times more each frequency amplifies errors than another of the sweep's does, and at least 1.

        The interpolant tells where it reaches both, and else their own solutions. If neither can, it is huge.
        """
        own = np.array([self.samples[each].sensitivity if each in self.samples else np.nan for each in self.omega])
        rows = np.searchsorted(self.omega, others)
        gains = self.slopes / self.slopes[rows]
        gains = np.where(np.isnan(gains), own / (own[rows] + 1e-300), gains)
        return np.where(self.omega == others, 1, np.maximum(np.nan_to_num(gains, nan=1e30), 1))

    @cached_property
    def slopes(self) -> Array:
        """1 + the fields' relative change for one in frequency, by which a resonance also amplifies every error.

        It is NaN where there is no interpolant to tell it.
        """
        step, result = 1e-7, np.full(len(self.omega), np.nan)
        thinned = self._fields.mapped(_thinned)
        for sign in (-1, 1):
            shifted = self.omega * (1 + sign * step)
            known = np.flatnonzero((self.interpolant.span_of(shifted) >= 0) & np.isnan(result))
            for rows in (known[part] for part in chunks(len(known), 200)):
                here, there = (self.interpolant.mixing(each[rows]) for each in (self.omega, shifted))
                result[rows] = 1 + _difference(thinned, here, there).max(axis=1) / step
        return result


@dataclass(frozen=True, eq=False)
class _Span:
    """The frequencies `omega`, and those of them that are to be solved."""

    omega: Array
    anchors: list[float]


def first_anchor_count(phase: Array) -> int:
    """For a span over which the wave's `phase`, from the plates' middle to their rim, takes these values."""
    return int(8 + 0.8 * (phase[-1] - phase[0]))


def pays_to_interpolate(phase: Array) -> bool:
    return len(phase) >= first_anchor_count(phase) + SPARE_FREQUENCIES


def swept(
    solve: Solve, omega: Array, phase: Callable[[Array], Array], known: Mapping[float, Sample], tolerance: Array | float
) -> Sweep:
    """Solve at more of the sorted frequencies until interpolation gives each field to its `tolerance`."""
    samples, error, finished = dict(known), np.zeros(len(omega)), []
    pending = list(_spans(omega, phase, samples))
    while pending:
        span = pending.pop()
        _solve_anchors(solve, span.anchors, samples, first_anchor_count(phase(span.omega)))
        if len(span.anchors) == len(span.omega):
            continue
        interpolant = _interpolant(span.anchors, samples)
        change = _last_change(span, interpolant, samples)
        if (change <= tolerance).all():
            finished.append(interpolant)
            error[np.searchsorted(omega, span.omega)] = np.where(
                np.isin(span.omega, span.anchors), 0, change.max(axis=1)
            )
        elif len(span.anchors) >= MOST_ANCHORS:
            pending += _halves(span.omega, float(np.median(span.anchors)), phase, samples)
        else:
            pending.append(_with_more_anchors(span, interpolant))
    anchors = np.array(sorted(samples))
    weights = np.zeros((len(finished), len(anchors)), complex)
    for row, each in zip(weights, finished):
        row[np.searchsorted(anchors, each.anchors)] = each.weights[0]
    return Sweep(omega, samples, Interpolant(anchors, weights), error)


def _spans(omega: Array, phase: Callable[[Array], Array], known: Mapping[float, Sample]) -> Iterator[_Span]:
    """Spans narrow enough for one interpolant each, with their first anchors."""
    count = first_anchor_count(phase(omega))
    if len(omega) > 2 and omega[-1] > WIDEST_SPAN * omega[0]:
        yield from _halves(omega, np.sqrt(omega[0] * omega[-1]), phase, known)
    elif len(omega) > 2 and count > MOST_FIRST_ANCHORS:
        yield from _halves(omega, omega.mean(), phase, known)
    else:
        solved = omega[np.isin(omega, list(known))].tolist()
        yield _Span(omega, _spread(omega, solved, count if pays_to_interpolate(phase(omega)) else len(omega)))


def _halves(omega: Array, at: float, phase: Callable[[Array], Array], known: Mapping[float, Sample]) -> list[_Span]:
    middle = int(np.clip(np.searchsorted(omega, at), 1, len(omega) - 2))
    return [*_spans(omega[: middle + 1], phase, known), *_spans(omega[middle:], phase, known)]


def _spread(omega: Array, chosen: list[float], count: int) -> list[float]:
    """Add Leja points from `omega`, each as far as can be from those before, until there are `count`."""
    chosen = list(dict.fromkeys([omega[-1], omega[0], *chosen]))
    while len(chosen) < min(count, len(omega)):
        with np.errstate(divide="ignore"):
            chosen.append(omega[np.log(np.abs(omega[:, None] - chosen)).sum(axis=1).round(9).argmax()])
    return chosen


def _solve_anchors(solve: Solve, anchors: list[float], samples: dict[float, Sample], least: int) -> None:
    """Those after the first `least` start from what the others predict. With fewer, that costs more than it saves."""
    missing = [each for each in anchors if each not in samples]
    early = missing[: max(0, least - (len(anchors) - len(missing)))]
    samples |= zip(early, parallel_map(lambda omega: solve(omega, None), early))
    for part in chunks(len(late := missing[len(early) :]), 2 * BATCH):
        so_far = _interpolant([each for each in anchors if each in samples], samples)
        guesses = [(omega, _guess(so_far, samples, omega)) for omega in late[part]]
        samples |= zip(late[part], parallel_map(lambda job: solve(*job), guesses))


def _guess(interpolant: Interpolant, samples: Mapping[float, Sample], omega: float) -> Array:
    shares = zip(interpolant.mixing(np.array([omega]))[0], interpolant.anchors)
    return np.sum([share * samples[anchor].motion.scattered for share, anchor in shares if share], axis=0)


def _thinned(values: Array) -> Array:
    """Fewer check points and directions."""
    points, directions = values.shape[-2:]
    return values[..., :: max(-(-points // SKETCHED_POINTS), 1), :: -(-directions // (2 * SKETCHED_DIRECTIONS))]


def _interpolant(anchors: list[float], samples: Mapping[float, Sample]) -> Interpolant:
    """From sketches in which the deflection, the far field and the load have about the same weight.

    The elevation is left out. It holds the ripple, whose loose solution would be noise to the weights.
    """
    count = samples[anchors[0]].near_load.shape[1]
    mix, index = np.zeros((count, min(count, SKETCHED_DIRECTIONS)), complex), np.arange(count)
    mix[index, index % mix.shape[1]] = np.exp(1j * index**2)  # every direction counts, in a few columns
    blocks = []
    chosen = [samples[omega] for omega in anchors]
    for values in zip(*((each.fields.deflection, each.fields.far_field, each.motion.load) for each in chosen)):
        block = np.array([(each[:: -(-len(each) // SKETCHED_POINTS)] @ mix).ravel() for each in values])
        blocks.append(block / (np.median(np.linalg.norm(block, axis=1)) + 1e-300))
    return Interpolant(np.array(anchors), minimal_weights(np.array(anchors), np.concatenate(blocks, axis=1))[None])


def _difference(fields: Fields, mixing: Array, other: Array) -> Array:
    """The largest between two ways of mixing the anchors' fields, as (row of those, field)."""
    first, second = (fields.mapped(lambda values, shares=shares: mixed(shares, values)) for shares in (mixing, other))  # type: ignore[misc]
    return first.gaps(second).largest.max(axis=1)


def _last_change(span: _Span, interpolant: Interpolant, samples: Mapping[float, Sample]) -> Array:
    """What the last anchors changed, as (frequency, field)."""
    before = _interpolant(span.anchors[:-BATCH], samples)
    fields = Fields.stacked([samples[omega].fields.mapped(_thinned) for omega in span.anchors])
    parts = (span.omega[part] for part in chunks(len(span.omega), 200))
    return np.concatenate(
        [
            _difference(fields, interpolant.mixing(own), np.pad(before.mixing(own), ((0, 0), (0, BATCH))))
            for own in parts
        ]
    )


def _with_more_anchors(span: _Span, interpolant: Interpolant) -> _Span:
    """The error is largest where the interpolant's denominator is smallest."""
    gaps, anchors = span.omega[:, None] - interpolant.anchors, list(span.anchors)
    urgency = 1 / (np.abs((interpolant.weights / np.where(gaps == 0, 1e-30, gaps)).sum(axis=1)) + 1e-300)
    for _ in range(min(BATCH, len(span.omega) - len(anchors))):
        anchors.append(span.omega[np.where(np.isin(span.omega, anchors), -1, urgency).argmax()])
        urgency = urgency * np.abs(span.omega - anchors[-1])
    return _Span(span.omega, anchors)
