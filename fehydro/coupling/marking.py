"""Decide where plate meshes and panels need refining, from the solutions whose errors are largest."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array
from ..geometry.plane import length
from ..resources import parallel_map
from ..structure.adaptivity import Roughness
from .budget import MESH, PANELS, Budget
from .layout import Layout
from .sweep import Sweep
from .trial import DEFLECTION, ELEVATION

# The panels' error as a share of their difference from one order lower, by field. Up to 0.37 is measured for the
# elevation on the shore, and up to 0.5 for all fields at a sloshing resonance.
PANEL_SHARES = np.array([0.7, 0.42, 0.7])
AIM = 0.3  # of tol, for each part that is refined
REACH = 0.1  # of a panel's width: the distance over which the effect of its roughness dies away
PANELS_MAY_TAKE = 0.75  # of tol, as it costs less to refine the plates
WORST_FREQUENCIES, SECTORS = 4, 12  # whose solutions guide a refinement; a sector is a run of directions


def refined(layouts: list[Layout], sweep: Sweep, budget: Budget, tol: float, most_nodes: float) -> list[Layout]:
    """Refine what takes more than its share of the tolerance; empty if the largest part cannot be refined."""
    failing = sum(budget.parts.values()) > 0.9 * min(tol, budget.total.max())
    errors = {name: np.where(failing, budget.parts[name], 0) for name in (MESH, PANELS)}
    largest, result, done = max(errors, key=lambda name: errors[name].max()), layouts, set()
    panels = errors[PANELS].max() / tol
    aim = tol * (min(AIM, 0.85 - panels) if panels <= PANELS_MAY_TAKE else AIM)
    if errors[MESH].max() > aim:
        result = _finer_plates(layouts, sweep, budget.parts[MESH], aim)
        done |= {MESH} if any(new is not old for new, old in zip(result, layouts)) else set()
    if panels > (PANELS_MAY_TAKE if done else AIM):
        levels = np.split(
            _panel_levels(sweep, errors[PANELS], tol), np.cumsum([len(each.orders) for each in layouts])[:-1]
        )
        finer = [layout.with_panels_refined(own) for layout, own in zip(result, levels)]
        if sum(len(layout.panels) for layout in finer) <= most_nodes:
            result, done = finer, done | {PANELS}
    hopeless = largest not in done and errors[largest].max() > 10 * min(each.max() for each in errors.values())
    return result if done and not hopeless else []


def plate_roughness(layouts: list[Layout], sweep: Sweep, errors: Array) -> list[Roughness]:
    model = sweep.trial.models[0]
    parts, columns = model.parts, model.split(np.ascontiguousarray(_worst(sweep, errors, "coefficients")).view(float))
    return parallel_map(lambda i: layouts[i].pair.roughness(parts[i].basis.expand @ columns[i]), range(len(parts)))


def _finer_plates(layouts: list[Layout], sweep: Sweep, errors: Array, aim: float) -> list[Layout]:
    """Cut the energy error, which spreads everywhere, and the deflection's own error where that is large."""
    roughness, reduction, result = plate_roughness(layouts, sweep, errors), aim / errors.max(), []
    energy, bump = (max(getattr(each, name).max() for each in roughness) for name in ("energy", "deflection"))
    for layout, each in zip(layouts, roughness):
        pair, excess = None, each.deflection / max(0.5 * reduction * bump, 0.5 * aim)
        levels = np.clip(np.ceil(np.log(excess + 1e-300) / np.log(8)), 0, 4)  # a bisection gains 2^3
        if each.energy.max() > reduction * energy or levels.any():
            pair = layout.pair.refined(each, min(reduction * energy / (each.energy.max() + 1e-300), 1), levels)
        result.append(layout if pair is None else replace(layout, pair=pair))
    return result


def _panel_levels(sweep: Sweep, errors: Array, tol: float) -> Array:
    """Bisections for each panel: by roughness if the error is everywhere, else beside the shore points that have it."""
    model = sweep.trial.models[0]
    panels, bulk = model.surface.panels, np.delete(errors, ELEVATION, axis=-1).max()
    load, coefficients = _worst(sweep, errors, "near_load"), _worst(sweep, errors, "coefficients")
    head = load + np.concatenate([part.wetting @ own for part, own in zip(model.parts, model.split(coefficients))])
    rough = panels.roughness(np.c_[load, head] / np.linalg.norm(np.c_[load, head], axis=0))
    if bulk > 0.4 * errors.max():  # a panel's error spreads in proportion to the wave on it
        squares = np.add.reduceat(np.abs(head / np.linalg.norm(head, axis=0)) ** 2, panels.starts[:-1])
        rough *= np.sqrt(squares.max(axis=1) / panels.cells.areas)
        return _levels(rough / (rough.max() * np.clip(AIM * tol / errors.max(), 0.2, 0.5)), 1 + (bulk > 3 * tol))

    rows, directions = _worst_cases(errors)
    answer, rival = (sweep.watched(i, sweep.omega[rows], directions)[:, sweep.trial.fields[ELEVATION]] for i in (0, 1))
    gaps = (np.abs(answer - rival) / np.maximum(np.abs(answer).max(axis=1, keepdims=True), 1)).max(axis=0)
    cells, shore = panels.cells, model.surface.shore
    found = KDTree(shore).query_ball_point(cells.centroids, cells.sizes)
    point, panel = np.concatenate(found).astype(int), np.repeat(np.arange(len(cells)), list(map(len, found)))
    distance = np.min(
        [length(cells.nearest_on_edge(panel, 0 * panel + e, shore[point])[1] - shore[point]) for e in range(3)], axis=0
    )
    felt = rough[panel] * np.exp(-distance / (REACH * np.sqrt(2 * cells.areas[panel])))
    most, blame = np.zeros(len(shore)), np.zeros(len(cells))
    np.maximum.at(most, point, felt)
    np.maximum.at(blame, panel, gaps[point] * np.sqrt(felt / (most[point] + 1e-300)))
    return _levels(blame / min(2 * AIM * tol / PANEL_SHARES[ELEVATION], 0.7 * gaps.max()), 4)


def _levels(excess: Array, most: int) -> Array:
    return np.clip(np.ceil(np.log2(excess + 1e-300)), 0, most).astype(int)


def _worst_cases(errors: Array) -> tuple[Array, Array]:
    """Indices of frequencies and directions: the worst of each, as another direction is worst in other places."""
    errors = errors.max(axis=-1)
    rows = np.argsort(-errors.max(axis=1))[:WORST_FREQUENCIES]
    sectors = np.array_split(np.arange(errors.shape[1]), min(SECTORS, errors.shape[1]))
    columns = [sector[errors[:, sector].max(axis=0).argmax()] for sector in sectors]
    cases = np.unique(np.c_[[rows, errors[rows].argmax(axis=1)], [errors[:, columns].argmax(axis=0), columns]], axis=1)
    rows, directions = cases[:, errors[tuple(cases)] >= 0.05 * errors.max()]
    return rows, directions


def _worst(sweep: Sweep, errors: Array, name: str) -> Array:
    """Columns of coefficients or loads where the errors are largest, for a largest deflection of 1."""
    rows, directions = _worst_cases(errors)
    columns = [
        sum(share * sweep.samples[omega][name][:, direction] for omega, share in zip(sweep.anchors, mix) if share)
        for mix, direction in zip(sweep.interpolants[0].mixing(sweep.omega[rows]), directions)
    ]
    sizes = np.abs(sweep.watched(0, sweep.omega[rows], directions)[:, sweep.trial.fields[DEFLECTION]])
    return np.transpose(columns) / (sizes.max(axis=1) + 1e-300)
