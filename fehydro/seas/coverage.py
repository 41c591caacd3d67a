"""How well the waves solved so far serve a sea. It is judged as the statistics will judge it, with a margin."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..threads import cached_property
from .probes import DRIFT, MOTION, STRESS, Probes
from .sea_quadrature import (
    MOST_DOUBT,
    MOST_MISSED,
    MOST_MISSED_OF_RATE,
    SMALLEST_SHARE,
    DriftQuadrature,
    SeaQuadrature,
    sizes_of,
)
from .seas import YEAR, Occurrences
from .spectra import Spectrum, pooled

MARGIN = 0.75  # of what a statistic allows, as it may be taken at other places than the probes
# Of the largest variance: what a smaller one misses is measured against this. Damage falls far faster than amplitude.
MAJOR, MAJOR_IN_FATIGUE = 0.1, 0.3


@dataclass(frozen=True)
class Shortfall:
    """The `share` of a statistic of `name` that is in doubt, and how much is `allowed`."""

    name: str
    share: float
    allowed: float
    spectrum: Spectrum

    @property
    def excess(self) -> float:
        return self.share / self.allowed


@dataclass(frozen=True, eq=False)
class Coverage:
    occurrences: Occurrences
    directions: Array
    probes: Probes

    @cached_property
    def spectra(self) -> list[Spectrum]:
        """The mean sea and, of a climate, those that govern the year's largest motions and stresses."""
        occurrences, found = self.occurrences, [self.occurrences.spectrum]
        if len(occurrences.weights) > 1:
            exposure = occurrences.exposure(self.probes.omega, self.directions)
            influences = [exposure.level_passed_once(self.probes.values[x], YEAR).influence for x in (MOTION, STRESS)]
            found += [pooled(occurrences.records, each / each.sum()) for each in influences if each.any()]
        return found

    def _integrals(self) -> Iterator[tuple[str, Array, SeaQuadrature]]:
        omega, limit = self.probes.omega, self.probes.drift_limit
        for spectrum in self.spectra:
            plain = SeaQuadrature(spectrum, omega, self.directions)
            for name, values in self.probes.values.items():
                if name != DRIFT:
                    yield name, values, plain
                elif spectrum is self.occurrences.spectrum:  # it has only a mean
                    yield (
                        name,
                        values,
                        plain if limit is None else DriftQuadrature(spectrum, omega, self.directions, limit),
                    )

    @property
    def of_short_waves(self) -> Shortfall:
        """The worst of what lies beyond the last frequency, wherever a quantity is large enough to size anything."""
        return self.all_of_short_waves[0]

    @cached_property
    def all_of_short_waves(self) -> list[Shortfall]:
        """The same for each quantity, with the worst first."""
        return self._beyond(MAJOR, MAJOR_IN_FATIGUE)

    @property
    def at_minor_places(self) -> Shortfall:
        """The same wherever it is not negligible."""
        return self._beyond(SMALLEST_SHARE, SMALLEST_SHARE)[0]

    def _beyond(self, smallest: float, smallest_rate: float) -> list[Shortfall]:
        found = []
        for name, values, quadrature in self._integrals():
            share = quadrature.missed_above(values, smallest)
            found.append(Shortfall(name, share, MARGIN * MOST_MISSED, quadrature.spectrum))
            if name == STRESS:
                share = quadrature.missed_above(self.probes.omega[:, None, None] ** 2 * values, smallest_rate)
                found.append(Shortfall("the stresses' rate", share, MARGIN * MOST_MISSED_OF_RATE, quadrature.spectrum))
        worst = {each.name: each for each in sorted(found, key=lambda each: each.excess)}
        return sorted(worst.values(), key=lambda each: -each.excess)

    def of_spacing(self, kind: str) -> Shortfall:
        """The worst doubt that the spacing of the "frequencies" or the "directions" leaves."""
        found = (
            Shortfall(name, quadrature.doubts(values).get(kind, 0.0), MOST_DOUBT, quadrature.spectrum)
            for name, values, quadrature in self._integrals()
        )
        return max(found, key=lambda each: each.excess)

    @cached_property
    def shares(self) -> Array:
        """Each probe's density over omega as a share of its statistic, as (omega, probe)."""
        return np.concatenate(
            [x.density(values) / (sizes_of(x.integral(values)) + 1e-300) for _, values, x in self._integrals()], axis=1
        )

    @cached_property
    def _carried(self) -> Array:
        """Each frequency's share in each quantity, over all its probes together, as (quantity, omega)."""
        parts = np.array(
            [np.abs(x.variances(1)[..., None] * values).sum(axis=(1, 2)) for _, values, x in self._integrals()]
        )
        return parts / (parts.sum(axis=1, keepdims=True) + 1e-300)

    def carried_by(self, is_among: Array) -> float:
        """The largest share that some of the frequencies have in any quantity."""
        return float(self._carried[:, is_among].sum(axis=1).max())

    @property
    def carried_from(self) -> Array:
        """The same for each frequency with all above it."""
        return self._carried[:, ::-1].cumsum(axis=1).max(axis=0)[::-1]
