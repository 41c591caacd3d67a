"""Solve with modes or panels that the user fixed. A solution to the tolerance, if given, measures their error."""

from collections.abc import Sequence

import numpy as np

from ..hydrodynamics.panels import Panels
from ..structure.assembly import finite_elements
from ..structure.basis import Basis
from .budget import MESH, PANELS, TRUNCATION, Budget, differences, own_errors
from .control import Outcome
from .layout import Layout
from .model import Model
from .problem import Problem
from .surface import is_dense

GIVEN_MODES = (
    "the given modes: their modal truncation, or the mesh that they came from. Give more and finer modes, or pass the "
    "plate itself; if they are meant to differ from the thin plate's, pass tol=None"
)


def fixed(problem: Problem, given: Sequence[Basis | None], panels: Panels | None, reference: Outcome | None) -> Outcome:
    """`given` holds each plate's modes, or None. Without a reference, the plates' meshes are used as they are."""
    top, count = float(problem.omega[-1]), len(problem.asked_directions)
    if reference is None:
        layouts = [Layout.of(plate, problem.water, top, problem.tol) for plate in problem.plates]
    else:
        layouts = reference.layouts
    sets = [layout.panels if panels is None else layout.fixed_panels(panels) for layout in layouts]
    stage = problem.stage(layouts, sets, problem.pilots, is_dense(sum(map(len, sets)), count))

    def model(bases: Sequence[Basis | None]) -> Model:
        whole = [elements(layout) if own is None else own for own, layout in zip(bases, layouts)]
        parts = problem.parts(layouts, sets, whole, stage.surface.dense)
        return problem.model(stage, parts, between=len(problem.omega) > len(stage.pilots))

    def elements(layout: Layout) -> Basis:
        return layout.pair.fine if reference else finite_elements(layout.plate, layout.plate._domain, "argyris")

    has_modes = any(own is not None for own in given)
    rivals: list[Model] = []
    if reference and has_modes and panels:  # the whole plates on these panels tell the two errors apart
        rivals = [model([None] * len(layouts))]
    pilot = problem.pilot([model(given), *rivals], [stage])
    sweep = problem.swept(pilot.trial, pilot.samples)
    if reference is None:
        return Outcome(layouts, sweep, Budget(own_errors(sweep, count)))

    total = differences([(sweep, 0), (reference.sweep, 0)], count)[0]
    of_modes = np.full(total.shape, float(has_modes))
    if rivals:
        first, second = differences([(sweep, 0), (sweep, 1), (reference.sweep, 0)], count)
        of_modes = first / (first + second + 1e-300)
    parts, obstacles = dict(reference.budget.parts), {MESH: reference.budget.obstacles[MESH]}
    parts[TRUNCATION], parts[PANELS] = parts[TRUNCATION] + total * of_modes, parts[PANELS] + total * (1 - of_modes)
    if has_modes:
        obstacles[TRUNCATION] = GIVEN_MODES
    if panels:
        obstacles[PANELS] = (
            f"the water's panels, fixed as {panels}. Raise their order, make them smaller, or leave panels out"
        )
    return Outcome(layouts, sweep, Budget(parts, obstacles))
