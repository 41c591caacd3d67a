"""Dry modes to a tolerance."""

from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import AccuracyWarning, InputError, unknown, warn
from ..geometry.meshing import remeshed
from ..geometry.refinement import quartered
from ..memory import require_memory
from ..threads import parallel_map, serial_blas
from .assembly import finite_elements
from .basis import Basis
from .edge_layers import EdgeLayers
from .eigenmodes import SPARE_MODES, Eigenmodes, lowest_modes, whole_clusters
from .mesh_pair import SMOOTH_SHARES, MeshPair
from .model import PlateModel
from .modes import DryModes, FoundModes
from .plate import Plate, model_of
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
            found = _as_meshed(model, count, method, gap) if tol is None else _adapted(model, count, method, tol, gap)
    if found.squares.min() < -ROUNDING_FLOOR * found.squares.max():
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


def _first(elements: Basis, modes: Eigenmodes, errors: Array, count: int, gap: float, obstacle: str) -> FoundModes:
    count = whole_clusters(modes.omega, count, gap)
    shapes = elements.restricted(modes.vectors[:, :count], min(elements.resting.shape[1], count))
    return FoundModes(modes.squares[:count], shapes, errors[:count], obstacle)


def _as_meshed(model: PlateModel, count: int, element: str, gap: float) -> FoundModes:
    elements = finite_elements(model, model.domain, element)
    if len(elements) < count:
        raise InputError(f"The mesh has only {len(elements)} unknowns for {count} modes. Give a tol or a finer mesh.")
    modes = lowest_modes(model, elements, count)
    return _first(elements, modes, np.full(len(modes.squares), np.nan), count, gap, "")


def _first_pair(model: PlateModel, count: int, element: str, tol: float) -> MeshPair:
    most = count + 2 * SPARE_MODES
    wavenumber = np.sqrt(4 * np.pi * (most + 2 * np.sqrt(most)) / model.area)  # Weyl's law
    phase, rate, tols = FIRST_MESH[element]
    size = phase * (np.clip(tol, *tols) / 1e-4) ** (1 / rate) / wavenumber
    mesh = remeshed(model.domain, size, 0.01 * tol * model.domain.extent)
    # Tension confines a plate's bending to a layer along its edges.
    layers = EdgeLayers(model, 0.0, 0.0, 2.0, 0.1, 6) if model.material.has_tension and element == "argyris" else None
    return MeshPair.starting_from(model, mesh, element, layers)


def _adapted(model: PlateModel, count: int, element: str, tol: float, gap: float) -> FoundModes:
    """Refine until the frequencies on nested meshes agree. Morley's, of second order, are extrapolated."""
    pair = _first_pair(model, count, element, tol)
    for _ in range(MOST_PASSES):
        levels = [pair.coarse, pair.fine]
        if element == "morley":
            levels.append(finite_elements(model, quartered(pair.fine_mesh)[0], element))
        found = parallel_map(lambda level: lowest_modes(model, level, count), levels[::-1])[::-1]
        if found[-1].squares.min() < -ROUNDING_FLOOR * found[-1].squares.max():
            return _first(levels[-1], found[-1], found[-1].omega, len(found[-1].omega), gap, "")
        kept = min(whole_clusters(found[-1].omega, count, gap), *(len(each.omega) for each in found))
        history = np.array([each.omega[:kept] for each in found])
        omega, scale = history[-1], np.where(history[-1] > 0, history[-1], np.inf)
        change = np.abs(history[-1] - history[-2]) / scale
        worst = np.argsort(-change)[:12]
        roughness = pair.roughness(found[1].vectors[:, worst] / scale[worst])
        errors = change * pair.share(roughness)
        if element == "morley":
            extrapolated = history[1:] + np.diff(history, axis=0) / 3
            omega = extrapolated[1]
            errors += EXTRAPOLATED_SHARE * np.abs(omega - extrapolated[0]) / scale - change * SMOOTH_SHARES[element]
        errors = np.where(omega > 0, np.maximum(errors, ROUNDING_FLOOR), 0)
        obstacle = pair.obstacle(roughness)
        if errors.max() <= max(tol, ROUNDING_FLOOR) or not (finer := pair.refined(roughness, 0.3 * tol / errors.max())):
            break
        pair = finer
    order = np.argsort(omega, kind="stable")
    modes = Eigenmodes(omega[order] ** 2, found[-1].vectors[:, order])
    return _first(levels[-1], modes, errors[order], count, gap, obstacle)
