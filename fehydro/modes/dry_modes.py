"""Dry modes to a tolerance."""

from typing import Any

import numpy as np

from .. import checks
from ..errors import AccuracyWarning, InputError, unknown, warn
from ..memory import require_memory
from ..plates.plate import Plate, model_of
from ..threads import serial_blas
from .element_modes import as_meshed, buckles, to_tolerance
from .modes import DryModes
from .ritz import ritz_modes

METHODS = ("argyris", "morley", "ritz")
BYTES_A_CELL = 120_000  # of an Argyris mesh: its matrices and their factors


def dry_modes(
    plate: Plate,
    count: int = 30,
    *,
    method: str = "argyris",
    tol: float | None = 1e-4,
    basis: str | None = None,
    terms: Any = None,
) -> DryModes:
    """The lowest `count` modes of a plate in air, and a few more if that completes a degenerate cluster.

    `method` is "argyris", "morley" or "ritz". `tol` bounds the relative error of the frequencies; None uses the
    mesh as it is. Ritz takes rectangles, with `basis` "polynomial" or "beam" and optionally `terms=(nx, ny)`.
    Springs, masses, tension and constant terms are included; whatever dissipates or varies with frequency is not.
    """
    if not isinstance(plate, Plate):
        raise InputError(f"dry_modes needs a Plate, not {type(plate).__name__}.")
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method != "ritz" and (basis is not None or terms is not None):
        raise InputError(f"basis and terms belong to method='ritz', not to {method!r}.")
    count, tol = checks.whole("count", count), checks.tolerance(tol)
    gap = min(max(tol or 1e-4, 1e-6), 1e-3)
    model = model_of(plate)
    if method == "morley" and model.material.is_membrane.any():
        raise InputError("Morley elements do not converge for a membrane. Use method='argyris'.")
    cells = len(model.domain) if tol is None else 20.0 * count
    require_memory(cells * (BYTES_A_CELL + 200.0 * count), f"Finding {count} modes", "Use fewer modes or cells.")
    if method == "ritz":
        found, method = (
            ritz_modes(model, count, tol, basis or "polynomial", terms, gap),
            f"ritz, {basis or 'polynomial'}",
        )
    else:
        with serial_blas():
            found = (
                as_meshed(model, count, method, gap) if tol is None else to_tolerance(model, count, method, tol, gap)
            )
    if buckles(found.squares):
        raise InputError(
            "The plate buckles in air, under its compression or a negative term, so it has no dry modes. solve takes "
            "the plate itself, if the water keeps it from buckling."
        )
    if tol is not None and found.errors.max() > tol:
        warn(
            f"The dry frequencies may be off by {found.errors.max():.1e}, more than tol={tol:g}. "
            f"The limit is {found.obstacle}.",
            AccuracyWarning,
        )
    return DryModes(plate, np.sqrt(np.maximum(found.squares, 0)), method, found.errors, found.shapes)
