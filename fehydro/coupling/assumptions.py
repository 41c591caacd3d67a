"""Refuse plates that overlap, and warn of those that the model does not describe."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..checks import Array, place
from ..errors import InputError, ModelWarning, warn
from ..hydrodynamics.water import Water
from ..structure.plate import Plate
from .scales import plate_wavenumber, width

THICKEST = 0.1  # of the flexural wavelength or the plate's extent; shear then lowers frequencies by a few percent
DEEPEST_DRAFT = 0.05  # of the wavelength; the wave's pressure at that depth is down by a quarter
DRAFT_IN_DEPTH = 0.1


def require_apart(plates: Sequence[Plate]) -> None:
    """Plates may touch, but not overlap."""
    if len(plates) == 1:
        return
    shapes = []
    for plate in plates:
        cells = plate._domain.cells
        steps = np.linspace(0, 1, 16 if cells.curved.any() else 1, endpoint=False)
        rings = cells.along_edges(steps).reshape(len(cells), -1, 2)
        shapes.append(
            shapely.polygons(rings + 1e-3 * (cells.centroids[:, None] - rings) + (plate._origin - plates[0]._origin))
        )
    owner, polygons = np.repeat(np.arange(len(plates)), [len(each) for each in shapes]), np.concatenate(shapes)
    first, second = shapely.STRtree(polygons).query(polygons)
    first, second = (each[owner[first] < owner[second]] for each in (first, second))
    for clash in np.flatnonzero(shapely.intersects(polygons[first], polygons[second]))[:1]:
        a, b = first[clash], second[clash]
        where = shapely.get_coordinates(polygons[a].intersection(polygons[b]))[0] + plates[0]._origin
        raise InputError(f"Plates {owner[a]} and {owner[b]} overlap near {place(where)}. Move them apart.")


def warn_of_limits(plates: Sequence[Plate], water: Water, omega: float) -> None:
    """One warning for each assumption, naming the plate that breaks it most."""
    wavelength = float(water.wavelength(omega))
    drafts = np.array([plate._mean_mass / water.density for plate in plates])
    heights = np.array([_thickness(plate) for plate in plates])
    spans = np.array([min(2 * np.pi / plate_wavenumber(plate, water, omega), 2 * width(plate)) for plate in plates])

    def name(values: Array) -> str:
        return "The plate" if len(plates) == 1 else f"Plate {values.argmax()}"

    if drafts.max() > min(DEEPEST_DRAFT * wavelength, DRAFT_IN_DEPTH * water.depth):
        warn(
            f"{name(drafts)} has a draft of {drafts.max():.3g} m, and the model takes it as zero. That holds up to "
            f"{DEEPEST_DRAFT:g} of the wavelength (here {wavelength:.3g} m) and {DRAFT_IN_DEPTH:g} of the depth "
            f"(here {water.depth:.3g} m). Trust only longer waves, or use a solver that meshes the hull.",
            ModelWarning,
        )
    if (ratios := heights / spans).max() > THICKEST:
        warn(
            f"{name(ratios)} is {heights[ratios.argmax()]:.3g} m thick, and the model takes it as thin. That holds up "
            f"to {THICKEST:g} of its breadth and of the wavelength in it (the lesser is "
            f"{spans[ratios.argmax()]:.3g} m)."
            " Bending is underestimated, as shear is left out; check it with a thick-plate model.",
            ModelWarning,
        )


def _thickness(plate: Plate) -> float:
    """The greatest that is known, or zero."""
    domain = plate._domain
    return float(np.nan_to_num(plate._material.thickness(domain.cells.centroids[:, None], domain.region)).max())
