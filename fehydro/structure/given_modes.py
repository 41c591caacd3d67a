"""Turn anything that follows the `Modes` protocol into a basis."""

from dataclasses import replace

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..geometry.meshing import remeshed
from ..geometry.polynomials import fitting_matrices
from .assembly import matrices
from .basis import Basis
from .elements import POLYNOMIAL_DEGREE, Space
from .modes import DryModes, Modes

LARGEST_OVERLAP = 0.02  # between two normalised modes; more is no longer the error of a sampled shape


def basis_of(modes: Modes) -> Basis:
    """The modes, normalised, with the stiffness omega^2 M. Mass, losses and dampers come from their plate."""
    omega = checks.positives("The modes' omega", checks.series("The modes' omega", modes.omega), allow_zero=True)
    exact = isinstance(modes, DryModes) and isinstance(modes._source, Basis)
    basis = modes._source if exact else _fitted(modes, len(omega))  # type: ignore[attr-defined]
    norms = np.sqrt(np.diag(basis.mass))
    if not norms.all():
        raise InputError(f"Mode {norms.argmin()} is zero all over the plate. Leave it out.")
    overlap = np.abs(basis.mass / np.outer(norms, norms) - np.eye(len(omega)))
    if overlap.max() > LARGEST_OVERLAP:
        first, second = divmod(int(overlap.argmax()), len(omega))
        raise InputError(
            f"Modes {first} and {second} are not orthogonal over the plate's mass: they overlap by "
            f"{overlap.max():.2g}. Check that they are modes of this plate, in its coordinates."
        )
    basis = basis.restricted(np.diag(np.sqrt(modes.plate._mean_mass) / norms), 0)
    stiffness = omega[:, None] * basis.mass * omega
    return replace(basis, stiffness=stiffness + 1j * basis.stiffness.imag if basis.stiffness.imag.any() else stiffness)


def _fitted(modes: Modes, count: int) -> Basis:
    """The shapes as polynomials on cells small enough for the shortest of them."""
    plate = modes.plate
    mesh = remeshed(plate._domain, np.sqrt(plate.mesh.area / (2 * count + 30)), 1e-7 * plate._domain.extent)
    points, weights = mesh.cells.quadrature(2 * POLYNOMIAL_DEGREE)
    values = np.asarray(modes.shapes(points.reshape(-1, 2) + plate._origin))
    if values.shape != (count, weights.size) or values.dtype.kind not in "iuf":
        raise InputError(
            f"shapes(points) must give real numbers of shape (modes, points) = {(count, weights.size)}, "
            f"not {values.dtype} of shape {values.shape}."
        )
    if (missing := ~np.isfinite(values).all(axis=0)).any():
        where = checks.place(points.reshape(-1, 2)[missing][0] + plate._origin)
        raise InputError(f"shapes(points) is not finite at {where}, which is on the plate. Extend the shapes to it.")
    fit = fitting_matrices(mesh.cells.local(points), weights, POLYNOMIAL_DEGREE)
    vectors: Array = (fit @ values.T.reshape(*weights.shape, count)).reshape(-1, count)
    space = Space(mesh.cells, "polynomial", np.arange(len(vectors)).reshape(len(mesh), -1), np.ones((len(mesh), 3)))
    stiffness, damping, mass, gram = (vectors.T @ (each @ vectors) for each in matrices(plate, mesh, space))
    return Basis(space, mesh.region, vectors, stiffness, damping, mass, gram, np.zeros((count, 0)))
