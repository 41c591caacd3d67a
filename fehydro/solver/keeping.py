"""From a solved sweep to the plain arrays that are kept of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..coupling.discretisation import runs
from ..elements.basis import Basis
from ..elements.mesh_pair import error_over_gap
from ..elements.sections import Sections
from ..hydrodynamics.draft.hulls import HullPanels, heads_of
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.water import weight_of
from ..sweeps.band_solution import BandPlate, BandSolution, CircuitResults, Coarser, absorbed_power, inertia_of
from ..sweeps.sweep import Sweep
from ..sweeps.tie_forces import TieForces
from ..triangles.triangulation import Triangulation
from .fixed import panels_of
from .problem import Problem
from .responses import CheckedSweep

SINGLE_RESIDUAL = 1e-7  # loads that are solved to no better a residual lose nothing in single precision
ORDER_OF_FORCES = 2.0  # in the cells' size: that of the energy at a point force, where w goes as r^2 log r


def as_arrays(
    problem: Problem,
    sweep: Sweep,
    bases: Sequence[Basis],
    meshes: Sequence[Triangulation | None],
    panels: Sequence[PanelSet],
) -> BandSolution:
    """Without its errors. `meshes` holds that of each plate's finite elements, or None for modes."""
    count, root = len(problem.asked_directions), np.concatenate([each.load_roots for each in panels])
    precision = np.complex64 if problem.residual(sum(each.node_count for each in panels)) > SINGLE_RESIDUAL else complex
    coefficients = sweep.stacked(lambda sample: sample.motion.coefficients[:, :count])
    mixing, rows = sweep.interpolant.mixing(problem.omega), runs([len(basis) for basis in bases])
    load_rows = runs([len(each.load_roots) for each in panels])
    loads = near_loads = sweep.stacked(lambda sample: sample.motion.load[:, :count] / root)
    if any(each.near_load is not each.motion.load for each in sweep.samples.values()):
        near_loads = sweep.stacked(lambda sample: sample.near_load[:, :count] / root)

    def plate(index: int) -> BandPlate:
        model, basis, own = problem.models[index], bases[index], coefficients[:, rows[index]]
        circuits = CircuitResults.of(model, basis, problem.omega, mixing, own) if model.electrodes else None
        mesh, hull, forces = meshes[index], panels[index], None
        if model.hull and model.has_attachments and isinstance(hull, HullPanels):
            surface, anchors = problem.surface_of(index, hull), sweep.interpolant.anchors.tolist()
            undisturbed = np.array([surface.undisturbed(each, problem.asked_directions) for each in anchors])
            pressures = weight_of(problem.water) * (heads_of(loads[:, load_rows[index]]) + undisturbed)
            forces = TieForces(model, mesh, basis.shapes, hull)(problem.omega, mixing, own, pressures)
        return BandPlate(basis.shapes, Sections.of(model.material, basis.shapes), hull, mesh, circuits, forces)

    return BandSolution(
        omega=problem.omega,
        interpolant=sweep.interpolant,
        plates=tuple(map(plate, range(len(bases)))),
        coefficients=coefficients,
        loads=loads.astype(precision),
        near_loads=near_loads.astype(precision),
        inertia=inertia_of(bases, coefficients),
        power=absorbed_power(bases, sweep.interpolant, coefficients, problem.omega),
        errors=np.full((len(problem.omega), count), np.nan),
        obstacle="",
    )


def coarser_bands(problem: Problem, result: CheckedSweep) -> tuple[Coarser, ...]:
    """The checks on coarser plate meshes and on panels of lower order, if any plate has a force for them to judge."""
    if not result.checks or not any(model.has_attachments or model.domain.label.any() for model in problem.models):
        return ()
    coarse, lower = (Sweep.of_all({x.sample.omega: x.coarser[i] for x in result.checks}) for i in range(2))
    checked, pairs = replace(problem, omega=coarse.omega), [each.pair for each in result.meshes]
    panels = panels_of(result.meshes, None)
    of_mesh = as_arrays(checked, coarse, [x.coarse for x in pairs], [x.coarse_mesh for x in pairs], panels)
    of_water = as_arrays(
        checked, lower, [x.fine for x in pairs], [x.fine_mesh for x in pairs], [x.lower() for x in panels]
    )
    return (
        Coarser(of_mesh, error_over_gap(ORDER_OF_FORCES)),
        Coarser(of_water, max(problem.immersion.error_over_gap)),
    )
