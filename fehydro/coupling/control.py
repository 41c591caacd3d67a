"""Refine plate meshes and panels until the estimated error is within the tolerance."""

from dataclasses import dataclass, replace

import numpy as np

from ..hydrodynamics.panels import PanelSet
from ..resources import memory_limit, parallel_map
from .assumptions import BYTES_A_NODE
from .budget import FLOOR, MESH, PANELS, TRUNCATION, Budget, differences, own_errors
from .layout import Layout
from .marking import AIM, PANEL_SHARE, plate_roughness, refined
from .problem import Problem, Stage
from .sweep import Sweep
from .trial import DEFLECTION, ELEVATION, Model

LOCAL_SHARE = 0.3  # the least for the deflection, whose worst error may fall between the watched points
PILOT_MARGIN = 0.9  # of tol, for the pilots of a sweep: a resonance between them may be worse
MOST_PASSES, WORSE = 10, 3.0
MOST_NODES, MOST_GROWTH = 40_000, 6  # panels stop at whichever allows more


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
    before: tuple[list[Layout], Sweep, Budget]
    for remaining in reversed(range(MOST_PASSES)):
        if not stages or stages[0].pilots is not pilots or any(a.orders is not b.orders for a, b in zip(stages[0].panels, layouts)):
            stages.clear()  # frees their matrices before the next are made
            stages += _stages(problem, layouts, pilots)
        sweep = _piloted(problem, layouts, stages)
        budget = _budget(problem, layouts, sweep)
        history.append(budget.total.max())
        stuck = not remaining or (len(history) > 3 and history[-1] > 0.7 * history[-4])
        if len(history) > 1 and history[-1] > WORSE * history[-2]:  # rounding has taken over
            (layouts, sweep, budget), stuck = before, True
        before = layouts, sweep, budget
        limit = tol * (PILOT_MARGIN if len(sweep.omega) < len(problem.omega) else 1)
        finer = None if stuck or budget.total.max() <= limit else refined(layouts, sweep, budget, tol, most_nodes)
        bulk = np.delete(budget.parts[PANELS], ELEVATION, axis=-1).max()
        if finer and remaining == MOST_PASSES - 1 and bulk > 2 * AIM * tol:  # meshing anew costs fewer nodes than bisecting
            shrink = float(np.clip((AIM * tol / bulk) ** (1 / 7), 0.6, 0.88))
            finer = [Layout.of(plate, problem.water, top, tol, shrink) for plate in problem.plates]
        if finer is None and len(sweep.omega) < len(problem.omega):
            sweep = problem.completed(sweep)
            budget = _budget(problem, layouts, sweep)
            worst = float(sweep.omega[budget.total.max(axis=1).argmax()])
            if not stuck and budget.total.max() > tol:
                finer = refined(layouts, sweep, budget, tol, most_nodes)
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
    roughness = plate_roughness(layouts, sweep, mesh)
    energies = np.array([each.energy.sum() + 1e-300 for each in roughness])
    share = np.average([layout.pair.share(each) for layout, each in zip(layouts, roughness)], weights=energies)
    bumps = np.concatenate([each.deflection for each in roughness]) + 1e-300
    local = (bumps * np.concatenate([layout.pair.shares for layout in layouts])).max() / bumps.max()
    shares = np.where(np.arange(3) == DEFLECTION, max(share, local, LOCAL_SHARE), share)
    obstacle = layouts[energies.argmax()].pair.obstacle(roughness[energies.argmax()])
    return Budget({PANELS: PANEL_SHARE * panels, MESH: shares * mesh} | own_errors(sweep, count), {MESH: obstacle})
