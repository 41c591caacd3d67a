"""Turn users' numbers into arrays and floats, or say what is wrong with them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[Any]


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
        raise InputError(f"{name} must be {'zero or ' * allow_zero}positive, not {array.min():g}.")
    return array


def number(name: str, value: Any) -> float:
    """One finite real number."""
    array = numbers(name, value)
    if array.ndim:
        raise InputError(f"{name} must be a single number, not an array of shape {array.shape}.")
    return float(array)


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


def coordinates(name: str, value: Any) -> Array:
    """Points as an array whose last axis is (x, y); one point becomes a list of one."""
    array = np.atleast_2d(numbers(name, value))
    if array.shape[-1] != 2:
        raise InputError(f"{name} must be (x, y) pairs, of shape (n, 2), not shape {array.shape}.")
    return array


def point(name: str, value: Any) -> Array:
    """One (x, y) pair."""
    array = numbers(name, value)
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
