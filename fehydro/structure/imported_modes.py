"""Modes that another program computed, fitted by the plate's own finite elements."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import linalg

from .. import checks
from ..checks import Array, place
from ..errors import InputError, ModelWarning, warn
from ..formats.point_values import PointValues, read_point_values
from ..geometry.meshing import remeshed
from ..threads import serial_blas
from .assembly import finite_elements
from .basis import Basis
from .factorisation import factors_of
from .model import PlateModel
from .modes import DryModes
from .plate import Plate, model_of

POINTS_A_CELL, MOST_CELLS = 11.0, 4000  # a cell has 4.5 unknowns
SMOOTHING = 1e-6  # the weight of the bending energy, which decides the fit wherever the points do not
IN_PLANE = 1e-3  # of a mode's size: with less deflection it only stretches the plate
MOST_MISFIT, MOST_OFF_PLATE, LEAST_COVERED, LEAST_NEW = 0.05, 0.1, 0.8, 0.3
MOST_DISAGREEMENT = 2.5  # between given frequencies and the plate's own; hertz for rad/s makes it 6.3


def read_modes(path: str | PathLike[str], plate: Plate, omega: Any = None) -> DryModes:
    """Dry modes of `plate` from a VTU or CSV file of values at scattered points, in the plate's coordinates.

    A CSV file has the columns x and y, and one for each mode. A VTU file has an array for each, of deflections or of
    displacement vectors. `omega` lists their frequencies in rad/s. Without it they come from names such as "mode 1,
    2.5 Hz" or a field `omega`, and else from the plate's own stiffness. The shapes are made orthogonal, lowest first.
    """
    if not isinstance(plate, Plate):
        raise InputError(f"read_modes needs the Plate whose modes these are, not {type(plate).__name__}.")
    try:
        found = read_point_values(Path(path))
        omega = found.omega if omega is None else checks.series("omega", omega)
        if omega is not None and (len(omega) != len(found.names) or omega.min() < -1e-3 * omega.max()):
            raise InputError(f"It holds {len(found.names)} modes, so omega must list as many, and none negative.")
        with serial_blas():
            return _modes(plate, found, omega)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _modes(plate: Plate, found: PointValues, omega: Array | None) -> DryModes:
    bends = np.abs(found.values).max(axis=0) > IN_PLANE * found.sizes
    if not bends.any():
        raise InputError("None of its modes moves the plate along z. Export the plate in the x-y plane.")
    if not bends.all():
        warn(
            f"{(~bends).sum()} of the modes, such as {found.names[bends.argmin()]!r}, have no deflection and are left "
            "out.",
            ModelWarning,
        )
    names = [name for name, kept in zip(found.names, bends) if kept]
    elements, vectors = _fitted(model_of(plate), found.points, found.values[:, bends], names)
    own = (vectors * (elements.stiffness.real @ vectors)).sum(axis=0) / (vectors * (elements.mass @ vectors)).sum(
        axis=0
    )
    own = np.sqrt(own.clip(0))
    omega = own if omega is None else omega[bends].clip(0)
    ratio = np.median((own / (omega + 1e-300))[omega > 1e-2 * omega.max()]) if omega.any() else 1.0
    if not 1 / MOST_DISAGREEMENT < ratio < MOST_DISAGREEMENT:
        warn(
            f"On this plate the shapes have about {ratio:.2g} times the frequencies given. omega is in rad/s, which is "
            "2 pi times hertz; check that, and the plate's rigidity and mass.",
            ModelWarning,
        )
    order = np.argsort(omega, kind="stable")
    shapes = elements.restricted(_orthonormal(elements, vectors[:, order], [names[i] for i in order]), 0)
    return DryModes(plate, omega[order], "from a file", np.full(len(omega), np.nan), shapes)


def _fitted(model: PlateModel, points: Array, values: Array, names: list[str]) -> tuple[Basis, Array]:
    """Least squares. Points above one another, as those of a solid are, count as their mean."""
    points = points - model.origin
    is_on = model.domain.cells.locate(points) >= 0
    if is_on.mean() < 1 - MOST_OFF_PLATE:
        raise InputError(
            f"{1 - is_on.mean():.0%} of its points, such as {place(points[~is_on][0] + model.origin)}, are off the "
            "plate. Give them in metres, and in the plate's coordinates."
        )
    distinct = len(np.unique(np.round(points[is_on] / model.domain.extent, 6), axis=0))
    mesh = remeshed(
        model.domain, np.sqrt(2.3 * model.area / min(distinct / POINTS_A_CELL, MOST_CELLS)), 1e-7 * model.domain.extent
    )
    cell, elements = mesh.cells.nearest(points[is_on]), finite_elements(model, mesh)
    if (np.ptp(points, axis=0) < LEAST_COVERED * np.ptp(mesh.points, axis=0)).any() or distinct < 4 * len(names):
        raise InputError("Its points are too few, or cover only part of the plate. Export all nodes, in metres.")
    samples, values = elements.shapes.space.sample(points[is_on, None], cell) @ elements.shapes.expand, values[is_on]
    normal, stiffness = samples.T @ samples, elements.stiffness.real
    is_stiff = (stiffness.diagonal() > 0) & (normal.diagonal() > 0)
    weight = SMOOTHING * np.median(normal.diagonal()[is_stiff] / stiffness.diagonal()[is_stiff])
    vectors = factors_of(normal + weight * stiffness).solve(samples.T @ values)
    misfit = np.linalg.norm(samples @ vectors - values, axis=0) / np.linalg.norm(values, axis=0)
    if misfit.max() > MOST_MISFIT:
        raise InputError(
            f"No shape of this plate comes within {misfit.max():.0%} of {names[misfit.argmax()]!r}. Check the plate's "
            "edges and supports, or export more points or fewer modes."
        )
    return elements, vectors


def _orthonormal(elements: Basis, vectors: Array, names: list[str]) -> Array:
    """Over the mass. Each mode loses its share of the lower ones."""
    overlaps = vectors.T @ (elements.mass @ vectors)
    triangle = np.linalg.cholesky(overlaps + 1e-12 * np.diag(np.diag(overlaps)))
    if (new := np.diag(triangle) / np.sqrt(np.diag(overlaps))).min() < LEAST_NEW:
        raise InputError(f"{names[new.argmin()]!r} nearly repeats other modes in it. Leave it out.")
    return linalg.solve_triangular(triangle, vectors.T, lower=True).T
