"""What "largest" means in a run: in regular waves, or in a sea state or a climate."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..response import Response, selection_of
from ..results import hot_spots
from ..results.hot_spots import HotSpot, Measure
from ..seas import seas
from ..seas.climate import Climate
from ..seas.exposure import Exposure
from .case import Case


@dataclass(frozen=True, eq=False)
class InWaves:
    """The largest amplitude in any of the solved waves."""

    response: Response
    words = "Amplitudes are from zero, and the largest in any of the solved waves, of 1 m amplitude."
    when = ""

    @property
    def motion_measure(self) -> Measure:
        return lambda deflection: np.abs(deflection).max(axis=(0, 1))

    @property
    def stress_measure(self) -> Measure:
        return hot_spots.largest_von_mises

    def of(self, field: xr.DataArray) -> xr.DataArray:
        return abs(field).max(["omega", "wave_direction"], skipna=False)

    def stress(self) -> HotSpot:
        return hot_spots.largest_stress(selection_of(self.response))


@dataclass(frozen=True, eq=False)
class InSeas:
    """The level that is passed once in `duration` seconds."""

    response: Response
    sea: seas.Seas
    duration: float
    exposure: Exposure

    @property
    def when(self) -> str:
        if isinstance(self.sea, Climate):
            return f" in {in_years(self.duration)}"
        return f" in {self.duration / 3600:.3g} h"

    @property
    def words(self) -> str:
        if isinstance(self.sea, Climate):
            return f"Amplitudes are from zero, and are passed once{self.when} of this climate, on average."
        return f"Amplitudes are from zero, and the most probable largest{self.when} of this sea."

    @property
    def motion_measure(self) -> Measure:
        return lambda deflection: self.exposure.level_passed_once(np.abs(deflection) ** 2, self.duration).values

    @property
    def stress_measure(self) -> Measure:
        return seas.extreme_stress(self.exposure, self.duration)

    def of(self, field: xr.DataArray) -> xr.DataArray:
        return seas.largest_amplitude(self.sea, field, self.duration)

    def stress(self) -> HotSpot:
        return seas.largest_stress(self.sea, self.response, self.duration)


Extremes = InWaves | InSeas


def extremes_of(case: Case, response: Response) -> Extremes:
    if case.sea is None:
        return InWaves(response)
    return InSeas(response, case.sea, case.duration, seas.occurrences_of(case.sea).exposure_in(response))


def in_years(duration: float) -> str:
    return "a year" if duration == seas.YEAR else f"{duration / seas.YEAR:g} years"
