"""Gather a finished sweep into the arrays that a response keeps."""

import numpy as np

from ..checks import Array
from ..hydrodynamics.panels import PanelSet
from ..resources import parallel_map
from ..results.body import Body
from ..results.solution import Solution
from .control import Outcome
from .problem import Problem
from .reduction import spanning


def gathered(
    problem: Problem, outcome: Outcome, given: list[bool], omega: Array, tol: float | None, errors: Array
) -> Solution:
    """Finite elements that were solved for directly are reduced to modes now."""
    sweep, count = outcome.sweep, len(problem.asked_directions)
    model = sweep.trial.models[0]
    columns = model.split(sweep.stacked("coefficients")[..., :count].swapaxes(0, 1))
    panels, nodes = model.surface.panels, model.nodes

    def body(index: int) -> tuple[Body, Array]:
        part, layout, values = model.parts[index], outcome.layouts[index], columns[index]
        if not given[index] and part.vectors is None:
            part, flat = spanning(part, layout.modes(part.basis), values.reshape(len(values), -1))
            values = flat.reshape(-1, *values.shape[1:])
        own = slice(*np.searchsorted(panels.starts, [nodes[index].start, nodes[index].stop]))
        shift = layout.plate._origin - problem.centre
        own_panels = PanelSet(panels.cells[own].moved(-shift), panels.orders[own])
        modes = len(part.basis) if given[index] else part.mode_count
        return Body.of(layout.plate, shift, part.basis, modes, own_panels), values

    bodies, coefficients = zip(*parallel_map(body, range(len(given))))
    return Solution(
        water=problem.water,
        centre=problem.centre,
        bodies=bodies,
        omega=omega,
        directions=problem.asked_directions,
        interpolant=sweep.interpolants[0],
        coefficients=np.concatenate(coefficients).swapaxes(0, 1),
        loads=sweep.stacked("load")[..., :count] / model.surface.root,
        near_loads=sweep.stacked("near_load")[..., :count] / model.surface.root,
        errors=errors,
        tol=tol,
    )
