"""Refine plate meshes and panels until the estimated error is within the tolerance."""

from dataclasses import dataclass, replace

import numpy as np

from ..resources import memory_limit
from .budget import FLOOR, MESH, PANELS, TRUNCATION, Budget, differences, own_errors
from .layout import Layout
from .levels import Levels
from .marking import AIM, PANEL_SHARES, PANELS_MAY_TAKE, plate_roughness, refined
from .problem import Problem
from .room import BYTES_A_NODE
from .sweep import Sweep
from .trial import DEFLECTION, ELEVATION

LOCAL_SHARE = 0.3  # the least for the deflection, whose worst error may fall between the watched points
PILOT_SHARE = 0.94  # of tol, for the meshes at a sweep's pilots; the rest is for truncation and for other frequencies
POORLY_CONDENSED = 0.4  # of tol, in truncation
MOST_PASSES, MOST_SWEEPS = 10, 6
WORSE = 3.0  # times the best error: rounding has taken over
MOST_NODES, MOST_GROWTH = 40_000, 6  # panels stop at whichever allows more


@dataclass(frozen=True, eq=False)
class Outcome:
    layouts: list[Layout]
    sweep: Sweep
    budget: Budget

    @property
    def error(self) -> float:
        return float(self.budget.total.max())


def controlled(problem: Problem) -> Outcome:
    """Adapt the meshes at a few pilot frequencies, then sweep. A frequency that fails joins the pilots.

    A poorly condensed sweep says nothing of the meshes. It gets one more try, and is then solved in full.
    """
    tol = max(problem.tol, 2 * FLOOR)
    layouts = [Layout.of(plate, problem.water, float(problem.omega[-1]), tol) for plate in problem.plates]
    nodes = sum(len(layout.panels) for layout in layouts)
    most_nodes = min(max(MOST_NODES, MOST_GROWTH * nodes), memory_limit() / (3 * BYTES_A_NODE))
    pilots = problem.pilots[:1] if problem.condenses(nodes) else problem.pilots  # such a sweep is cheap to repeat
    poor_sweeps = 0
    for attempt in range(MOST_SWEEPS):
        tried, levels = _adapted(problem, layouts, pilots, tol, most_nodes, may_remesh=attempt == 0)
        if len(pilots) == len(problem.omega):
            return tried
        trial, samples = tried.sweep.trial, tried.sweep.samples
        if problem.condenses(len(trial.models[0].surface.panels)):
            levels = levels or Levels.of(problem, tried.layouts, pilots)
            trial, samples = problem.trial(levels.condensed(problem).models()), {}
        del levels  # with its matrices
        sweep = problem.swept(trial, samples)
        outcome = Outcome(tried.layouts, sweep, _budget(problem, tried.layouts, sweep))
        if outcome.error <= tol or tried.error > tol:
            break
        worst = float(sweep.omega[outcome.budget.total.max(axis=1).argmax()])
        layouts, pilots = outcome.layouts, list(dict.fromkeys([*pilots, worst]))
        if not trial.is_condensed or outcome.budget.parts[TRUNCATION].max() < POORLY_CONDENSED * tol:
            layouts = refined(layouts, sweep, outcome.budget, tol, most_nodes) or layouts
        elif (poor_sweeps := poor_sweeps + 1) == 2:
            problem, pilots = replace(problem, may_condense=False), list(dict.fromkeys([*pilots, *problem.pilots]))
    return outcome


def _adapted(
    problem: Problem, layouts: list[Layout], pilots: list[float], tol: float, most_nodes: float, *, may_remesh: bool
) -> tuple[Outcome, Levels | None]:
    """Refine until the pilots meet the tolerance or nothing helps. The best attempt stands, with its levels if last."""
    share = PILOT_SHARE if len(pilots) < len(problem.omega) else 1
    levels: Levels | None = None
    errors: list[float] = []
    for _ in range(MOST_PASSES):
        stages = levels.stages if levels and levels.has_panels_of(layouts) else ()
        levels = None  # frees the old matrices before the next are made
        levels = Levels.of(problem, layouts, pilots, stages)
        sweep = problem.pilot(levels.models(), levels.stages)
        latest = Outcome(layouts, sweep, _budget(problem, layouts, sweep))
        errors.append(latest.error)
        if latest.error == min(errors):
            best = latest
        stalled = len(errors) > 3 and latest.error > 0.7 * errors[-4]
        goal = min(tol, share * tol + latest.budget.parts[TRUNCATION].max())
        if latest.error <= goal or stalled or latest.error > WORSE * best.error:
            break
        bulk = np.delete(latest.budget.parts[PANELS], ELEVATION, axis=-1).max()
        if may_remesh and len(errors) == 1 and bulk > PANELS_MAY_TAKE * tol:  # this costs fewer nodes than bisecting
            shrink = float(np.clip((AIM * tol / bulk) ** (1 / 7), 0.6, 0.82))
            layouts = [Layout.of(plate, problem.water, max(pilots), tol, shrink) for plate in problem.plates]
        elif not (layouts := refined(layouts, sweep, latest.budget, tol, most_nodes)):
            break
    return best, levels if best is latest else None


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
    return Budget({PANELS: PANEL_SHARES * panels, MESH: shares * mesh} | own_errors(sweep, count), {MESH: obstacle})
