"""Loops that Numba compiles at their first call. They release the interpreter lock, so threads can share them."""

from collections.abc import Callable
from typing import Any

import numba

Function = Callable[..., Any]

# Sums may be reordered and fused, which lets them use vector instructions. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}}
INLINED: dict[str, Any] = {
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}  # no counting of references

# Numba checks a signed index for being negative, and that keeps a loop from using vector instructions.
unsigned: Any = numba.uint64


def compiled(function: Function) -> Function:
    """The machine code is kept beside the source or in the user's cache folder, if either can be written."""
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A step of compiled loops, which costs them no call."""
    return numba.njit(**OPTIONS | INLINED)(function)
