"""Irregular seas, and the statistics of a response in them."""

from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..algebra.phasors import phasors
from ..memory import require_memory
from ..response import Response
from ..results.hot_spots import HotSpot
from ..threads import chunks
from . import spectra
from .measured_spectra import measured
from .sea_quadrature import SeaQuadrature
from .seas import (
    Occurrences,
    Seas,
    as_tensor,
    largest_amplitude,
    largest_stress,
    named,
    occurrences_of,
    on_plane,
    spectrum_of,
    von_mises_squares,
    with_planes,
)
from .spectrum_files import one_record, opened

FEWEST_WAVES = 2000  # that are summed in a time series


class SeaState(Seas):
    """A spectrum. Make one with `jonswap`, `pierson_moskowitz` or `from_wavespectra`.

    `direction` is where the waves travel to. `spreading` is s in cos^(2 s) of half the angle from it; None means
    long crests. The statistics take any array of a response, such as `response.moments(points)`.
    """

    def __init__(self, record: spectra.Records) -> None:
        super().__init__(Occurrences([record], np.ones(1)))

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
        return SeaState(spectra.jonswap(significant_height, peak_period, gamma, direction, spreading))

    @staticmethod
    def pierson_moskowitz(
        *, significant_height: float, peak_period: float, direction: float = 0, spreading: float | None = None
    ) -> "SeaState":
        """A fully developed sea."""
        return SeaState(spectra.jonswap(significant_height, peak_period, 1.0, direction, spreading))

    @staticmethod
    def from_wavespectra(
        spectrum: Any,
        *,
        direction: float | None = None,
        spreading: float | None = None,
        time: Any = None,
        site: Any = None,
    ) -> "SeaState":
        """A measured spectrum, as an xarray object or the path of a file.

        Unless its attributes say otherwise, it is in m2/Hz/degree over `freq` and `dir` (coming from, by compass), or
        in m2/Hz over `freq`, which takes `direction` and `spreading`. The extra `spectra` reads the files that
        wavespectra reads. `time` is a date or an index; `site` is a name, an index, (longitude, latitude) or (x, y).
        """
        data = opened(spectrum) if isinstance(spectrum, str | PathLike) else spectrum
        return SeaState(measured(one_record(data, time, site), direction, spreading))

    @property
    def significant_height(self) -> float:
        """4 sqrt(m0) of the sea itself."""
        return occurrences_of(self).significant_heights.item()

    def significant(self, field: xr.DataArray, *, plane: str | None = None) -> xr.DataArray:
        """4 sqrt(m0), from crest to trough, of a complex field such as deflection, moments or stress.

        Each component is taken alone. With `plane="worst"` it is the normal stress, strain or bending moment on the
        plane where this is largest, which does not depend on the axes.
        """
        if plane is None:
            return named(4 * np.sqrt(self._variance(field)), "significant", field)
        tensor = occurrences_of(self).checked(with_planes(field, plane), oscillating=True)
        normal = on_plane(tensor, occurrences_of(self).exposure_for(tensor).most_strained_plane)
        return named(4 * np.sqrt(self._variance(normal)), "significant_worst_plane", normal)

    def significant_von_mises(self, stress: xr.DataArray) -> xr.DataArray:
        """Four times the root mean square of the von Mises stress, from `response.stress(points)`."""
        stress = occurrences_of(self).checked(as_tensor(stress, "significant_von_mises"), oscillating=True)
        squares = stress.isel(component=0, drop=True).copy(data=von_mises_squares(stress.values))
        variance = occurrences_of(self).integral(squares.rename("the von Mises stress")).clip(0)
        return named(4 * np.sqrt(variance), "significant", stress.rename("von_mises"))

    def most_probable_largest(self, field: xr.DataArray, duration: float) -> xr.DataArray:
        """sqrt(2 m0 ln N): the likeliest highest crest of a complex field, from zero, over the N cycles in `duration`
        s.
        """
        return largest_amplitude(self, field, checks.positive("duration", duration))

    def largest_stress(self, response: Response, duration: float) -> HotSpot:
        """The most probable largest von Mises stress in `duration` seconds, anywhere on either face, and where it is.

        Singular points are left out, and listed.
        """
        return largest_stress(self, response, checks.positive("duration", duration))

    def time_series(self, field: xr.DataArray, time: Any, seed: int = 0) -> xr.DataArray:
        """A realisation of a complex field, as cosines of random phase. One seed gives all fields the same sea.

        The seed fixes the incident waves at the origin, so a plate that lies elsewhere meets another record.
        """
        field, time = occurrences_of(self).checked(field, oscillating=True), checks.series("time", time)
        self._variance(field)  # for its warnings
        omega = field.omega.values
        variance = SeaQuadrature(spectrum_of(self), omega, field.wave_direction.values).variances(1)
        random = np.random.default_rng(checks.whole("seed", seed, 0))
        bounds = np.r_[omega[0], (omega[:-1] + omega[1:]) / 2, omega[-1]]
        # Every component has a frequency of its own, so that one long record has the variance of the spectrum.
        shape = -(-FEWEST_WAVES // variance.size), *variance.shape
        slots = random.permutation(shape[0] * shape[2]).reshape(shape[0], 1, shape[2]) + random.uniform(0.3, 0.7, shape)
        frequencies = bounds[:-1, None] + np.diff(bounds)[:, None] * slots / (shape[0] * shape[2])
        amplitudes = np.sqrt(2 * variance / shape[0]) * np.exp(2j * np.pi * random.random(shape))
        rest = field.isel(omega=0, wave_direction=0, drop=True)
        require_memory(16.0 * len(time) * rest.size, "The time series", "Use fewer times or points.")
        values, transfer = np.empty((len(time), rest.size)), field.values.reshape(variance.size, -1)
        for part in chunks(len(time), 200_000 // amplitudes.size):
            waves = (amplitudes * phasors(-time[part, None, None, None] * frequencies)).sum(axis=1)
            values[part] = (waves.reshape(len(waves), -1) @ transfer).real
        coords = dict(rest.coords) | {"time": ("time", time, {"units": "s"})}
        return xr.DataArray(values.reshape(-1, *rest.shape), coords, ("time", *rest.dims), field.name, field.attrs)

    def _variance(self, field: xr.DataArray) -> Any:
        """m0 = int |field|^2 S d omega d chi."""
        field = occurrences_of(self).checked(field, oscillating=True)
        return occurrences_of(self).integral(abs(field) ** 2).clip(0)

    def __repr__(self) -> str:
        spectrum = spectrum_of(self)
        figures = f"Hs {spectrum.significant_height:.3g} m, Tp {spectrum.peak_period:.3g} s"
        return f"<SeaState: {figures}, towards {spectrum.mean_direction:.2f} rad>"
