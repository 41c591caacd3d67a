"""The lowest solutions of Re K w = omega^2 M w."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, eigsh

from ..checks import Array
from ..plates.model import PlateModel
from .basis import Basis, Matrix
from .factorisation import Factors, factors_of

SPARE_MODES = 5  # computed beyond those asked for, to finish a degenerate cluster
DENSE_UNKNOWNS = 350
DEGENERATE = 1e-7  # relative gap below which modes may be mixed at will


@dataclass(frozen=True, eq=False)
class Eigenmodes:
    """`squares` holds omega^2, which is negative for a shape in which the plate buckles. Resting motions come first."""

    squares: Array
    vectors: Array

    @property
    def omega(self) -> Array:
        return np.sqrt(np.maximum(self.squares, 0))


def lowest_modes(model: PlateModel, basis: Basis, count: int) -> Eigenmodes:
    """At least `count` modes if the basis has them. Their modal mass is the plate's mean mass."""
    stiffness, resting = basis.stiffness.real, _resting_modes(basis)
    wanted, shift = max(count - resting.shape[1], 0) + SPARE_MODES, lowest_square(model)
    number, piece = connected_components(abs(basis.mass) + abs(stiffness), directed=False)
    found = []
    for dofs in (np.flatnonzero(piece == index) for index in range(number)):
        own = resting[dofs][:, resting[dofs].any(axis=0)]
        values, vectors = flexible_modes(stiffness[dofs][:, dofs], basis.mass[dofs][:, dofs], own, wanted, shift)
        found += [(value, dofs, vector) for value, vector in zip(values, vectors.T)]
    found = sorted(found, key=lambda mode: mode[0])[:wanted]
    vectors = np.zeros((len(basis), len(found)))
    for column, (_, dofs, vector) in enumerate(found):
        vectors[dofs, column] = vector
    modes = Eigenmodes(np.r_[np.zeros(resting.shape[1]), [mode[0] for mode in found]], np.c_[resting, vectors])

    space = basis.shapes.space
    points, weights = space.cells.quadrature(space.degree + 3)
    sampling, values = space.sample(points, np.arange(len(points))), basis.shapes.values(modes.vectors)
    turn = standard_orientation(modes.omega, sampling, values, points.reshape(-1, 2), weights.ravel())
    return Eigenmodes(modes.squares, np.sqrt(model.mean_mass) * modes.vectors @ sparse.csr_array(turn))


def lowest_square(model: PlateModel) -> float:
    """About the lowest omega^2 of a mode that bends or stretches the plate."""
    stiffness, size = model.stiffness(model.domain, 1.0, 0.0), model.domain.extent
    per_area = 10 * stiffness.bending[:, 0] / size**4 + np.abs(stiffness.tension).max(axis=1) / size**2
    return float(per_area.min()) / model.mean_mass


def _resting_modes(basis: Basis) -> Array:
    """Orthonormal over the mass."""
    count, mixes = basis.shapes.unbent_count, basis.resting.toarray()
    mixes = mixes @ np.linalg.inv(np.linalg.cholesky(mixes.T @ basis.mass[:count, :count].toarray() @ mixes)).T
    return np.r_[mixes, np.zeros((len(basis) - count, mixes.shape[1]))]


def flexible_modes(stiffness: Matrix, mass: Matrix, rigid: Array, count: int, shift: float) -> tuple[Array, Array]:
    """Eigenvalues and mass-normalised vectors beyond the mass-orthonormal `rigid` ones, by shift and invert."""
    size, skipped = rigid.shape
    count, inertia = min(count, size - skipped), mass @ rigid
    if count == 0:
        return np.zeros(0), np.zeros((size, 0))
    shift, factors = _below_all_modes(stiffness, mass, shift)
    if isinstance(mass, np.ndarray) or size < max(DENSE_UNKNOWNS, 5 * count):
        pencil = [each if isinstance(each, np.ndarray) else each.toarray() for each in (mass, stiffness + shift * mass)]
        pencil[0] = pencil[0] - inertia @ inertia.T
        inverse, vectors = linalg.eigh(*pencil, subset_by_index=(size - count, size - 1))
        vectors = (vectors / np.sqrt(inverse))[:, ::-1]
        return _ascending((vectors * (stiffness @ vectors)).sum(axis=0), vectors)

    def solve(right: Array) -> Array:
        result = factors.solve((right - inertia @ (rigid.T @ right))[:, None])[:, 0]
        return result - rigid @ (inertia.T @ result)

    start = np.random.default_rng(0).standard_normal(size) / np.sqrt(mass.diagonal())
    inverse = LinearOperator((size, size), solve, dtype=float)
    values, vectors = eigsh(stiffness, count, mass, sigma=-shift, OPinv=inverse, v0=start, tol=1e-13)
    soft = np.abs(values) < 1e-4 * shift  # as of a stiff plate on soft springs; the shift has cost them digits
    values[soft] = (vectors[:, soft] * (stiffness @ vectors[:, soft])).sum(axis=0)
    return _ascending(values, vectors)


def _below_all_modes(stiffness: Matrix, mass: Matrix, shift: float) -> tuple[float, Factors]:
    """A shift that makes the stiffness positive, which takes a larger one if the plate buckles, and the factors."""
    for _ in range(12):
        if (factors := factors_of(stiffness + shift * mass)).is_positive:
            break
        shift *= 10
    return shift, factors


def _ascending(values: Array, vectors: Array) -> tuple[Array, Array]:
    order = np.argsort(values, kind="stable")
    return values[order], vectors[:, order]


def clusters(omega: Array, gap: float) -> list[Array]:
    """Runs of frequencies that lie within a relative `gap` of the next."""
    return np.split(np.arange(len(omega)), np.flatnonzero(np.diff(omega) > gap * omega[1:]) + 1)


def whole_clusters(omega: Array, count: int, gap: float) -> int:
    """The fewest modes, from `count` up, that cut no degenerate cluster."""
    return next((int(run[-1]) + 1 for run in clusters(omega, gap) if run[-1] + 1 >= count), len(omega))


def standard_orientation(omega: Array, sampling: Matrix, modes: Array, points: Array, weights: Array) -> Array:
    """The rotation that gives modes signs, and degenerate ones directions, which do not depend on the method.

    `sampling` takes the `modes` to their deflections at the points of a quadrature.
    """
    offsets = points - weights @ points / weights.sum()
    x, y = offsets.T / np.sqrt(3 * (weights @ offsets**2).sum() / weights.sum())  # half a rectangle's diagonal
    rotation = np.eye(len(omega))
    for run in clusters(omega, DEGENERATE):
        if len(run) > 1 and omega[run[0]] > 0:
            values = sampling @ modes[:, run]
            rotation[np.ix_(run, run)] = np.linalg.eigh(values.T * (weights * x**2) @ values)[1]
    lopsided = np.exp(2.3 * x + 1.7 * y + 0.6 * x * y)
    return rotation * np.where((weights * lopsided) @ sampling @ modes @ rotation < 0, -1, 1)
