"""Refuse plates that overlap, and warn of those that the model does not describe."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import shapely

from ..checks import Array, place
from ..elements.assembly import finite_elements
from ..elements.edge_layers import EdgeLayers
from ..elements.factorisation import factors_of
from ..elements.mesh_pair import MeshPair
from ..errors import InputError, ModelWarning, warn
from ..hydrodynamics.immersions import immersion_of
from ..hydrodynamics.water import Water, weight_of
from ..meshing.remeshing import remeshed, size_for_count
from ..plates.afloat import lumped_masses
from ..plates.hull import hydrostatic
from ..plates.model import PlateModel
from ..plates.plate import Plate, model_of
from ..plates.terms import inertial
from ..triangles.topology import pieces
from .problem import Problem
from .scales import footprint_of, scales_of

THICKEST = 0.1  # of the flexural wavelength or the plate's extent; shear then lowers frequencies by a few percent
# Against solutions with a draft d, those without are off by about k d, and by 2.3 k d on a small free floe.
DEEPEST_DRAFT, WORST_OVER_DRAFT = 0.03, 2.5  # k d, and the error over k d
DRAFT_IN_DEPTH = 0.1  # a long wave is then 5 % shorter under the plate than the model has it
CELLS_AT_REST = 4000
FAINT_SUPPORT = 1e-7  # of rho g, so that a free submerged plate's rigid motions count as stable
MANY_CORNERS = 1200


def name_of(index: Any, models: Sequence[Any]) -> str:
    return "The plate" if len(models) == 1 else f"Plate {index}"


def require_apart(models: Sequence[PlateModel]) -> None:
    """Plates may touch, but not overlap."""
    if len(models) == 1:
        return
    shapes = []
    for model in models:
        cells = model.domain.cells
        steps = np.linspace(0, 1, 16 if cells.curved.any() else 1, endpoint=False)
        rings = cells.along_edges(steps).reshape(len(cells), -1, 2)
        shapes.append(
            shapely.polygons(rings + 1e-3 * (cells.centroids[:, None] - rings) + (model.origin - models[0].origin))
        )
    owner, polygons = np.repeat(np.arange(len(models)), [len(each) for each in shapes]), np.concatenate(shapes)
    first, second = shapely.STRtree(polygons).query(polygons)
    first, second = (each[owner[first] < owner[second]] for each in (first, second))
    for clash in np.flatnonzero(shapely.intersects(polygons[first], polygons[second]))[:1]:
        a, b = first[clash], second[clash]
        where = shapely.get_coordinates(polygons[a].intersection(polygons[b]))[0] + models[0].origin
        raise InputError(f"Plates {owner[a]} and {owner[b]} overlap near {place(where)}. Move them apart.")


def require_one_depth(models: Sequence[PlateModel], water: Water) -> None:
    depths = [model.submergence for model in models]
    if max(depths) >= water.depth:
        raise InputError(
            f"A submergence of {max(depths):g} m puts the plate at or under the bed, in water {water.depth:g} m deep. "
            "Lessen the submergence, or give the water more depth."
        )
    if min(depths) != max(depths):
        raise InputError(
            f"Plates {np.argmin(depths)} and {np.argmax(depths)} are at different depths, with a submergence of "
            f"{min(depths):g} and {max(depths):g} m. One solve takes plates at one depth."
        )


def require_stable(problem: Problem) -> None:
    """Refuse a plate that buckles afloat: one whose stiffness, buoyancy included, is not positive."""
    water = problem.water
    for index, model in enumerate(problem.models):
        if not model.may_buckle:
            continue
        buoyancy = water.density * water.gravity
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


def warn_of_detail(problem: Problem) -> None:
    """Say so beforehand if corners, and not waves, are what will make the job slow."""
    for model in (each for each in problem.models if len(each.domain.curves) > MANY_CORNERS):
        outer = model.domain.twin < 0
        corners, pieces_of_plate = (
            len(np.unique(model.domain.curve.ravel()[outer])),
            pieces(model.domain.twin).max() + 1,
        )
        spacing, size = (
            2 * model.area / model.width / corners,
            problem.immersion.plan(footprint_of(model, problem.water, problem.omega[-1], problem.tol)).size,
        )
        if corners > max(MANY_CORNERS, 20 * pieces_of_plate) and spacing < size / 10:
            return warn(
                f"The outline has {corners:,} corners, about {spacing:.2g} m apart, where the waves need cells of only "
                f"{size:.2g} m. That detail will make the solve slow. If it is noise, pass simplify={spacing:.2g} or "
                "more to polygon or read_mesh.",
                ModelWarning,
            )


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


def warn_of_limits(models: Sequence[PlateModel], water: Water, omega: Array) -> None:
    """One warning for each assumption, naming the plate that breaks it most."""
    heights = np.array([np.nan_to_num(_at_middles(model, model.material.thickness)).max() for model in models])
    in_plates = np.array([2 * np.pi / scales_of(model, water, omega[-1]).k_in_plate for model in models])
    spans = np.minimum(in_plates, [2 * model.width for model in models])

    if (ratios := heights / spans).max() > THICKEST:
        warn(
            f"{name_of(ratios.argmax(), models)} is {heights[ratios.argmax()]:.3g} m thick, and the model takes it "
            f"as thin. That holds up to {THICKEST:g} of its breadth and of the wavelength in it (the lesser is "
            f"{spans[ratios.argmax()]:.3g} m)."
            " Bending is underestimated, as shear is left out; check it with a thick-plate model.",
            ModelWarning,
        )
    area = sum(model.area for model in models)
    immersion_of(water, models[0].submergence, 0.0).warn_of_limits(float(omega[-1]), area, heights.max())
    for index, model in enumerate(models):
        if message := _source_of_energy(model, omega):
            return warn(f"{name_of(index, models)} {message}", ModelWarning)


def _at_middles(model: PlateModel, read: Callable[[Array, Array], Array]) -> Array:
    return read(model.domain.cells.centroids[:, None], model.domain.region)[:, 0]


def _source_of_energy(model: PlateModel, omega: Array) -> str | None:
    """A term that dissipates has an imaginary part of Z with no positive eigenvalue."""
    for shunt in (each.shunt for each in model.electrodes):
        if min(shunt.admittance(each).real for each in omega.tolist()) < 0:
            return f"would create energy through circuit {shunt.circuit}: its admittance has a negative real part."
    for term, integrands in zip(model.terms, model.integrands):
        if term.fields:  # the material's own, which Rigidity checks
            continue
        factors = np.array([term.factor(each) for each in omega.tolist()])
        turns = np.unique(np.round(np.angle(factors[factors != 0]), 9))
        for turn, each in product(turns[:: 1 + len(turns) // 8].tolist() + turns[-1:].tolist(), integrands):
            if (
                np.linalg.eigvalsh((np.exp(1j * turn) * each.coefficients).imag).max()
                > 1e-6 * np.abs(each.coefficients).max()
            ):
                return (
                    f"would create energy through {term.name[0].lower()}{term.name[1:]}. With the time factor "
                    "exp(-i omega t), a damper is -1j * omega times a positive form, and a load's admittance has a "
                    "positive real part: check the sign."
                )
    return None
