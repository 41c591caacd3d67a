"""The lowest solutions of Re K w = omega^2 M w."""

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, eigsh

from ..checks import Array
from ..geometry.plane import extent
from .basis import Basis, Matrix
from .factorisation import Factorisation
from .plate import Plate

SPARE_MODES = 5  # computed beyond those asked for, to finish a degenerate cluster
DENSE_UNKNOWNS = 350
DEGENERATE = 1e-7  # relative gap below which modes may be mixed at will


def lowest_modes(plate: Plate, basis: Basis, count: int) -> tuple[Array, Array]:
    """At least `count` frequencies if the basis has them, and vectors whose modal mass is the plate's mean mass."""
    stiffness, rigid = basis.stiffness.real, basis.rigid
    wanted = max(count - rigid.shape[1], 0) + SPARE_MODES
    shift = 10 * plate._softest / (plate._mean_mass * plate._domain.extent**4)  # near the lowest that can occur
    number, piece = connected_components(abs(basis.gram) + abs(stiffness), directed=False)
    found = []
    for dofs in (np.flatnonzero(piece == index) for index in range(number)):
        own = rigid[dofs][:, rigid[dofs].any(axis=0)]
        values, vectors = flexible_modes(stiffness[dofs][:, dofs], basis.mass[dofs][:, dofs], own, wanted, shift)
        found += [(value, dofs, vector) for value, vector in zip(values, vectors.T)]
    found = sorted(found, key=lambda mode: mode[0])[:wanted]
    vectors = np.zeros((len(basis), len(found)))
    for column, (_, dofs, vector) in enumerate(found):
        vectors[dofs, column] = vector
    omega = np.sqrt(np.r_[np.zeros(rigid.shape[1]), [max(mode[0], 0) for mode in found]])
    vectors = np.c_[rigid, vectors] * np.sqrt(plate._mean_mass)
    cells = basis.space.cells
    points, weights = cells.quadrature(2)
    values = basis.space.sample(points, np.arange(len(cells))) @ (basis.expand @ vectors)
    return omega, vectors @ standard_orientation(omega, values, points.reshape(-1, 2), weights.ravel())


def flexible_modes(stiffness: Matrix, mass: Matrix, rigid: Array, count: int, shift: float) -> tuple[Array, Array]:
    """Eigenvalues and mass-normalised vectors beyond the mass-orthonormal `rigid` ones, by shift and invert."""
    size, skipped = rigid.shape
    count, shifted, inertia = min(count, size - skipped), stiffness + shift * mass, mass @ rigid
    if count == 0:
        return np.zeros(0), np.zeros((size, 0))
    if isinstance(mass, np.ndarray) or size < max(DENSE_UNKNOWNS, 5 * count):
        pencil = [each if isinstance(each, np.ndarray) else each.toarray() for each in (mass, shifted)]
        pencil[0] = pencil[0] - inertia @ inertia.T
        inverse, vectors = linalg.eigh(*pencil, subset_by_index=(size - count, size - 1))
        return 1 / inverse[::-1] - shift, (vectors / np.sqrt(inverse))[:, ::-1]
    factors = Factorisation(shifted)

    def solve(right: Array) -> Array:
        result = factors.solve((right - inertia @ (rigid.T @ right))[:, None])[:, 0]
        return result - rigid @ (inertia.T @ result)

    start = np.random.default_rng(0).standard_normal(size) / np.sqrt(mass.diagonal())
    inverse = LinearOperator((size, size), solve, dtype=float)
    values, vectors = eigsh(stiffness, count, mass, sigma=-shift, OPinv=inverse, v0=start, tol=1e-13)
    return np.sort(values), vectors[:, np.argsort(values)]


def clusters(omega: Array, gap: float) -> list[Array]:
    """Runs of frequencies that lie within a relative `gap` of the next."""
    return np.split(np.arange(len(omega)), np.flatnonzero(np.diff(omega) > gap * omega[1:]) + 1)


def whole_clusters(omega: Array, count: int, gap: float) -> int:
    """The fewest modes, from `count` up, that cut no degenerate cluster."""
    return next((int(run[-1]) + 1 for run in clusters(omega, gap) if run[-1] + 1 >= count), len(omega))


def standard_orientation(omega: Array, values: Array, points: Array, weights: Array) -> Array:
    """The rotation that gives modes signs, and degenerate ones directions, which do not depend on the method."""
    x, y = (points - weights @ points / weights.sum()).T / (extent(points) / 2)
    rotation = np.eye(len(omega))
    for run in clusters(omega, DEGENERATE):
        if len(run) > 1 and omega[run[0]] > 0:
            rotation[np.ix_(run, run)] = np.linalg.eigh(values[:, run].T * (weights * x**2) @ values[:, run])[1]
    lopsided = np.exp(2.3 * x + 1.7 * y + 0.6 * x * y)
    return rotation * np.where((weights * lopsided) @ values @ rotation < 0, -1, 1)
