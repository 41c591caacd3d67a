"""How large a job will be, from areas and wavelengths alone. One that would not fit is refused before it is meshed."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..hydrodynamics.grid_steps import grid_points
from ..hydrodynamics.panels import BYTES_A_NODE, Panels
from ..memory import memory_limit, require_memory
from ..meshing.remeshing import triangle_count
from .problem import Problem
from .scales import footprint_of, waterline_of
from .sizes import planned_cells

MOST_WAVELENGTHS = 2000  # across all plates together
BYTES_A_CELL, BYTES_A_GRID_POINT = 3e5, 80.0  # measured; a coarse cell stands for its finite elements
BYTES_A_FREQUENCY, BYTES_A_WAVE = 1e5, 5e3  # for checking an interpolant, and for one wave's results
NODES_A_CELL = 5.0  # that take as long to solve
PHASE_THAT_DOUBLES = 25.0  # the work for each node, as a wider plate takes more iterations
MOST_PLANNED = 3  # plates of a kind that are planned for; the others are taken to be like them


def _counts(problem: Problem, omega: float) -> tuple[float, float]:
    """About how many panel nodes and coarse cells serve a frequency."""
    models = sorted(problem.models, key=lambda model: -model.area)
    plates = [footprint_of(model, problem.water, omega, problem.tol) for model in models[:MOST_PLANNED]]
    plates += [
        replace(plates[-1], domain=each.domain, area=each.area, width=each.width, attached=each.attached)
        for each in models[MOST_PLANNED:]
    ]
    plans = [(plate, problem.immersion.plan(plate)) for plate in plates]
    return sum(plan.nodes(plate) for plate, plan in plans), sum(
        planned_cells(plate, plan.size) for plate, plan in plans
    )


def work(problem: Problem, omega: float) -> float:
    """In proportion to the time of one solve on meshes that serve a frequency."""
    nodes, cells = _counts(problem, omega)
    iterations = 1 + float(problem.phase(np.array(omega))) / PHASE_THAT_DOUBLES
    return problem.immersion.nodes_of_overhead + iterations * nodes + NODES_A_CELL * cells


def memory(problem: Problem, omega: float) -> float:
    """The bytes that the job needs, if that is its highest frequency."""
    (nodes, cells), k = _counts(problem, omega), float(problem.water.wavenumber(omega))
    frequencies, directions = len(problem.omega), len(problem.asked_directions)
    stored = (nodes + 10 * cells) * directions * 100.0 * min(frequencies, 30 + k * problem.span) / 2
    stored += frequencies * (BYTES_A_FREQUENCY + directions * BYTES_A_WAVE)
    grid = grid_points(waterline_of(problem.models), k) * BYTES_A_GRID_POINT * (nodes > 3000)
    return nodes * BYTES_A_NODE + cells * BYTES_A_CELL + stored + grid


def fits(problem: Problem, omega: float) -> bool:
    """Whether the job could be done, if that were its highest frequency."""
    wavelengths = problem.span / float(problem.water.wavelength(omega))
    return wavelengths <= MOST_WAVELENGTHS and memory(problem, omega) <= memory_limit()


def require_room(problem: Problem) -> None:
    water, top = problem.water, float(problem.omega[-1])
    if fits(problem, top):
        return
    lower = next((each for each in top * 0.9 ** np.arange(1, 150) if fits(problem, each)), None)
    remedy = "Use fewer plates, frequencies or directions, or allow the process more memory."
    if lower is not None:
        remedy = (
            f"Frequencies up to {lower:.3g} rad/s (wavelengths from {water.wavelength(lower):.3g} m) would fit. "
            "Check also that lengths are in metres."
        )
    wavelengths = problem.span / water.wavelength(top)
    job = f"A job {wavelengths:.3g} wavelengths across"
    if wavelengths > MOST_WAVELENGTHS:
        raise InputError(f"{job} is past the limit of {MOST_WAVELENGTHS}. {remedy}")
    require_memory(memory(problem, top), job, remedy)


def require_room_for_fixed(problem: Problem, panels: Panels | None, estimates: bool) -> None:
    cells = sum(len(model.domain) for model in problem.models)
    if not estimates:
        require_memory(cells * BYTES_A_CELL / 4, f"A mesh of {cells:,} triangles", "Give a tol, or a coarser mesh.")
    if panels is not None:
        count = (
            cells if panels.size is None else triangle_count(sum(model.area for model in problem.models), panels.size)
        )
        size = count * panels.order * (panels.order + 1) * 0.6 * BYTES_A_NODE
        require_memory(size, f"A surface of {count:.2g} panels", "Use larger panels, or leave panels out.")
