"""Records of a measured spectrum, in whatever units and sense of direction their attributes declare."""

import re
from collections import Counter

import numpy as np
import xarray as xr

from .. import checks
from ..checks import Array
from ..errors import InputError, ModelWarning, warn
from ..formats.units import FOOT
from .spectra import FREQUENCIES, Records, cosine_shares, spread

MOST_NEGATIVE = 1e-3  # of the density's sum; so little is a model's rounding
HIGHEST_SEA = 22.0  # m; 19 m is the most that a buoy has measured
MOST_MISFIT = 0.05  # of a Fourier series, which leaves room for linear interpolation between its directions
SYMBOLS = {
    "m": "m|meters?|metres?",
    "cm": "cm",
    "ft": "ft|feet|foot",
    "s": "s|sec|seconds?",
    "hz": "hz|hertz",
    "rad": "rad|radians?",
    "deg": "deg|degr|degrees?|degrees?_?t|degrees?_true|degrees?_north|°",
}
METRES = {"m": 1.0, "cm": 0.01, "ft": FOOT}


def measured(efth: xr.DataArray, direction: float | None, spreading: float | None) -> Records:
    """`efth` is over `freq`, and perhaps `time` and `dir`. x is east and y north."""
    frequency = checks.positives("The spectrum's freq", efth.freq.values, allow_zero=True) * _hertz(efth.freq)
    efth, frequency = efth.sortby("freq"), np.sort(frequency)
    values = efth.transpose("time", "freq", ...).values if "time" in efth.dims else [efth.transpose("freq", ...).values]
    density = checks.numbers("The spectrum", values) * _to_standard(efth)
    if len(frequency) < 2 or not np.diff(frequency).all():
        raise InputError("The spectrum needs two or more different frequencies, and none of them twice.")
    if not density.any():
        raise InputError("That record of the spectrum has no energy: it is calm, land or ice. Pick another.")
    if "dir" in efth.dims:
        if direction is not None or spreading is not None:
            raise InputError("This spectrum has directions of its own, and takes no direction or spreading.")
        if "dir" not in efth.coords:
            raise InputError("A spectrum over dir needs that coordinate, in degrees.")
        bearings, first = np.unique(_bearings(efth.dir).round(6) % 360, return_index=True)
        angles, widths = np.radians(270 - bearings), _sector_widths(bearings)
        density = np.array([_without_lobes(each[:, first], angles, widths) for each in density])
        by_direction = np.diag(widths)
    else:
        own = np.radians(270 - float(_bearings(efth.dir))) if "dir" in efth.coords else 0.0
        angles, shares = spread(own if direction is None else direction, spreading)
        density, by_direction = density[..., None], shares[None]
    omega, by_frequency = _fine_cells(frequency, is_binned=bool(efth.attrs.get("is_binned")))
    records = Records(omega, angles, by_frequency, np.array([_not_negative(each) for each in density]), by_direction)
    if (heights := records.significant_heights).max() > HIGHEST_SEA:
        which = f"Record {heights.argmax()} of the spectrum" if len(heights) > 1 else "The spectrum"
        warn(
            f"{which} has a significant height of {heights.max():.3g} m, which no sea has had. Check its units, and "
            "make any fill value, such as 999, NaN.",
            ModelWarning,
        )
    return records


def _fine_cells(frequency: Array, *, is_binned: bool) -> tuple[Array, Array]:
    """Their omega, and the matrix from the density at `frequency` to their variance, by linear interpolation."""
    density = np.eye(len(frequency))
    if is_binned:
        frequency, density = _to_ends_of_bands(frequency), np.pad(density, ((1, 1), (0, 0)), "edge")
    steps = max(FREQUENCIES // len(frequency), 1)
    fraction = (np.arange(steps) + 0.5) / steps
    fine = (frequency[:-1, None] + np.diff(frequency)[:, None] * fraction).ravel()
    values = density[:-1, None] + np.diff(density, axis=0)[:, None] * fraction[:, None]
    variance = (values * np.diff(frequency)[:, None, None] / steps).reshape(len(fine), -1)
    return 2 * np.pi * fine[fine > 0], variance[fine > 0]


def _to_ends_of_bands(frequency: Array) -> Array:
    """The first and the last band reach half a step beyond their centres. None goes below zero."""
    below, above = (3 * frequency[[0, -1]] - frequency[[1, -2]]) / 2
    return np.r_[max(below, 0), frequency, above]


def _negative_share(density: Array) -> float:
    return float(-density[density < 0].sum() / np.abs(density).sum()) if density.any() else 0.0


def _not_negative(density: Array) -> Array:
    if (share := _negative_share(density)) > MOST_NEGATIVE:
        raise InputError(
            f"The spectrum must be zero or positive, but {share:.1%} of it is negative. Check for missing values; to "
            "take a part of an NDBC buoy's directions, read it with weight_coeff=True."
        )
    return np.maximum(density, 0)


def _without_lobes(density: Array, angles: Array, widths: Array) -> Array:
    """A buoy measures two harmonics of the spreading, and their bare series is negative beside its peak.

    At such frequencies, cos-2s takes its place, with the same variance and first harmonic.
    """
    if _negative_share(density) <= MOST_NEGATIVE or not np.isclose(widths.sum(), 360):
        return density
    harmonics = np.exp(1j * np.outer(angles, np.arange(-2, 3)))
    misfit = density.T - harmonics @ np.linalg.lstsq(harmonics, density.T)[0]
    if np.linalg.norm(misfit) > MOST_MISFIT * np.linalg.norm(density):
        return density
    variance = density @ widths
    rows = (density < 0).any(axis=1) & (variance > 0)
    moment = density[rows] @ (widths * np.exp(1j * angles)) / variance[rows]
    moment[abs(moment) > 101] = 0  # NDBC's mark of a missing value, 999
    if (abs(moment) > 1.01).any():  # its yearly tables are in hundredths, which wavespectra leaves so
        moment /= 100
    result = density.copy()
    result[rows] = variance[rows, None] * cosine_shares(angles, moment) / widths
    return result


def _sector_widths(bearings: Array) -> Array:
    """In degrees. A spectrum that covers only a sector has nothing in the gap beyond it."""
    gaps = np.diff(np.r_[bearings, bearings[0] + 360])
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    gaps = np.where(gaps > 2.5 * usual, usual, gaps)
    return (gaps + np.roll(gaps, 1)) / 2


def _powers(array: xr.DataArray, what: str, expected: str) -> dict[str, int] | None:
    """The power of each symbol in the array's units, with Hz as 1/s. None if it declares none."""
    text = str(array.attrs.get("units", "")).strip().lower().translate(str.maketrans("²⁻¹·{}", "2-1   "))
    if not text or text.startswith("list of"):  # WWM describes an axis there
        return None
    powers: Counter[str] = Counter()
    signs, sign = [1], 1
    for token, power in re.findall(
        r"([a-z_°]+|[()/]|[^\s.*^\d-])\s*(?:\^|\*\*)?\s*(-?\d+)?", text.replace(" per ", "/")
    ):
        symbol = next((name for name, spellings in SYMBOLS.items() if re.fullmatch(spellings, token)), None)
        if token == "(":
            signs.append(signs[-1] * sign)
        elif token == ")" and len(signs) > 1 and not power:
            signs.pop()
        elif symbol == "hz":
            powers["s"] -= signs[-1] * sign * int(power or 1)
        elif symbol is not None:
            powers[symbol] += signs[-1] * sign * int(power or 1)
        elif token != "/":
            raise _unknown(array, what, expected)
        sign = -1 if token == "/" else 1
    return {name: power for name, power in powers.items() if power}


def _unknown(array: xr.DataArray, what: str, expected: str) -> InputError:
    return InputError(
        f"The units of the spectrum's {what}, {array.attrs['units']!r}, are unknown. Convert it to {expected}."
    )


def _hertz(frequency: xr.DataArray) -> float:
    powers = _powers(frequency, "freq", "Hz")
    if powers not in (None, {"s": -1}, {"s": -1, "rad": 1}):
        raise _unknown(frequency, "freq", "Hz")
    return 1 / (2 * np.pi) if powers and "rad" in powers else 1.0


def _bearings(direction: xr.DataArray) -> Array:
    """In degrees, clockwise from north, that the waves come from."""
    powers, values = _powers(direction, "dir", "degrees"), checks.numbers("The spectrum's dir", direction.values)
    if powers not in (None, {"deg": 1}, {"rad": 1}):
        raise _unknown(direction, "dir", "degrees")
    if powers == {"rad": 1} and np.abs(values).max() > 4 * np.pi:
        raise InputError(f"The spectrum's dir is labelled as radians, but reaches {values.max():g}. Correct its units.")
    if powers is None and values.size > 2 and 0 < np.abs(values).max() <= 2 * np.pi:
        raise InputError(
            f"The spectrum's dir has no units, and reaches only {values.max():.3g}, as radians would. Give it the "
            "attribute units, as 'rad' or 'degrees'."
        )
    goes_to = "to_direction" in str(direction.attrs.get("standard_name", ""))
    return (np.degrees(values) if powers == {"rad": 1} else values) + 180 * goes_to


def _to_standard(efth: xr.DataArray) -> float:
    """The factor to m2/Hz/degree, or without directions to m2/Hz. A further 1/rad makes it a density in omega."""
    expected = "m2/Hz/degree" if "dir" in efth.dims else "m2/Hz"
    powers, is_over_omega = _powers(efth, "density", expected), _hertz(efth.freq) != 1
    if powers is None:
        if is_over_omega:
            raise InputError(
                "The spectrum's freq is in rad/s, but its density has no units. Give it the attribute units."
            )
        return 1.0
    lengths = [name for name in METRES if powers.get(name) == 2]
    radians, degrees = -powers.get("rad", 0), -powers.get("deg", 0)
    by_angles = {(0, 1): 1.0, (1, 0): np.pi / 180, (1, 1): 2 * np.pi, (2, 0): 2 * np.pi**2 / 180}
    if "dir" not in efth.dims:  # wavespectra leaves its usual units on a spectrum without directions
        by_angles = {(0, 0): 1.0, (0, 1): 1.0} | ({} if "dir" in efth.coords else {(1, 0): 2 * np.pi})
    elif is_over_omega:
        del by_angles[1, 0]  # it is unclear which angle that is
    others = set(powers) - {*lengths, "s", "rad", "deg"}
    if len(lengths) != 1 or powers.get("s") != 1 or others or (radians, degrees) not in by_angles:
        raise _unknown(efth, "density", expected)
    return METRES[lengths[0]] ** 2 * by_angles[radians, degrees]
