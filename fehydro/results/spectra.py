"""Wave spectra, as the variance in cells of frequency and direction."""

from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..checks import Array
from ..errors import InputError

Cells = tuple[Array, Array, Array]  # omega, direction, and variance over both

FREQUENCIES, DIRECTIONS = 3000, 360
RANGE = 0.4, 30.0  # of the peak frequency; 2e-6 of the variance lies outside


def jonswap(height: float, period: float, gamma: float, direction: float, spreading: float | None) -> Cells:
    """S ~ x^-5 exp(-5/4 x^-4) gamma^exp(-(x - 1)^2 / (2 sigma^2)), with x = omega / omega_p and 4 sqrt(m0) = height."""
    height, period = checks.positive("significant_height", height), checks.positive("peak_period", period)
    x = np.geomspace(*RANGE, FREQUENCIES)
    peak = checks.positive("gamma", gamma) ** np.exp(-((x - 1) ** 2) / (2 * np.where(x < 1, 0.07, 0.09) ** 2))
    variance = x**-4 * np.exp(-1.25 * x**-4) * peak  # cells are as wide as x
    angles, shares = _spread(direction, spreading)
    return 2 * np.pi / period * x, angles, np.outer(variance * height**2 / 16 / variance.sum(), shares)


def _spread(direction: float, spreading: float | None) -> tuple[Array, Array]:
    """D ~ cos^(2 s) of half the angle from the mean direction."""
    direction = checks.number("direction", direction)
    if spreading is None:
        return np.array([direction]), np.ones(1)
    offsets = 2 * np.pi * (np.arange(DIRECTIONS) / DIRECTIONS - 0.5)
    shares = np.cos(offsets / 2) ** (2 * checks.positive("spreading", spreading, allow_zero=True))
    return direction + offsets, shares / shares.sum()


def measured(spectrum: Any, direction: float | None, spreading: float | None) -> Cells:
    """From m2/Hz/degree over `freq` and `dir`, the compass bearing that waves come from; x is east and y north."""
    efth = spectrum["efth"] if isinstance(spectrum, xr.Dataset) and "efth" in spectrum else spectrum
    if not isinstance(efth, xr.DataArray) or "freq" not in efth.dims or "freq" not in efth.coords:
        raise InputError("A measured spectrum is an xarray array over freq (Hz) and dir (degrees), as in wavespectra.")
    if others := [str(name) for name, size in efth.sizes.items() if size > 1 and name not in ("freq", "dir")]:
        raise InputError(
            f"The spectrum also varies with {', '.join(others)}. Select one, as with .isel({others[0]}=0)."
        )
    efth = efth.squeeze([name for name, size in efth.sizes.items() if size == 1 and name != "freq"]).sortby("freq")
    frequency = checks.positives("The spectrum's freq", efth.freq.values, allow_zero=True)
    density = checks.positives("The spectrum", efth.transpose("freq", ...).values, allow_zero=True)
    if len(frequency) < 2 or not np.diff(frequency).all() or not density.any():
        raise InputError("The spectrum needs two or more different frequencies, and some energy.")
    if "dir" in efth.dims:
        if direction is not None or spreading is not None or "dir" not in efth.coords:
            raise InputError(
                "A spectrum over dir needs that coordinate, in degrees, and takes no direction or spreading."
            )
        bearings, first = np.unique(checks.numbers("The spectrum's dir", efth.dir.values) % 360, return_index=True)
        gaps = np.diff(np.r_[bearings, bearings[0] + 360])
        gaps = np.where(
            gaps > 2.5 * np.sort(gaps)[(len(gaps) - 1) // 2], np.sort(gaps)[(len(gaps) - 1) // 2], gaps
        )  # a sector
        angles, density = np.radians(270 - bearings), density[:, first] * (gaps + np.roll(gaps, 1)) / 2
    else:
        own = np.radians(270 - float(efth.dir)) if "dir" in efth.coords else 0.0
        angles, shares = _spread(own if direction is None else direction, spreading)
        density = np.outer(density, shares)
    steps = max(FREQUENCIES // len(frequency), 1)
    fraction = (np.arange(steps) + 0.5) / steps
    fine = (frequency[:-1, None] + np.diff(frequency)[:, None] * fraction).ravel()
    values = density[:-1, None] + np.diff(density, axis=0)[:, None] * fraction[:, None]
    return 2 * np.pi * fine, angles, (values * np.diff(frequency)[:, None, None] / steps).reshape(len(fine), -1)
