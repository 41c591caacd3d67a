"""Answer many frequencies from few solves, by rational interpolation that checks itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Array
from ..resources import parallel_map
from ..results.interpolation import Interpolant, minimal_weights
from .execution import Runner
from .trial import Sample, Trial

BATCH = 2  # anchors added to a band at a time; fixed, so that no executor changes the numbers
MOST_ANCHORS = 40  # of one band; more make its weights ill-conditioned
WIDEST_BAND = 7.0  # ratio of frequencies, as the solution has a branch point at zero
SKETCHED_DIRECTIONS = 4


@dataclass(frozen=True, eq=False)
class Sweep:
    """Solutions at `anchors`, with an interpolant for each of the trial's models, and its error at each of `omega`."""

    trial: Trial
    omega: Array
    samples: dict[float, Sample]
    bands: list[Array]
    doubt: Array

    @cached_property
    def anchors(self) -> Array:
        return np.array(sorted(self.samples))

    def stacked(self, name: str) -> Array:
        return np.array([self.samples[omega][name] for omega in self.anchors])

    @cached_property
    def interpolants(self) -> list[Interpolant]:
        result = []
        for model in range(len(self.trial.models)):
            weights = np.zeros((len(self.bands), len(self.anchors)), complex)
            for row, band in zip(weights, self.bands):
                row[np.searchsorted(self.anchors, band)] = minimal_weights(
                    _snapshots(self.trial, self.samples, band, model)
                )
            result.append(Interpolant(self.anchors, weights))
        return result

    def at_anchors(self, model: int, direction: int) -> Array:
        """The watched values, (anchor, row)."""
        return np.array([self.samples[omega]["watched"][model, direction] for omega in self.anchors])

    def watched(self, model: int, omega: Array, directions: Array) -> Array:
        """The watched values of waves with these frequencies and indices of directions, (wave, row)."""
        mixing = self.interpolants[model].mixing(omega)
        return np.array([mix @ self.at_anchors(model, direction) for mix, direction in zip(mixing, directions)])

    def nearby(self, name: str) -> Array:
        """The larger value at the anchors to either side of each frequency."""
        values = self.stacked(name)
        above, below = np.searchsorted(self.anchors, self.omega), np.searchsorted(self.anchors, self.omega, "right") - 1
        return np.maximum(values[above], values[below])


def spread(omega: Array, chosen: list[float], count: int) -> list[float]:
    """Add Leja points from `omega`, each as far as can be from those before, until there are `count`."""
    chosen = list(dict.fromkeys([*chosen, omega[-1], omega[0]]))
    while len(chosen) < min(count, len(omega)):
        with np.errstate(divide="ignore"):
            chosen.append(omega[np.log(np.abs(omega[:, None] - chosen)).sum(axis=1).round(9).argmax()])
    return chosen


def sweep(trial: Trial, omega: Array, samples: dict[float, Sample], runner: Runner, tolerance: float) -> Sweep:
    """Solve at more of the sorted frequencies until the last anchors change no field by more than `tolerance`."""
    surface, samples = trial.models[0].surface, dict(samples)
    phase = surface.water.wavenumber(omega) * surface.panels.extent / 2

    def start(first: int, last: int) -> list[tuple[int, int, list[float]]]:
        own = omega[first : last + 1]
        count = int(8 + 0.8 * (phase[last] - phase[first]))
        if len(own) > 2 and (own[-1] > WIDEST_BAND * own[0] or count > 0.6 * MOST_ANCHORS):
            return halve(first, last, np.sqrt(own[0] * own[-1]) if own[-1] > WIDEST_BAND * own[0] else own.mean())
        known = [each for each in samples if own[0] <= each <= own[-1]]
        return [(first, last, spread(own, known, len(own) if len(own) < count + 4 else count))]

    def halve(first: int, last: int, at: float) -> list[tuple[int, int, list[float]]]:
        middle = int(np.clip(np.searchsorted(omega, at), first + 1, last - 1))
        return start(first, middle) + start(middle, last)

    pending, bands, doubt = start(0, len(omega) - 1), [], np.zeros(len(omega))
    while pending:
        samples |= runner(trial, sorted({each for *_, anchors in pending for each in anchors} - set(samples)))
        current, pending = pending, []
        for first, last, anchors in current:
            own = omega[first : last + 1]
            if len(anchors) == len(own):
                continue
            change, urgency = _doubts(trial, samples, np.array(anchors), own)
            if change.max() <= tolerance:
                bands.append(np.array(anchors))
                doubt[first : last + 1] = np.where(np.isin(own, anchors), 0, change)
            elif len(anchors) >= MOST_ANCHORS:
                pending += halve(first, last, np.median(anchors))
            else:
                for _ in range(min(BATCH, len(own) - len(anchors))):
                    anchors = [*anchors, own[np.where(np.isin(own, anchors), -1, urgency).argmax()]]
                    urgency = urgency * np.abs(own - anchors[-1])
                pending.append((first, last, anchors))
    return Sweep(trial, omega, samples, bands, doubt)


def _snapshots(trial: Trial, samples: dict[float, Sample], anchors: Array, model: int) -> Array:
    """A row for each anchor, in which every field has about the same weight."""
    step = -(-len(trial.directions) // SKETCHED_DIRECTIONS)
    mix = np.zeros((len(trial.directions), -(-len(trial.directions) // step)), complex)
    index = np.arange(len(mix))
    mix[index, index % mix.shape[1]] = np.exp(1j * index**2)  # every direction counts, in a few columns
    watched = np.array([samples[omega]["watched"][model].T @ mix for omega in anchors])
    blocks = [watched[:, field] for field in trial.fields]
    if model == 0:
        blocks.append(np.array([samples[omega]["load"] @ mix for omega in anchors]))
    blocks = [block.reshape(len(anchors), -1) for block in blocks]
    return np.concatenate([b / (np.median(np.linalg.norm(b, axis=1)) + 1e-300) for b in blocks], axis=1)


def _doubts(trial: Trial, samples: dict[float, Sample], anchors: Array, omega: Array) -> tuple[Array, Array]:
    """At each frequency, what the last anchors changed, and 1 / |denominator|, which scales the residual."""
    snapshots = _snapshots(trial, samples, anchors, 0)
    older = np.flatnonzero(np.isin(anchors, omega[[0, -1]]) | (np.arange(len(anchors)) < len(anchors) - BATCH))
    weights, rival = minimal_weights(snapshots), np.zeros((len(omega), len(anchors)), complex)
    mixing = Interpolant(anchors, weights[None]).mixing(omega)
    rival[:, older] = Interpolant(anchors[older], minimal_weights(snapshots[older])[None]).mixing(omega)

    def changed(direction: int) -> Array:
        watched = np.array([samples[each]["watched"][0, direction] for each in anchors])
        return trial.difference(mixing @ watched, rival @ watched).max(axis=1)

    count = len(trial.directions)
    change = np.max(parallel_map(changed, range(0, count, -(-count // (2 * SKETCHED_DIRECTIONS)))), axis=0)
    gaps = omega[:, None] - anchors
    return change, 1 / (np.abs((weights / np.where(gaps == 0, 1e-30, gaps)).sum(axis=1)) + 1e-300)
