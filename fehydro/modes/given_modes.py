"""Turn anything that follows the `Modes` protocol into a basis."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .. import checks
from ..checks import Array
from ..elements.basis import Basis, Matrix, Shapes, between
from ..elements.matrices import Assembler
from ..elements.space import POLYNOMIAL_DEGREE, Space
from ..errors import InputError
from ..meshing.remeshing import remeshed
from ..plates.plate import model_of
from ..plates.terms import Factor, constant
from ..triangles.polynomials import fitting_matrices
from .modes import Modes, own_basis

LARGEST_OVERLAP = 0.02  # between two normalised modes; more is no longer the error of a sampled shape


def basis_of(modes: Modes) -> Basis:
    """The modes, normalised, with the stiffness omega^2 M. Mass, losses and all other terms come from their plate."""
    omega = checks.positives("The modes' omega", checks.series("The modes' omega", modes.omega), allow_zero=True)
    basis = own_basis(modes) or _fitted(modes, len(omega))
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
    scaling = np.diag(np.sqrt(model_of(modes.plate).mean_mass) / norms)
    basis = basis.restricted(scaling, basis.shapes.unbent_count)
    stiffness, loss = omega[:, None] * basis.mass * omega, basis.stiffness.imag
    return replace(basis, terms=basis.terms | {constant: stiffness + 1j * loss if loss.any() else stiffness})


def _fitted(modes: Modes, count: int) -> Basis:
    """The shapes as polynomials on cells small enough for the shortest of them."""
    model = model_of(modes.plate)
    mesh = remeshed(model.domain, np.sqrt(modes.plate.mesh.area / (2 * count + 30)), 1e-7 * model.domain.extent)
    points, weights = mesh.cells.quadrature(2 * POLYNOMIAL_DEGREE)
    values = np.asarray(modes.shapes(points.reshape(-1, 2) + model.origin))
    if values.shape != (count, weights.size) or values.dtype.kind not in "iuf":
        raise InputError(
            f"shapes(points) must give real numbers of shape (modes, points) = {(count, weights.size)}, "
            f"not {values.dtype} of shape {values.shape}."
        )
    if (missing := ~np.isfinite(values).all(axis=0)).any():
        where = checks.place(points.reshape(-1, 2)[missing][0] + model.origin)
        raise InputError(f"shapes(points) is not finite at {where}, which is on the plate. Extend the shapes to it.")
    fit = fitting_matrices(mesh.cells.local(points), weights, POLYNOMIAL_DEGREE)
    vectors: Array = (fit @ values.T.reshape(*weights.shape, count)).reshape(-1, count)
    space = Space(mesh.cells, "polynomial", np.arange(len(vectors)).reshape(len(mesh), -1), np.ones((len(mesh), 3)))
    assembler, terms = Assembler(mesh, space), dict[Factor, Matrix]()
    for factor, found in assembler.terms(model):
        matrix = between(vectors, found.matrix)
        terms[factor] = terms[factor] + matrix if factor in terms else matrix
    gram = between(vectors, assembler.gram)
    return Basis(Shapes(space, mesh.region, vectors, 0), terms, gram, sparse.csc_array((0, 0)))
