"""Dry modes to a tolerance."""

from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import AccuracyWarning, InputError, unknown, warn
from ..geometry.meshing import remeshed
from ..geometry.refinement import quartered
from ..resources import parallel_map, require_memory, serial_blas
from .adaptivity import SMOOTH_SHARE, MeshPair
from .assembly import finite_elements
from .basis import Basis
from .eigenmodes import SPARE_MODES, lowest_modes, whole_clusters
from .modes import DryModes
from .plate import Plate
from .ritz import ritz_modes

METHODS = ("argyris", "morley", "ritz")
# The k h that about meets tol = 1e-4, the rate of convergence, and the tolerances for which a first mesh is planned.
FIRST_MESH = {"argyris": (3.2, 8, (1e-7, 1e-3)), "morley": (0.45, 4, (3e-5, 1e-2))}
MOST_PASSES = 12
EXTRAPOLATED_SHARE = 0.35  # of the change in Morley's extrapolated values; 0.07 in theory and up to 0.26 measured
ROUNDING_FLOOR = 1e-9  # no estimate claims less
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
    Springs and masses are included; dampers and the rigidity's imaginary part are not.
    """
    if not isinstance(plate, Plate):
        raise InputError(f"dry_modes needs a Plate, not {type(plate).__name__}.")
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method != "ritz" and (basis is not None or terms is not None):
        raise InputError(f"basis and terms belong to method='ritz', not to {method!r}.")
    count, tol = checks.whole("count", count), checks.tolerance(tol)
    gap = min(max(tol or 1e-4, 1e-6), 1e-3)
    cells = len(plate._domain) if tol is None else 20.0 * count
    require_memory(cells * (BYTES_A_CELL + 200.0 * count), f"Finding {count} modes", "Use fewer modes or cells.")
    if method == "ritz":
        omega, shapes, errors, obstacle = ritz_modes(plate, count, tol, basis or "polynomial", terms, gap)
        modes = DryModes(plate, omega, f"ritz, {basis or 'polynomial'}", errors, shapes)
    else:
        with serial_blas():
            elements, omega, vectors, errors, obstacle = (
                _as_meshed(plate, count, method) if tol is None else _adapted(plate, count, method, tol, gap)
            )
            count = whole_clusters(omega, count, gap)
            reduced = elements.restricted(vectors[:, :count], elements.rigid.shape[1])
        modes = DryModes(plate, omega[:count], method, errors[:count], reduced)
    if tol is not None and modes.error_estimate.max() > tol:
        warn(
            f"The dry frequencies may be off by {modes.error_estimate.max():.1e}, more than tol={tol:g}. "
            f"The limit is {obstacle}.",
            AccuracyWarning,
        )
    return modes


def _as_meshed(plate: Plate, count: int, element: str) -> tuple[Basis, Array, Array, Array, str]:
    elements = finite_elements(plate, plate._domain, element)
    if len(elements) < count:
        raise InputError(f"The mesh has only {len(elements)} unknowns for {count} modes. Give a tol or a finer mesh.")
    omega, vectors = lowest_modes(plate, elements, count)
    return elements, omega, vectors, np.full(len(omega), np.nan), ""


def _adapted(plate: Plate, count: int, element: str, tol: float, gap: float) -> tuple[Basis, Array, Array, Array, str]:
    """Refine until the frequencies on nested meshes agree. Morley's, of second order, are extrapolated."""
    domain, most = plate._domain, count + 2 * SPARE_MODES
    wavenumber = np.sqrt(4 * np.pi * (most + 2 * np.sqrt(most)) / domain.cells.areas.sum())  # Weyl's law
    phase, rate, tols = FIRST_MESH[element]
    size = phase * (np.clip(tol, *tols) / 1e-4) ** (1 / rate) / wavenumber
    pair = MeshPair.starting_from(plate, remeshed(domain, size, 0.01 * tol * domain.extent), element)
    for _ in range(MOST_PASSES):
        levels = [pair.coarse, pair.fine]
        if element == "morley":
            levels.append(finite_elements(plate, quartered(pair.fine_mesh)[0], element))
        found = parallel_map(lambda level: lowest_modes(plate, level, count), levels[::-1])[::-1]
        kept = min(whole_clusters(found[-1][0], count, gap), *(len(omega) for omega, _ in found))
        history = np.array([omega[:kept] for omega, _ in found])
        omega, scale = history[-1], np.where(history[-1] > 0, history[-1], np.inf)
        change = np.abs(history[-1] - history[-2]) / scale
        worst = np.argsort(-change)[:12]
        roughness = pair.roughness(pair.fine.expand @ (found[1][1][:, worst] / scale[worst]))
        errors = change * pair.share(roughness)
        if element == "morley":
            extrapolated = history[1:] + np.diff(history, axis=0) / 3
            omega = extrapolated[1]
            errors += EXTRAPOLATED_SHARE * np.abs(omega - extrapolated[0]) / scale - change * SMOOTH_SHARE
        errors = np.where(omega > 0, np.maximum(errors, ROUNDING_FLOOR), 0)
        obstacle = pair.obstacle(roughness)
        if errors.max() <= max(tol, ROUNDING_FLOOR) or not (finer := pair.refined(roughness, 0.3 * tol / errors.max())):
            break
        pair = finer
    order = np.argsort(omega, kind="stable")
    return levels[-1], omega[order], found[-1][1][:, order], errors[order], obstacle
