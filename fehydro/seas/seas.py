"""What one sea state and a whole climate have in common: means, fatigue and hot spots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..checks import Array
from ..errors import InputError, ModelWarning, unknown, warn
from ..response import COMPONENTS, Response, selection_of
from ..results import hot_spots
from ..results.amplitudes import is_amplitude, is_from_a_field
from ..results.cycle import VON_MISES
from ..results.hot_spots import HotSpot, Measure
from ..results.short_waves import limit_of
from ..threads import cached_property
from .exposure import Exposure, Statistic, crossing_rate
from .fatigue import SNCurve
from .sea_quadrature import (
    MOST_MISSED,
    MOST_MISSED_OF_RATE,
    SAME_DIRECTION,
    DriftQuadrature,
    SeaQuadrature,
    variances_of,
)
from .spectra import Records, Spectrum, pooled

YEAR = 365.25 * 86400
FEWEST_CYCLES = 5  # for which the largest has Rayleigh's limit


@dataclass(frozen=True, eq=False)
class Occurrences:
    """Spectra, and the share of the time that each of their records takes, in their order."""

    records: Sequence[Records]
    weights: Array

    @cached_property
    def spectrum(self) -> Spectrum:
        """The mean over time."""
        return pooled(self.records, self.weights)

    @property
    def significant_heights(self) -> Array:
        return np.concatenate([each.significant_heights for each in self.records])

    def exposure(self, omega: Array, directions: Array) -> Exposure:
        """For sorted frequencies, and sorted directions within one turn."""
        variances = np.concatenate([variances_of(each, omega, directions) for each in self.records])
        return Exposure(omega, directions, variances, self.weights)

    def in_order(self, omega: Array, directions: Array) -> tuple[Array, Array, Array]:
        """The indices that make frequencies and directions sorted and distinct, and those directions within one turn.

        The turn starts at the seas' own direction, so that the order does not depend on the axes.
        """
        start = self.spectrum.mean_direction - SAME_DIRECTION
        angles = start + np.round((directions - start) % (2 * np.pi), 9) % np.round(2 * np.pi, 9)
        rows, (angles, columns) = np.unique(omega, return_index=True)[1], np.unique(angles, return_index=True)
        if len(rows) < 2:
            raise InputError("An irregular sea needs a response at many frequencies, and this has one.")
        return rows, columns, angles

    def checked(self, array: Any, *, oscillating: bool) -> xr.DataArray:
        """The array with its waves `in_order`, as its first dimensions."""
        if not isinstance(array, xr.DataArray) or not {"omega", "wave_direction"} <= set(array.dims):
            raise InputError(
                "Give an array of a response, over omega and wave_direction, such as response.deflection(points)."
            )
        if np.iscomplexobj(array) != oscillating:
            raise InputError(
                "Significant values, extremes, fatigue and time series take complex fields; mean takes power, energy "
                "or drift force."
            )
        rows, columns, angles = self.in_order(array.omega.values, array.wave_direction.values)
        array = array.isel(omega=rows, wave_direction=columns).assign_coords(wave_direction=angles)
        return array.transpose("omega", "wave_direction", ...)

    def exposure_for(self, array: xr.DataArray) -> Exposure:
        return self.exposure(array.omega.values, array.wave_direction.values)

    def exposure_in(self, response: Response) -> Exposure:
        """With the waves in the response's own order. One that repeats another stands for nothing."""
        if not isinstance(response, Response):
            raise InputError(f"A hot spot is sought in a whole response, not in a {type(response).__name__}.")
        chosen = selection_of(response)
        rows, columns, angles = self.in_order(chosen.omega, chosen.directions)
        variances = np.zeros((len(self.weights), *chosen.shape))
        variances[:, rows[:, None], columns] = self.exposure(chosen.omega[rows], angles).variances
        return Exposure(chosen.omega, chosen.directions, variances, self.weights)

    def integral(self, values: xr.DataArray, limit: Array | None = None) -> xr.DataArray:
        """The mean over time of int values S d omega d chi. Values with a short-wave `limit` go on to it."""
        waves = self.spectrum, values.omega.values, values.wave_direction.values
        quadrature = SeaQuadrature(*waves) if limit is None else DriftQuadrature(*waves, limit)
        quadrature.warn(values.values, _name(values))
        within = np.tensordot(self.exposure_for(values).mean.variances[0], values.values, 2)
        return without_waves(values, within + quadrature.tail(values.values))

    def judge(
        self, statistic: Statistic, exposure: Exposure, values: Array, name: str, most_missed: float = MOST_MISSED
    ) -> None:
        """Warn if the solved waves do not serve the mean sea, or the seas that govern the statistic."""
        spectra = [self.spectrum]
        if len(self.weights) > 1 and statistic.influence.any():
            spectra.append(pooled(self.records, statistic.influence / statistic.influence.sum()))
        for spectrum in spectra:
            if SeaQuadrature(spectrum, exposure.omega, exposure.directions).warn(values, name, most_missed):
                break


class Seas:
    """The statistics take any array of a response, such as `response.moments(points)`."""

    def __init__(self, occurrences: Occurrences) -> None:
        self._occurrences = occurrences

    def mean(self, quantity: xr.DataArray) -> xr.DataArray:
        """The mean of what grows with the square of the amplitude: absorbed power, kinetic energy or drift force.

        Beyond the solved frequencies, a drift force goes on to that of full reflection at the waterline.
        """
        if getattr(quantity, "name", "") in ("capture_width", "energy_balance", "error_estimate"):
            raise InputError(
                f"{quantity.name} does not grow with the wave's amplitude. Take the mean of absorbed_power."
            )
        values = self._occurrences.checked(quantity, oscillating=False)
        if is_amplitude(quantity):
            warn(
                f"This is an amplitude of {quantity.name}, which grows with the wave and not with its square, so its "
                f"mean has no meaning. Use significant({quantity.name}) on the complex field.",
                ModelWarning,
            )
        limit = limit_of(quantity)
        in_order = None if limit is None else self._occurrences.checked(limit, oscillating=False).values[0]
        result = named(2 * self._occurrences.integral(values, in_order), "mean", quantity)
        if is_from_a_field(quantity):  # xarray leaves a field's unit on its square
            result.attrs.pop("units", None)
        return result

    def fatigue_damage(
        self,
        field: xr.DataArray,
        duration: float,
        *,
        strength: float,
        cycles: float = 2e6,
        slope: float | Sequence[float] = 3.0,
        knee: float | None = None,
        plane: str | None = None,
    ) -> xr.DataArray:
        """Miner's sum over `duration` seconds, for a complex stress or force; 1 means failure.

        The S-N curve allows N = cycles * (strength / range)^slope, with `strength` a range in the field's own units.
        With two slopes, that is the first one's line, and the second takes over beyond N = `knee`.
        Each component is taken alone. With `plane="worst"` it is the normal stress on the most damaged plane, which
        does not depend on the axes. No steady stress counts.
        """
        duration, curve = checks.positive("duration", duration), SNCurve.of(strength, cycles, slope, knee)
        field = self._occurrences.checked(field if plane is None else with_planes(field, plane), oscillating=True)
        exposure = self._occurrences.exposure_for(field)
        if plane is not None:
            field = on_plane(field, partial(exposure.most_damaged_plane, curve=curve))
        squares, name = squares_of(field), _name(field)
        rate = exposure.damage_rate(squares, curve)
        # The moments of orders 1 and 4 only tell the spectrum's width, of which the damage feels little.
        of_rate = exposure.omega[:, None, None] ** 2 * squares
        self._occurrences.judge(rate, exposure, squares, name)
        self._occurrences.judge(rate, exposure, of_rate, f"{name}'s rate", MOST_MISSED_OF_RATE)
        result = without_waves(field, duration * rate.values).rename("fatigue_damage")
        return result.assign_attrs(long_name="fatigue damage", units="-")

    def shortest_life(
        self,
        response: Response,
        *,
        strength: float,
        cycles: float = 2e6,
        slope: float | Sequence[float] = 3.0,
        knee: float | None = None,
    ) -> HotSpot:
        """The shortest fatigue life in years, anywhere on either face and on any plane, and where it is.

        The S-N curve is that of `fatigue_damage`, in Pa. Singular points are left out, and listed.
        """
        curve, exposure = SNCurve.of(strength, cycles, slope, knee), self._occurrences.exposure_in(response)
        rough, exact = (damaging_stress(each, curve) for each in (exposure.grouped, exposure))
        spot = hot_spots.hot_spot(selection_of(response), rough, exact)
        stress = response.stress(spot.place, spot.face)
        damage = self.fatigue_damage(
            stress, YEAR, strength=strength, cycles=cycles, slope=slope, knee=knee, plane="worst"
        )
        return replace(spot, value=1 / damage.item() if damage else np.inf, units="years")


def occurrences_of(seas: Seas) -> Occurrences:
    """The way in for the rest of the package."""
    return seas._occurrences


def spectrum_of(seas: Seas) -> Spectrum:
    """That of a sea state, or the mean of a climate's over time."""
    return seas._occurrences.spectrum


def largest_amplitude(seas: Seas, field: xr.DataArray, duration: float) -> xr.DataArray:
    """The level that a complex field passes once in `duration` seconds, on average."""
    occurrences = occurrences_of(seas)
    field = occurrences.checked(field, oscillating=True)
    exposure, squares = occurrences.exposure_for(field), squares_of(field)
    mean = {order: each[0].clip(0) for order, each in exposure.mean.moments(squares, (0, 2)).items()}
    if ((duration * crossing_rate(mean) < FEWEST_CYCLES) & (mean[0] > 0)).any():
        raise InputError(
            f"A duration of {duration:g} s holds fewer than {FEWEST_CYCLES} cycles. Give a duration in seconds, such "
            "as 10800, and a return period in years."
        )
    level = exposure.level_passed_once(squares, duration)
    occurrences.judge(level, exposure, squares, _name(field))  # the number of cycles counts only by its logarithm
    return named(without_waves(field, level.values), "largest", field)


def largest_von_mises(seas: Seas, stress: xr.DataArray, duration: float) -> xr.DataArray:
    """The same for the von Mises stress, as in `extreme_stress`."""
    length = np.sqrt(von_mises_squares(stress.values)).astype(complex)
    largest = largest_amplitude(seas, stress.isel(component=0, drop=True).copy(data=length), duration)
    return named(largest, "largest", stress.rename("von_mises"))


def largest_stress(seas: Seas, response: Response, duration: float) -> HotSpot:
    """Where the von Mises stress that is passed once in `duration` seconds is largest."""
    measure = extreme_stress(occurrences_of(seas).exposure_in(response), duration)
    spot = hot_spots.hot_spot(selection_of(response), measure, measure)
    return replace(spot, value=largest_von_mises(seas, response.stress(spot.place, spot.face), duration).item())


def extreme_stress(exposure: Exposure, duration: float) -> Measure:
    """The von Mises stress is taken as one Gaussian process with the same mean square at each frequency."""
    return lambda stress: exposure.level_passed_once(von_mises_squares(stress), duration).values


def damaging_stress(exposure: Exposure, curve: SNCurve) -> Measure:
    """The root of the damage in a year that grows no faster than the stress."""

    def measure(stress: Array) -> Array:
        squares = np.abs(exposure.most_damaged_plane(stress, curve, is_strain=False)) ** 2
        return (YEAR * exposure.damage_rate(squares, curve).values) ** (1 / curve.slopes[-1])

    return measure


def von_mises_squares(stress: Array) -> Array:
    vector = np.asarray(stress.reshape(-1, 3) @ VON_MISES.T, complex).view(float)
    return np.einsum("ij,ij->i", vector, vector).reshape(stress.shape[:-1])


def squares_of(field: xr.DataArray) -> Array:
    return np.abs(field.values.reshape(*field.shape[:2], -1)) ** 2


def without_waves(field: xr.DataArray, values: Array) -> xr.DataArray:
    """The values, under the field's other labels."""
    return field.isel(omega=0, wave_direction=0, drop=True).copy(data=np.reshape(values, field.shape[2:]))


def with_planes(field: Any, plane: str) -> xr.DataArray:
    """A tensor whose worst plane is asked for."""
    if not isinstance(plane, str) or plane != "worst":
        raise unknown("plane", plane, ["worst"])
    return as_tensor(field, 'plane="worst"')


def on_plane(tensor: xr.DataArray, normal: Any) -> xr.DataArray:
    """What one of an exposure's searches for a plane gives, with the tensor's labels."""
    is_strain = "strain" in f"{tensor.name} {tensor.attrs.get('long_name')}"
    values = normal(tensor.values.reshape(*tensor.shape[:2], -1, 3), is_strain=is_strain)
    return tensor.isel(component=0, drop=True).copy(data=values.reshape(tensor.shape[:-1])).assign_attrs(plane="worst")


def as_tensor(field: Any, asker: str) -> xr.DataArray:
    """With its components last, and in our order. Three that have no labels are taken to be in it."""
    if isinstance(field, xr.DataArray) and field.sizes.get("component") == len(COMPONENTS):
        if "component" not in field.coords:
            return field.transpose(..., "component")
        if set(field.component.values.tolist()) == set(COMPONENTS):
            return field.sel(component=COMPONENTS).transpose(..., "component")
    raise InputError(f"{asker} takes all three components, xx, yy and xy, as response.stress(points) gives them.")


def named(result: Any, prefix: str, source: xr.DataArray) -> xr.DataArray:
    """With the source's attributes alone: arithmetic may have left it those of omega."""
    result = result.rename(f"{prefix}_{source.name}")
    result.attrs = source.attrs | {"long_name": result.name.replace("_", " ")}
    return result


def _name(array: xr.DataArray) -> str:
    return str(array.name or "this quantity")
