"""Decide where plate meshes and panels need refining, from the solutions whose errors are largest."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array
from ..coupling.discretisation import runs
from ..geometry.plane import length
from ..sweeps.samples import ELEVATION
from .budget import Cause
from .comparison import Comparison
from .estimate import Estimate, worst_waves
from .meshes import PlateMeshes

AIM = 0.3  # of tol, for each part that is refined
REACH = 0.1  # of a panel's width: the distance over which the effect of its roughness dies away
PANELS_MAY_TAKE = 0.75  # of tol, as it costs less to refine the plates
HOPELESS = 10.0  # times the other part: an error that cannot be refined, beside which that other does not matter


def refined(comparison: Comparison, estimate: Estimate, tol: float, most_nodes: float) -> list[PlateMeshes] | None:
    """Refine what takes more than its share of the tolerance. None if that is of no use."""
    parts, meshes = estimate.budget.parts, list(comparison.meshes)
    failing = sum(parts.values()) > 0.9 * min(tol, estimate.budget.worst)
    of_mesh, of_panels = (np.where(failing, parts[cause], 0) for cause in (Cause.MESH, Cause.PANELS))
    panel_share = of_panels.max() / tol
    aim = tol * (min(AIM, 0.85 - panel_share) if panel_share <= PANELS_MAY_TAKE else AIM)

    with_plates = _finer_plates(meshes, estimate, aim) if of_mesh.max() > aim else None
    if with_plates is None and of_mesh.max() > max(HOPELESS * of_panels.max(), tol):
        return None
    with_panels = None
    if panel_share > (PANELS_MAY_TAKE if with_plates else AIM):
        levels = _panel_levels(comparison, estimate, of_panels, tol)
        with_panels = _finer_panels(with_plates or meshes, levels, most_nodes)
        if with_panels is None and of_panels.max() > max(HOPELESS * of_mesh.max(), tol):
            return None
    return with_panels or with_plates


def _finer_plates(meshes: Sequence[PlateMeshes], estimate: Estimate, aim: float) -> list[PlateMeshes] | None:
    """Cut the energy error, which spreads everywhere, and the deflection's own error where that is large."""
    errors = estimate.budget.parts[Cause.MESH]
    reduction, result = aim / errors.max(), []
    energy, bump = (max(getattr(each, name).max() for each in estimate.roughness) for name in ("energy", "deflection"))
    gaps = np.max([estimate.checks[row].mesh_gaps.deflection[:, column] for row, column in worst_waves(errors)], axis=0)
    point_rows = runs([len(each.check_points[0]) for each in meshes])
    for each, roughness, rows in zip(meshes, estimate.roughness, point_rows):
        excess = np.maximum(
            roughness.deflection / max(0.5 * reduction * bump, 0.5 * aim), _local_errors(each, gaps[rows]) / aim
        )
        levels = np.clip(np.ceil(np.log(excess + 1e-300) / np.log(8)), 0, 4)  # a bisection gains 2^3
        pair = None
        if roughness.energy.max() > reduction * energy or levels.any():
            pair = each.pair.refined(roughness, min(reduction * energy / (roughness.energy.max() + 1e-300), 1), levels)
        result.append(each if pair is None else each.with_pair(pair))
    return result if any(new is not old for new, old in zip(result, meshes)) else None


def _local_errors(meshes: PlateMeshes, gaps: Array) -> Array:
    """By cell, the error of the deflection where that must be the cell's own: in one wider than the flexural length."""
    pair, largest = meshes.pair, np.zeros(len(meshes.pair.mesh))
    _, fine = meshes.check_points
    np.maximum.at(largest, pair.parent_of_coarse[pair.parent_of_fine[fine]], gaps)
    is_local = (pair.mesh.cells.sizes > 3 * meshes.plan.scales.longest) & (largest > 4 * np.median(largest))
    return np.where(is_local, pair.shares * largest, 0)


def _finer_panels(meshes: Sequence[PlateMeshes], levels: Array, most_nodes: float) -> list[PlateMeshes] | None:
    rows = runs([len(each.orders) for each in meshes])
    finer = [each.with_panels_refined(levels[own]) for each, own in zip(meshes, rows)]
    return finer if sum(len(each.panels) for each in finer) <= most_nodes else None


def _panel_levels(comparison: Comparison, estimate: Estimate, errors: Array, tol: float) -> Array:
    """Bisections for each panel: by roughness if the error is everywhere, else beside the waterline that has it."""
    discretisation, waves = (
        comparison.answer.discretisation,
        [(estimate.checks[row], column) for row, column in worst_waves(errors)],
    )
    panels, bulk = discretisation.surface.panels, np.delete(errors, ELEVATION, axis=-1).max()
    load = np.transpose([check.sample.near_load[:, column] for check, column in waves])
    head = load + discretisation.deflection(
        np.transpose([check.sample.motion.coefficients[:, column] for check, column in waves])
    )
    rough = panels.roughness(np.c_[load, head] / np.linalg.norm(np.c_[load, head], axis=0))
    if bulk > 0.4 * errors.max():  # a panel's error spreads in proportion to the wave on it
        squares = np.add.reduceat(np.abs(head / np.linalg.norm(head, axis=0)) ** 2, panels.starts[:-1])
        rough *= np.sqrt(squares.max(axis=1) / panels.cells.areas)
        return _levels(rough / (rough.max() * np.clip(AIM * tol / errors.max(), 0.2, 0.5)), 1 + (bulk > 3 * tol))

    gaps = np.max([check.panel_gaps.elevation[:, column] for check, column in waves], axis=0)
    cells, waterline = panels.cells, comparison.answer.waterline
    found = KDTree(waterline).query_ball_point(cells.centroids, cells.sizes)
    point, panel = np.concatenate(found).astype(int), np.repeat(np.arange(len(cells)), list(map(len, found)))
    nearest = (cells.nearest_on_edge(panel, 0 * panel + edge, waterline[point])[1] for edge in range(3))
    distance = np.min([length(each - waterline[point]) for each in nearest], axis=0)
    felt = rough[panel] * np.exp(-distance / (REACH * np.sqrt(2 * cells.areas[panel])))
    most, blame = np.zeros(len(waterline)), np.zeros(len(cells))
    np.maximum.at(most, point, felt)
    np.maximum.at(blame, panel, gaps[point] * np.sqrt(felt / (most[point] + 1e-300)))
    return _levels(blame / min(2 * AIM * tol / comparison.meshes[0].panel_shares[ELEVATION], 0.7 * gaps.max()), 4)


def _levels(excess: Array, most: int) -> Array:
    return np.clip(np.ceil(np.log2(excess + 1e-300)), 0, most).astype(int)
