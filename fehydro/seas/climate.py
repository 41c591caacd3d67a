"""A site's seas over the years."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..errors import InputError
from ..response import Response
from ..results.hot_spots import HotSpot
from . import spectra
from .measured_spectra import measured
from .scatter import read_scatter
from .sea_state import SeaState
from .seas import YEAR, Occurrences, Seas, largest_amplitude, largest_stress, named, occurrences_of
from .spectrum_files import all_times, opened


class Climate(Seas):
    """Sea states, and how often each occurs. The `weights` are in any unit, and together they fill all the time.

    One response serves all the seas. The statistics take any array of it, such as `response.stress(points)`.
    """

    def __init__(self, seas: Iterable[SeaState], weights: Any) -> None:
        seas = list(seas) if isinstance(seas, Iterable) else []
        if not seas or not all(isinstance(each, SeaState) for each in seas):
            raise InputError("A climate takes a list of one or more SeaState. For a file, use Climate.from_scatter.")
        weights = checks.positives("weights", checks.series("weights", weights), allow_zero=True)
        if len(weights) != len(seas):
            raise InputError(f"There are {len(seas)} seas and {len(weights)} weights. Give each sea one weight.")
        if not weights.any():
            raise InputError("All weights are zero. Say how often each sea occurs.")
        records = [occurrences_of(sea).records[0] for sea, weight in zip(seas, weights) if weight]
        super().__init__(Occurrences(records, weights[weights > 0] / weights.sum()))

    @staticmethod
    def from_scatter(
        path: str | PathLike[str],
        *,
        period: str | None = None,
        gamma: float = 3.3,
        direction: float = 0,
        spreading: float | None = None,
    ) -> "Climate":
        """JONSWAP seas, from a table of how often each significant height meets each period.

        `period` is "peak", "energy" or "zero_crossing", and is needed if the file does not say.
        """
        table = read_scatter(Path(path), period)
        unit = spectra.jonswap(1.0, 1.0, gamma, direction, spreading)
        ratio = getattr(unit.spectrum(np.ones(1)), f"{table.kind}_period")
        groups = [table.periods == each for each in np.unique(table.periods)]
        records = [unit.scaled(table.heights[each], table.periods[each][0] / ratio) for each in groups]
        return _climate(records, np.concatenate([table.weights[each] for each in groups]))

    @staticmethod
    def from_wavespectra(
        spectra: Any, *, direction: float | None = None, spreading: float | None = None, site: Any = None
    ) -> "Climate":
        """All the times of a hindcast or a buoy, from whatever `SeaState.from_wavespectra` takes.

        Records with missing values are left out, with a warning.
        """
        efth, durations = all_times(opened(spectra) if isinstance(spectra, str | PathLike) else spectra, site)
        return _climate([measured(efth, direction, spreading)], durations)

    def return_value(self, field: xr.DataArray, years: float) -> xr.DataArray:
        """The amplitude, from zero, that a complex field passes once in that many years on average.

        Every cycle of every sea counts. No sea is added beyond the highest that the climate holds.
        """
        return named(largest_amplitude(self, field, checks.positive("years", years) * YEAR), "return_value", field)

    def largest_stress(self, response: Response, years: float) -> HotSpot:
        """The largest return value of the von Mises stress, anywhere on either face, and where it is.

        Singular points are left out, and listed.
        """
        return largest_stress(self, response, checks.positive("years", years) * YEAR)

    def yearly_energy(self, power: xr.DataArray) -> xr.DataArray:
        """In joules, from `response.absorbed_power` or that of a plate or a circuit."""
        if isinstance(power, xr.DataArray) and power.attrs.get("units", "W") != "W":
            raise InputError(f"The yearly energy is that of a power in W, such as absorbed_power, not of {power.name}.")
        energy = (YEAR * self.mean(power)).rename("yearly_energy")
        return energy.assign_attrs(long_name="yearly energy", units="J")

    def __repr__(self) -> str:
        heights = occurrences_of(self).significant_heights
        mean = occurrences_of(self).weights @ heights
        return f"<Climate: {len(heights)} seas, Hs {mean:.3g} m on average and {heights.max():.3g} m at most>"


def _climate(records: list[spectra.Records], weights: checks.Array) -> Climate:
    """Without a `SeaState` for each of what may be thousands of records."""
    climate = object.__new__(Climate)
    Seas.__init__(climate, Occurrences(records, weights / weights.sum()))
    return climate
