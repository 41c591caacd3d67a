"""Irregular seas, and the statistics of a response in them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..checks import Array
from ..errors import InputError, ModelWarning, silenced, unknown, warn
from ..memory import require_memory
from ..results.amplitudes import is_amplitude, is_from_a_field
from ..results.cycle import VON_MISES
from ..results.planes import normal_weights, worst_plane
from ..threads import chunks
from . import spectra
from .fatigue import damage_rate
from .measured_spectra import measured
from .sea_quadrature import SAME_DIRECTION, SeaQuadrature
from .spectrum_files import one_record, opened

FEWEST_WAVES = 2000  # that are summed in a time series
FEWEST_CYCLES = 5  # for which the largest has Rayleigh's limit
TENSOR = ["xx", "yy", "xy"]


@dataclass(frozen=True, eq=False, repr=False)
class SeaState:
    """A spectrum. Make one with `jonswap`, `pierson_moskowitz` or `from_wavespectra`.

    `direction` is where the waves travel to. `spreading` is s in cos^(2 s) of half the angle from it; None means
    long crests. The statistics take any array of a response, such as `response.moments(points)`.
    """

    _spectrum: spectra.Spectrum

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
        return self._spectrum.significant_height

    def significant(self, field: xr.DataArray, *, plane: str | None = None) -> xr.DataArray:
        """4 sqrt(m0), from crest to trough, of a complex field such as deflection, moments or stress.

        Each component is taken alone. With `plane="worst"` it is the normal stress, strain or bending moment on the
        plane where this is largest, which does not depend on the axes.
        """
        if plane is None:
            return _named(4 * np.sqrt(self._moment(field, 0)), "significant", field)
        normal = self._on_plane(plane, field, lambda moments: moments[0], orders=(0,))
        return _named(4 * np.sqrt(self._moment(normal, 0)), "significant_worst_plane", normal)

    def significant_von_mises(self, stress: xr.DataArray) -> xr.DataArray:
        """Four times the root mean square of the von Mises stress, from `response.stress(points)`."""
        stress = self._checked(_tensor(stress, "significant_von_mises"), oscillating=True)
        squares = (abs(stress.copy(data=stress.values @ VON_MISES.T)) ** 2).sum("component", skipna=False)
        return _named(
            4 * np.sqrt(self._integral(squares.rename("the von Mises stress")).clip(0)),
            "significant",
            stress.rename("von_mises"),
        )

    def most_probable_largest(self, field: xr.DataArray, duration: float) -> xr.DataArray:
        """sqrt(2 m0 ln N): the likeliest highest crest of a complex field, from zero, over the N cycles in `duration`
        s.
        """
        m0, m2 = self._moment(field, 0), self._moment(field, 2)
        cycles = checks.positive("duration", duration) * np.sqrt(m2 / (m0 + 1e-300)) / (2 * np.pi)
        if ((cycles < FEWEST_CYCLES) & (m0 > 0)).any():
            raise InputError(
                f"A duration of {duration:g} s holds fewer than {FEWEST_CYCLES} cycles. Give it in seconds, such as "
                "10800."
            )
        return _named(np.sqrt(2 * m0 * np.log(cycles.clip(1))), "largest", field)

    def fatigue_damage(
        self,
        field: xr.DataArray,
        duration: float,
        *,
        strength: float,
        cycles: float = 2e6,
        slope: float = 3.0,
        plane: str | None = None,
    ) -> xr.DataArray:
        """Miner's sum over `duration` seconds, for a complex stress or force; 1 means failure.

        The S-N curve allows N = cycles * (strength / range)^slope, with `strength` a range in the field's own units.
        Each component is taken alone. With `plane="worst"` it is the normal stress on the most damaged plane, which
        does not depend on the axes. No steady stress counts.
        """
        duration, cycles = checks.positive("duration", duration), checks.positive("cycles", cycles)
        strength, slope = checks.positive("strength", strength), checks.positive("slope", slope)

        def damage(moments: Mapping[int, Any]) -> Array:
            scaled = {order: np.asarray(each) / strength**2 for order, each in moments.items()}
            return damage_rate(scaled, slope) * duration / cycles

        if plane is not None:
            field = self._on_plane(plane, field, damage, orders=(0, 1, 2, 4))
        moments = {order: self._moment(field, order) for order in (0, 2)}
        with silenced():  # these only tell the spectrum's width, of which the damage feels little
            moments |= {order: self._moment(field, order) for order in (1, 4)}
        result = moments[0].copy(data=damage(moments)).rename("fatigue_damage")
        result.attrs = field.attrs | {"long_name": "fatigue damage", "units": "-"}
        return result

    def mean(self, quantity: xr.DataArray) -> xr.DataArray:
        """The mean of what grows with the square of the amplitude: absorbed power, kinetic energy or drift force."""
        if getattr(quantity, "name", "") in ("capture_width", "energy_balance", "error_estimate"):
            raise InputError(
                f"{quantity.name} does not grow with the wave's amplitude. Take the mean of absorbed_power."
            )
        values = self._checked(quantity, oscillating=False)
        if is_amplitude(quantity):
            warn(
                f"This is an amplitude of {quantity.name}, which grows with the wave and not with its square, so its "
                f"mean has no meaning. Use significant({quantity.name}) on the complex field.",
                ModelWarning,
            )
        result = _named(2 * self._integral(values), "mean", quantity)
        if is_from_a_field(quantity):  # xarray leaves a field's unit on its square
            result.attrs.pop("units", None)
        return result

    def time_series(self, field: xr.DataArray, time: Any, seed: int = 0) -> xr.DataArray:
        """A realisation of a complex field, as cosines of random phase. One seed gives all fields the same sea.

        The seed fixes the incident waves at the origin, so a plate that lies elsewhere meets another record.
        """
        field, time = self._checked(field, oscillating=True), checks.series("time", time)
        self._moment(field, 0)  # for its warnings
        omega, variance = field.omega.values, self._quadrature(field).variances(1)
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
        for part in chunks(len(time), 2_000_000 // amplitudes.size):
            waves = (amplitudes * np.exp(-1j * time[part, None, None, None] * frequencies)).sum(axis=1)
            values[part] = (waves.reshape(len(waves), -1) @ transfer).real
        coords = dict(rest.coords) | {"time": ("time", time, {"units": "s"})}
        return xr.DataArray(values.reshape(-1, *rest.shape), coords, ("time", *rest.dims), field.name, field.attrs)

    def _on_plane(
        self, plane: str, field: xr.DataArray, measure: Callable[[Mapping[int, Array]], Array], orders: tuple[int, ...]
    ) -> xr.DataArray:
        """A tensor's normal component on the plane where a measure of its spectral moments is largest, by point."""
        if not isinstance(plane, str) or plane != "worst":
            raise unknown("plane", plane, ["worst"])
        tensor = self._checked(_tensor(field, 'plane="worst"'), oscillating=True)
        is_strain = "strain" in f"{tensor.name} {tensor.attrs.get('long_name')}"
        values, variances = tensor.values, self._quadrature(tensor).variances(3)
        products = np.einsum("wd,wd...i,wd...j->w...ij", variances, values, values.conj()).real
        covariances = {order: np.tensordot(tensor.omega.values**order, products, 1) for order in orders}

        def on_plane(angle: Array) -> Array:
            weights = normal_weights(angle, is_strain=is_strain)
            pairs = weights[..., None] * weights[..., None, :]
            return measure({order: (each * pairs).sum(axis=(-2, -1)).clip(0) for order, each in covariances.items()})

        normal = (values * normal_weights(worst_plane(on_plane), is_strain=is_strain)).sum(axis=-1)
        return tensor.isel(component=0, drop=True).copy(data=normal).assign_attrs(plane=plane)

    def _checked(self, array: Any, *, oscillating: bool) -> xr.DataArray:
        """The array with sorted, distinct frequencies, and directions likewise within one turn.

        The turn starts at the sea's own direction, so that the order does not depend on the axes.
        """
        if not isinstance(array, xr.DataArray) or not {"omega", "wave_direction"} <= set(array.dims):
            raise InputError(
                "Give an array of a response, over omega and wave_direction, such as response.deflection(points)."
            )
        if np.iscomplexobj(array) != oscillating:
            raise InputError(
                "significant and time_series take complex fields; mean takes power, energy or drift force."
            )
        start = self._spectrum.mean_direction - SAME_DIRECTION
        angles = start + np.round((array.wave_direction.values - start) % (2 * np.pi), 9) % np.round(2 * np.pi, 9)
        first = {
            "omega": np.unique(array.omega, return_index=True)[1],
            "wave_direction": np.unique(angles, return_index=True)[1],
        }
        if len(first["omega"]) < 2:
            raise InputError("An irregular sea needs a response at many frequencies, and this has one.")
        return array.assign_coords(wave_direction=angles).isel(first).transpose("omega", "wave_direction", ...)

    def _quadrature(self, values: xr.DataArray) -> SeaQuadrature:
        return SeaQuadrature(
            self._spectrum, values.omega.values, values.wave_direction.values, str(values.name or "this quantity")
        )

    def _integral(self, values: xr.DataArray) -> xr.DataArray:
        result = self._quadrature(values).integral(values.values)
        return values.isel(omega=0, wave_direction=0, drop=True).copy(data=result)

    def _moment(self, field: xr.DataArray, order: int) -> Any:
        """m_n = int omega^n |field|^2 S d omega d chi."""
        field = self._checked(field, oscillating=True)
        return self._integral(
            (abs(field) ** 2 * field.omega.variable**order).rename(f"{field.name}'s rate" if order else field.name)
        ).clip(0)

    def __repr__(self) -> str:
        spectrum = self._spectrum
        figures = f"Hs {spectrum.significant_height:.3g} m, Tp {spectrum.peak_period:.3g} s"
        return f"<SeaState: {figures}, towards {spectrum.mean_direction:.2f} rad>"


def spectrum_of(sea: SeaState) -> spectra.Spectrum:
    """The way in for the rest of the package."""
    return sea._spectrum


def _tensor(field: Any, asker: str) -> xr.DataArray:
    """With its components last, and in our order. Three that have no labels are taken to be in it."""
    if isinstance(field, xr.DataArray) and field.sizes.get("component") == len(TENSOR):
        if "component" not in field.coords:
            return field.transpose(..., "component")
        if set(field.component.values.tolist()) == set(TENSOR):
            return field.sel(component=TENSOR).transpose(..., "component")
    raise InputError(f"{asker} takes all three components, xx, yy and xy, as response.stress(points) gives them.")


def _named(result: Any, prefix: str, source: xr.DataArray) -> xr.DataArray:
    """With the source's attributes alone: arithmetic may have left it those of omega."""
    named = result.rename(f"{prefix}_{source.name}")
    named.attrs = source.attrs | {"long_name": named.name.replace("_", " ")}
    return named
