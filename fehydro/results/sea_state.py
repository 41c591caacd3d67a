"""Irregular seas, and the statistics of a response in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline

from .. import checks
from ..checks import Array
from ..errors import AccuracyWarning, InputError, warn
from ..resources import chunks, require_memory
from . import spectra

MOST_MISSED = 0.02  # of the sea's variance
MOST_DOUBT = 0.01  # of a statistic, from the spacing of the solved frequencies and directions
WIDEST_GAP = np.radians(61.0)  # between solved directions, across which results are interpolated
COMPONENTS = 2000  # of a time series, at least


@dataclass(frozen=True, eq=False, repr=False)
class SeaState:
    """A spectrum. Make one with `jonswap`, `pierson_moskowitz` or `from_wavespectra`.

    `direction` is where the waves travel to. `spreading` is s in cos^(2 s) of half the angle from it; None means
    long crests. The statistics take any array of a response, such as `response.moments(points)`.
    """

    _omega: Array
    _direction: Array
    _variance: Array

    @staticmethod
    def jonswap(
        *,
        significant_height: float,
        peak_period: float,
        gamma: float = 3.3,
        direction: float = 0,
        spreading: float | None = None,
    ) -> "SeaState":
        """A developing sea, whose peak is `gamma` times that of a fully developed one."""
        return SeaState(*spectra.jonswap(significant_height, peak_period, gamma, direction, spreading))

    @staticmethod
    def pierson_moskowitz(
        *, significant_height: float, peak_period: float, direction: float = 0, spreading: float | None = None
    ) -> "SeaState":
        """A fully developed sea."""
        return SeaState(*spectra.jonswap(significant_height, peak_period, 1.0, direction, spreading))

    @staticmethod
    def from_wavespectra(
        spectrum: Any, *, direction: float | None = None, spreading: float | None = None
    ) -> "SeaState":
        """A measured spectrum: m2/Hz/degree over `freq` and `dir` (coming from, by compass), or m2/Hz over `freq`."""
        return SeaState(*spectra.measured(spectrum, direction, spreading))

    @property
    def significant_height(self) -> float:
        """4 sqrt(m0) of the sea itself."""
        return 4 * float(np.sqrt(self._variance.sum()))

    def significant(self, field: xr.DataArray) -> xr.DataArray:
        """4 sqrt(m0), from crest to trough, of a complex field such as deflection, moments or stress."""
        result = 4 * np.sqrt(self._integral(np.abs(_checked(field, True)) ** 2).clip(0))  # type: ignore[arg-type]
        return _named(result, "significant", field)

    def mean(self, quantity: xr.DataArray) -> xr.DataArray:
        """The mean of what grows with the square of the amplitude: absorbed power, kinetic energy or drift force."""
        if quantity is not None and getattr(quantity, "name", "") in (
            "capture_width",
            "energy_balance",
            "error_estimate",
        ):
            raise InputError(
                f"{quantity.name} does not grow with the wave's amplitude. Take the mean of absorbed_power."
            )
        return _named(2 * self._integral(_checked(quantity, False)), "mean", quantity)

    def time_series(self, field: xr.DataArray, time: Any, seed: int = 0) -> xr.DataArray:
        """A realisation of a complex field, as cosines of random phase. One seed gives all fields the same sea."""
        field, time = _checked(field, True), checks.series("time", time)
        omega, directions = field.omega.values, field.wave_direction.values
        self._integral(np.abs(field) ** 2)  # type: ignore[arg-type]  # for its warnings
        rows, columns = self._shares(omega, directions, 1)
        variance, random = rows.T @ self._variance @ columns, np.random.default_rng(checks.whole("seed", seed, 0))
        bounds = np.r_[omega[0], (omega[:-1] + omega[1:]) / 2, omega[-1]]
        # Every component has a frequency of its own, so that one long record has the variance of the spectrum.
        shape = -(-COMPONENTS // variance.size), *variance.shape
        slots = random.permutation(shape[0] * shape[2]).reshape(shape[0], 1, shape[2]) + random.uniform(0.3, 0.7, shape)
        frequencies = bounds[:-1, None] + np.diff(bounds)[:, None] * slots / (shape[0] * shape[2])
        amplitudes = np.sqrt(2 * variance / shape[0]) * np.exp(2j * np.pi * random.random(shape))
        rest = field.isel(omega=0, wave_direction=0, drop=True)
        require_memory(16.0 * len(time) * rest.size, "The time series", "Use fewer times or points.")
        values, transfer = np.empty((len(time), rest.size)), field.values.reshape(variance.size, -1)
        for part in chunks(len(time), 2_000_000 // amplitudes.size):
            waves = (amplitudes * np.exp(-1j * time[part, None, None, None] * frequencies)).sum(axis=1)
            values[part] = (waves.reshape(len(waves), -1) @ transfer).real
        coords = dict(rest.coords) | {"time": ("time", time, {"units": "s"})}
        return xr.DataArray(values.reshape(-1, *rest.shape), coords, ("time", *rest.dims), field.name, field.attrs)

    def _shares(self, omega: Array, directions: Array, degree: int) -> tuple[Array, Array]:
        """Matrices that interpolate from the solved frequencies and directions to the spectrum's own."""
        inside = (self._omega >= omega[0]) & (self._omega <= omega[-1])
        rows = (
            make_interp_spline(omega, np.eye(len(omega)), k=degree if len(omega) > 3 else 1)(self._omega)
            * inside[:, None]
        )
        ring, identity = np.r_[directions, directions[0] + 2 * np.pi], np.eye(len(directions))
        at = (self._direction - ring[0]) % (2 * np.pi) + ring[0]
        smooth = degree > 1 and np.diff(ring).max() <= WIDEST_GAP
        columns = make_interp_spline(
            ring, np.r_[identity, identity[:1]], k=3 if smooth else 1, bc_type="periodic" if smooth else None
        )(at)
        lost = self._in_gaps(directions)
        columns[lost] = identity[np.cos(at[lost, None] - directions).argmax(axis=1)]
        return rows, columns

    def _in_gaps(self, directions: Array) -> Array:
        ring = np.r_[directions, directions[0] + 2 * np.pi]
        at = (self._direction - ring[0]) % (2 * np.pi) + ring[0]
        wide = np.diff(ring)[np.minimum(np.searchsorted(ring, at, "right") - 1, len(directions) - 1)] > WIDEST_GAP
        return wide & (np.abs(at[:, None] - ring).min(axis=1) > 1e-3)

    def _integral(self, values: xr.DataArray) -> xr.DataArray:
        """int values S d omega d chi, by cubic interpolation, checked against every other sample."""
        omega, directions = values.omega.values, values.wave_direction.values

        def integral(kept: Array, turned: Array) -> Array:
            rows, columns = self._shares(omega[kept], directions[turned], 3)
            return np.tensordot(rows.T @ self._variance @ columns, values.values[np.ix_(kept, turned)], 2)

        every = np.arange(len(omega)), np.arange(len(directions))
        result = integral(*every)
        if not self._warn_of_missed(omega, directions):
            halves = [np.union1d(each[::2], each[-1:]) for each in every]
            shares = self._variance.sum(axis=0) / self._variance.sum()
            between = np.cos(self._direction[:, None] - directions).max(axis=1) < 1 - 1e-6
            if shares[between].sum() < MOST_MISSED or shares[self._in_gaps(directions[halves[1]])].sum() > MOST_MISSED:
                halves[1] = every[1]  # there is nothing to check, or nothing to check it with
            scale = np.nanmax(np.abs(np.r_[np.ravel(result), 1e-300]))
            for name, other in (
                ("frequencies", integral(halves[0], every[1])),
                ("directions", integral(every[0], halves[1])),
            ):
                doubt = np.nanmax(np.abs(np.r_[np.ravel(other - result), 0])) / scale / 3 if len(omega) > 2 else 1.0
                if doubt > MOST_DOUBT:
                    warn(
                        f"The solved {name} are too far apart for this sea: the result may be off by "
                        f"{doubt:.0%}. Solve for more.",
                        AccuracyWarning,
                    )
                    break
        return values.isel(omega=0, wave_direction=0, drop=True).copy(data=result)

    def _warn_of_missed(self, omega: Array, directions: Array) -> bool:
        shares = self._variance / self._variance.sum()
        outside = shares[(self._omega < omega[0]) | (self._omega > omega[-1])].sum()
        aside = shares[:, self._in_gaps(directions)].sum()
        if outside > MOST_MISSED:
            low, high = np.interp([0.002, 0.99], np.cumsum(shares.sum(axis=1)), self._omega)
            warn(
                f"The solved frequencies, {omega[0]:.3g} to {omega[-1]:.3g} rad/s, miss {outside:.0%} of the "
                f"spectrum's variance, which is left out. Solve from {low:.3g} to {high:.3g} rad/s.",
                AccuracyWarning,
            )
        if aside > MOST_MISSED:
            warn(
                f"The solved directions miss {aside:.0%} of the spectrum's variance, which is given to the nearest of "
                "them. Solve for the sea's own direction or, if it is spread, for directions at most 30 degrees apart.",
                AccuracyWarning,
            )
        return bool(max(outside, aside) > MOST_MISSED)

    def __repr__(self) -> str:
        period = 2 * np.pi / self._omega[(self._variance.sum(axis=1) / np.gradient(self._omega)).argmax()]
        heading = np.angle(self._variance.sum(axis=0) @ np.exp(1j * self._direction))
        return f"<SeaState: Hs {self.significant_height:.3g} m, Tp {period:.3g} s, towards {heading:.2f} rad>"


def _checked(array: Any, oscillating: bool) -> xr.DataArray:
    """The array with sorted, distinct frequencies, and directions likewise within one turn."""
    if not isinstance(array, xr.DataArray) or not {"omega", "wave_direction"} <= set(array.dims):
        raise InputError(
            "Give an array of a response, over omega and wave_direction, such as response.deflection(points)."
        )
    if np.iscomplexobj(array) != oscillating:
        raise InputError("significant and time_series take complex fields; mean takes power, energy or drift force.")
    angles = np.round(array.wave_direction.values % (2 * np.pi), 9) % np.round(2 * np.pi, 9)
    first = {
        "omega": np.unique(array.omega, return_index=True)[1],
        "wave_direction": np.unique(angles, return_index=True)[1],
    }
    if len(first["omega"]) < 2:
        raise InputError("An irregular sea needs a response at many frequencies, and this has one.")
    return array.assign_coords(wave_direction=angles).isel(first).transpose("omega", "wave_direction", ...)


def _named(result: Any, prefix: str, source: xr.DataArray) -> xr.DataArray:
    name = f"{prefix}_{source.name}"
    return result.rename(name).assign_attrs(source.attrs, long_name=name.replace("_", " "))
