"""What a plate does in still water: whether it is stable, and whether it floats too deep for a zero draft."""

from collections.abc import Sequence

import numpy as np

from ..checks import Array
from ..elements.assembly import finite_elements
from ..elements.edge_layers import EdgeLayers
from ..elements.factorisation import factors_of
from ..elements.mesh_pair import MeshPair
from ..errors import InputError, ModelWarning, warn
from ..hydrodynamics.water import Water, weight_of
from ..meshing.remeshing import remeshed, size_for_count
from ..plates.afloat import lumped_masses
from ..plates.hull import hydrostatic
from ..plates.model import PlateModel
from ..plates.plate import Plate, model_of
from ..plates.terms import inertial
from ..triangles.topology import pieces
from .assumptions import name_of
from .problem import Problem
from .scales import scales_of

# Against solutions with a draft d, those without are off by about k d, and by 2.3 k d on a small free floe.
DEEPEST_DRAFT, WORST_OVER_DRAFT = 0.03, 2.5  # k d, and the error over k d
DRAFT_IN_DEPTH = 0.1  # a long wave is then 5 % shorter under the plate than the model has it
CELLS_AT_REST = 4000  # at most, before the thin rows; these checks must be quick
FAINT_SUPPORT = 1e-7  # of rho g, so that a free submerged plate's rigid motions count as stable


def require_stable(problem: Problem) -> None:
    """Refuse a plate that buckles afloat: one whose stiffness, buoyancy included, is not positive."""
    water = problem.water
    for index, model in enumerate(problem.models):
        if not model.may_buckle:
            continue
        buoyancy = weight_of(water)
        basis = finite_elements(model, _at_rest(model, water).fine_mesh)
        own = basis.stiffness.real + max(problem.immersion.buoyancy, FAINT_SUPPORT * buoyancy) * basis.gram
        whole, unbent = own + basis.terms.get(hydrostatic, 0 * own), slice(basis.shapes.unbent_count)
        if factors_of(whole).is_positive:
            continue
        if model.hull and factors_of(own).is_positive:
            is_rigid = np.linalg.eigvalsh(whole[unbent, unbent].toarray()).min(initial=1) <= 0
            raise InputError(
                f"{name_of(index, problem.models)} would {'capsize' if is_rigid else 'capsize in part, and buckle'}: "
                f"with a draft of {model.hull.draft:.3g} m, its centre of mass is too high at z = "
                f"{model.hull.height:.3g} m. Lower center_of_mass, or make the plate "
                f"{'wider' if is_rigid else 'stiffer'}."
            )
        raise InputError(
            f"{name_of(index, problem.models)} buckles afloat: its compression, or "
            "a negative term, outweighs its rigidity and buoyancy together. Lessen the compression, or stiffen or "
            "hold the plate."
        )


def _at_rest(model: PlateModel, water: Water) -> MeshPair:
    """Meshes for what the plate does in still water."""
    shortest = scales_of(model, water, 1e-6).shortest
    size = max(min(3 * shortest, model.domain.extent / 8), size_for_count(model.area, CELLS_AT_REST))
    layers = EdgeLayers(model, 0.0, weight_of(water), 1.5, 10.0, 6)
    return MeshPair.starting_from(model, remeshed(model.domain, size, 1e-5 * size), layers=layers)


def warn_of_draft(plates: Sequence[Plate], water: Water, omega: Array) -> None:
    """Of the plate that floats deepest, among those whose zero draft the user has not accepted."""
    drafts = [_draft(model_of(each), water) if each.draft is None and not each.submergence else 0 for each in plates]
    draft, k = max(drafts), float(water.wavenumber(omega[-1]))
    costs = []
    if k * draft > DEEPEST_DRAFT:
        costs.append(
            f"At omega = {omega[-1]:.3g} rad/s, where k d = {k * draft:.2g}, deflections and moments may be off by "
            f"roughly {100 * k * draft:.0f} % to {100 * WORST_OVER_DRAFT * k * draft:.0f} %, and a small plate's drift "
            f"force by far more. That falls to a few per cent at {water.omega(DEEPEST_DRAFT / draft):.3g} rad/s."
        )
    if draft > DRAFT_IN_DEPTH * water.depth:
        costs.append(
            f"It fills {100 * draft / water.depth:.0f} % of the water's depth, so even long waves under it are roughly "
            f"{100 * (1 - np.sqrt(max(1 - draft / water.depth, 0))):.0f} % shorter than the model has them."
        )
    if costs:
        warn(
            f"{name_of(np.argmax(drafts), plates)} has a draft of {draft:.2g} m, and the model takes it as zero. "
            f'{" ".join(costs)} Give the plate draft="floating" to solve with it, or draft=0 to accept this.',
            ModelWarning,
        )


def _draft(model: PlateModel, water: Water) -> float:
    """How deep its masses press the plate down, or what its own mass would displace if that is more."""
    (points, weights), piece = model.domain.cells.quadrature(4), pieces(model.domain.twin)
    own = model.material.mass(points, model.domain.region) + 0 * weights
    means = np.bincount(piece, (own * weights).sum(axis=1)) / np.bincount(piece, weights.sum(axis=1))
    is_level = np.allclose(own, means[piece, None]) and sum(term.factor is inertial for term in model.terms) == 1
    return max(float(means.max()) / water.density, 0 if is_level else _deepest_at_rest(model, water))


def _deepest_at_rest(model: PlateModel, water: Water) -> float:
    """Under the weight of all masses, against the buoyancy and whatever holds the plate up."""
    pair = _at_rest(model, water)
    mesh, basis = pair.coarse_mesh, pair.coarse
    space, masses = basis.shapes.space, np.zeros(basis.shapes.space.size)
    for rule, lumps in lumped_masses(model, mesh):
        masses += lumps.ravel() @ space.sample(rule.points, rule.cell)
    afloat = factors_of(basis.stiffness.real + weight_of(water) * basis.gram)
    sinking = afloat.solve(water.gravity * basis.shapes.expand.T @ masses[:, None])
    return float((space.sample(mesh.cells.corners, np.arange(len(mesh))) @ basis.shapes.values(sinking)).real.max())
