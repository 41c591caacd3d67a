"""Turn users' numbers into arrays and floats, or say what is wrong with them."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, ModelWarning, warn

Array = NDArray[Any]

TWO_TURNS = 4 * np.pi + 1e-6  # nobody needs a larger angle in radians


def numbers(name: str, value: Any, *, allow_complex: bool = False) -> Array:
    """A new array of finite numbers."""
    try:
        array = np.array(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers in a regular array, but its rows differ in length.") from None
    if array.dtype.kind not in ("iufc" if allow_complex else "iuf"):
        raise InputError(f"{name} must be {'a' if allow_complex else 'a real'} number, not {value!r:.60}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but it holds {'NaN' if np.isnan(array).any() else 'infinity'}.")
    return array.astype(complex) if array.imag.any() else array.real.astype(float)


def positives(name: str, value: Any, *, allow_zero: bool = False) -> Array:
    """A new array of finite positive numbers."""
    array = numbers(name, value)
    if (array < 0).any() or (not allow_zero and (array == 0).any()):
        raise InputError(f"{name} must be {'zero or ' if allow_zero else ''}positive, not {array.min():g}.")
    return array


def number(name: str, value: Any) -> float:
    """One finite real number."""
    array = numbers(name, value)
    if array.ndim:
        raise InputError(f"{name} must be a single number, not an array of shape {array.shape}.")
    return float(array)


def complex_number(name: str, value: Any) -> complex:
    """One finite number, which is a float if it is real."""
    array = numbers(name, value, allow_complex=True)
    if array.size != 1:
        raise InputError(f"{name} must be a single number, not an array of shape {array.shape}.")
    return array.item()


def radians(name: str, angles: Any) -> Any:
    """The angles as they are, with a warning if they look like degrees.

    They do if one is over two turns, or if one is over a turn and all are whole multiples of a half.
    """
    largest = float(np.abs(angles).max(initial=0))
    if largest > TWO_TURNS or (largest > 7 and not np.any(np.asarray(angles) % 0.5)):
        warn(
            f"{name} reaches {largest:g}, which looks like degrees, but angles are in radians. Convert with "
            "np.radians.",
            ModelWarning,
        )
    return angles


def positive(name: str, value: Any, *, allow_zero: bool = False) -> float:
    """One finite positive number."""
    return float(positives(name, number(name, value), allow_zero=allow_zero))


def whole(name: str, value: Any, lowest: int = 1) -> int:
    """One integer, no smaller than `lowest`."""
    result = number(name, value)
    if result != int(result) or result < lowest:
        raise InputError(f"{name} must be a whole number from {lowest} up, not {value!r}.")
    return int(result)


def series(name: str, value: Any) -> Array:
    """A number or a list of numbers, as a non-empty one-dimensional array."""
    array = np.atleast_1d(numbers(name, value))
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a number or a flat, non-empty list of them, not shape {array.shape}.")
    return array


def _x_then_y(value: Any) -> Any:
    """A table whose columns are named x and y is read by those names: pandas, xarray, records or a dict."""
    names = getattr(getattr(value, "dtype", None), "names", None) or getattr(value, "columns", None)
    if hasattr(value, "dims") and hasattr(value, "dtype") and value.ndim and value.dims[-1] in value.coords:
        names = value[value.dims[-1]].values.tolist()
        value = dict(zip(names, np.moveaxis(value.values, -1, 0)))
    elif names is None and hasattr(value, "keys"):
        names = [*value.keys(), *getattr(value, "coords", ())]
    spelled = {
        re.sub(r"[\s_]*[(\[]?m[)\]]?$", "", str(each).strip().lower()): each
        for each in ([] if names is None else names)
    }
    for x, y in ("x", "y"), ("easting", "northing"), ("east", "north"):
        if x in spelled and y in spelled:
            return np.stack(np.broadcast_arrays(np.asarray(value[spelled[x]]), np.asarray(value[spelled[y]])), axis=-1)
    return value


def coordinates(name: str, value: Any) -> Array:
    """Points as an array whose last axis is (x, y); one point becomes a list of one."""
    array = np.atleast_2d(numbers(name, _x_then_y(value)))
    if array.shape[-1] != 2:
        raise InputError(f"{name} must be (x, y) pairs, of shape (n, 2), not shape {array.shape}.")
    return array


def point(name: str, value: Any) -> Array:
    """One (x, y) pair."""
    array = numbers(name, _x_then_y(value))
    if array.shape != (2,):
        raise InputError(f"{name} must be one (x, y) pair, not {value!r:.60}.")
    return array


def tolerance(value: Any) -> float | None:
    """A relative tolerance, or None for no control of the error."""
    if value is not None and positive("tol", value) >= 1:
        raise InputError(f"tol is a relative error and must be below 1, not {value!r}; 1e-3 means 0.1 %.")
    return None if value is None else float(value)


def corner_angle(value: Any) -> float | None:
    """The turn from which a node is a corner, or None for the default rules."""
    if value is not None and positive("corner_angle", value, allow_zero=True) > np.pi / 2:
        raise InputError(f"corner_angle is in radians and at most pi/2, not {value}. Use np.radians.")
    return None if value is None else float(value)


def place(position: Any) -> str:
    """A position for a message, with digits enough for map coordinates."""
    return "(" + ", ".join(f"{x:.10g}" for x in np.round(position, 9) + 0.0) + ")"
