"""Refine plate meshes and panels until the estimated error is within the tolerance."""

from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..hydrodynamics.panels import PanelSet
from ..resources import memory_limit, parallel_map
from ..structure.adaptivity import Roughness
from .assumptions import BYTES_A_NODE
from .budget import FLOOR, MESH, PANELS, TRUNCATION, Budget, differences, own_errors
from .equations import split
from .layout import Layout
from .problem import Problem, Stage
from .sweep import Sweep
from .trial import Model

PANEL_SHARE = 0.7  # the panels' error as a share of their difference from panels one order lower
PILOT_MARGIN = 0.7  # of tol, for the pilots of a sweep: a resonance between them may be worse
AIM = 0.25  # of tol, for each part that is refined
MOST_PASSES = 10
MOST_NODES, MOST_GROWTH = 40_000, 6  # panels stop at whichever allows more
WORST_CASES = 4  # solutions that guide a refinement


@dataclass(frozen=True, eq=False)
class Outcome:
    layouts: list[Layout]
    sweep: Sweep
    budget: Budget


def controlled(problem: Problem) -> Outcome:
    """Compare the answer with those of coarser plate meshes and of lower panels, first at the pilots alone."""
    tol, top = max(problem.tol, 2 * FLOOR), float(problem.omega[-1])
    layouts = [Layout.of(plate, problem.water, top, tol) for plate in problem.plates]
    nodes = sum(len(layout.panels) for layout in layouts)
    most_nodes = min(max(MOST_NODES, MOST_GROWTH * nodes), memory_limit() / (3 * BYTES_A_NODE))
    pilots, history = problem.pilots, []
    stages: list[Stage] = []
    for remaining in reversed(range(MOST_PASSES)):
        if not stages or stages[0].pilots is not pilots or any(a.orders is not b.orders for a, b in zip(stages[0].panels, layouts)):
            stages.clear()  # frees their matrices before the next are made
            stages += _stages(problem, layouts, pilots)
        sweep = _piloted(problem, layouts, stages)
        budget = _budget(problem, layouts, sweep)
        history.append(budget.total.max())
        stuck = not remaining or (len(history) > 3 and history[-1] > 0.7 * history[-4])
        limit = tol * (PILOT_MARGIN if len(sweep.omega) < len(problem.omega) else 1)
        finer = None if stuck or history[-1] <= limit else _refined(layouts, sweep, budget, tol, most_nodes)
        if finer is None and len(sweep.omega) < len(problem.omega):
            sweep = problem.completed(sweep)
            budget = _budget(problem, layouts, sweep)
            worst = float(sweep.omega[budget.total.max(axis=1).argmax()])
            if not stuck and budget.total.max() > tol:
                finer = _refined(layouts, sweep, budget, tol, most_nodes)
                if worst not in pilots:
                    untrained = budget.parts[TRUNCATION].max() > AIM * tol
                    pilots, finer, history = [*pilots, worst], finer or (layouts if untrained else None), []
        if finer is None:
            break
        layouts = finer
    return Outcome(layouts, sweep, budget)


def _stages(problem: Problem, layouts: list[Layout], pilots: list[float]) -> list[Stage]:
    first = problem.stage(layouts, [layout.panels for layout in layouts], pilots)
    return [first, problem.stage(layouts, [PanelSet(own.cells, own.orders - 1) for own in first.panels], pilots, first)]


def _piloted(problem: Problem, layouts: list[Layout], stages: list[Stage]) -> Sweep:
    """Three models: the answer, the same on panels one order lower, and coarser plates on those."""

    def level(fine: bool) -> Model:
        return problem.model(stages[not fine], layouts, [each.pair.fine if fine else each.pair.coarse for each in layouts])

    answer, coarse = parallel_map(level, (True, False)) if len(layouts) == 1 else map(level, (True, False))
    between = parallel_map(lambda item: item[0].on(item[1]), zip(answer.parts, stages[1].panels))
    rivals = between, [replace(part, corrector=None, vectors=None) for part in coarse.parts]
    return problem.pilot([answer, *(Model(tuple(parts), coarse.surface) for parts in rivals)], stages)


def _budget(problem: Problem, layouts: list[Layout], sweep: Sweep) -> Budget:
    count = len(problem.asked_directions)
    panels, mesh = differences([(sweep, 0), (sweep, 1), (sweep, 2)], count)
    roughness = _roughness(layouts, sweep, mesh)
    energies = np.array([each.energy.sum() + 1e-300 for each in roughness])
    share = np.average([layout.pair.share(each) for layout, each in zip(layouts, roughness)], weights=energies)
    obstacle = layouts[energies.argmax()].pair.obstacle(roughness[energies.argmax()])
    return Budget({PANELS: PANEL_SHARE * panels, MESH: share * mesh} | own_errors(sweep, count), {MESH: obstacle})


def _worst(sweep: Sweep, errors: Array, name: str) -> Array:
    """Columns of coefficients or loads where the errors are largest, for a largest deflection of 1."""
    rows = np.argsort(-errors.max(axis=1))[:WORST_CASES]
    directions, mixing = errors[rows].argmax(axis=1), sweep.interpolants[0].mixing(sweep.omega[rows])
    columns = [
        sum(share * sweep.samples[omega][name][:, direction] for omega, share in zip(sweep.anchors, mix) if share)
        for mix, direction in zip(mixing, directions)
    ]
    sizes = np.abs(sweep.watched(0, sweep.omega[rows])[np.arange(len(rows)), sweep.trial.fields[0], directions])
    return np.transpose(columns) / (sizes.max(axis=1) + 1e-300)


def _roughness(layouts: list[Layout], sweep: Sweep, errors: Array) -> list[Roughness]:
    parts = sweep.trial.models[0].parts
    columns = split(parts, np.ascontiguousarray(_worst(sweep, errors, "coefficients")).view(float))
    return parallel_map(lambda i: layouts[i].pair.roughness(parts[i].basis.expand @ columns[i]), range(len(parts)))


def _panel_roughness(sweep: Sweep, errors: Array) -> Array:
    """By panel, the norm of the highest polynomials of load and head, each relative to its whole."""
    model = sweep.trial.models[0]
    load, coefficients = _worst(sweep, errors, "load"), _worst(sweep, errors, "coefficients")
    head = load + np.concatenate([part.wetting @ own for part, own in zip(model.parts, split(model.parts, coefficients))])
    values = np.c_[load, head]
    return model.surface.panels.roughness(values / np.linalg.norm(values, axis=0))


def _refined(layouts: list[Layout], sweep: Sweep, budget: Budget, tol: float, most_nodes: float) -> list[Layout] | None:
    """Refine whatever takes more than its share of the tolerance; None if the largest part cannot be refined."""
    largest = max((PANELS, MESH), key=lambda name: budget.parts[name].max())
    result, done = layouts, set()
    if (error := budget.parts[MESH].max()) > AIM * tol:
        roughness = _roughness(layouts, sweep, budget.parts[MESH])
        energy, bump = (max(getattr(each, name).max() for each in roughness) for name in ("energy", "deflection"))
        result, reduction = [], AIM * tol / error
        for layout, each in zip(layouts, roughness):
            pair, excess = layout.pair, each.deflection / max(reduction * bump, AIM * tol)
            levels = np.clip(np.ceil(np.log(excess + 1e-300) / np.log(8)), 0, 4)  # a bisection gains 2^3
            if each.energy.max() > reduction * energy or levels.any():
                pair = pair.refined(each, min(reduction * energy / (each.energy.max() + 1e-300), 1), levels) or pair
            result.append(layout if pair is layout.pair else replace(layout, pair=pair))
            done |= set() if pair is layout.pair else {MESH}
    if (error := budget.parts[PANELS].max()) > 1.6 * AIM * tol or (largest == PANELS and error > AIM * tol):
        rough = np.split(_panel_roughness(sweep, budget.parts[PANELS]), np.cumsum([len(each.orders) for each in layouts])[:-1])
        threshold = max(each.max() for each in rough) * np.clip(AIM * tol / error, 0.1, 0.5)
        finer = [
            layout.with_panels_refined(np.clip(np.ceil(np.log2(each / threshold + 1e-300)), 0, 2).astype(int))
            for layout, each in zip(result, rough)
        ]
        if sum(len(layout.panels) for layout in finer) <= most_nodes:
            result, done = finer, done | {PANELS}
    hopeless = largest not in done and budget.parts[largest].max() > 10 * min(budget.parts[n].max() for n in (PANELS, MESH))
    return result if done and not hopeless else None
