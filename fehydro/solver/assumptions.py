"""Refuse plates that overlap, and warn of those that the model does not describe."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import shapely

from ..checks import Array, place
from ..errors import InputError, ModelWarning, warn
from ..hydrodynamics.immersions import immersion_of
from ..hydrodynamics.water import Water
from ..plates.model import PlateModel
from ..triangles.topology import pieces
from .problem import Problem
from .scales import footprint_of, scales_of

THICKEST = 0.1  # of the flexural wavelength or the plate's extent; shear then lowers frequencies by a few percent
MANY_CORNERS = 1200  # just above the traced outline of benchmarks/jobs.py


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
