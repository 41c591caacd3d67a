"""Dry modes of rectangles by Rayleigh-Ritz, which shares nothing with the finite elements but the eigensolver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError, unknown
from ..geometry.plane import length, unit
from ..geometry.polynomials import line_rule
from ..geometry.sides import Outline
from ..resources import require_memory
from .beam_functions import LineBasis, beam_modes, polynomials
from .eigenmodes import SPARE_MODES, flexible_modes, standard_orientation, whole_clusters
from .plate import CLAMPED, FREE, Plate
from .singularities import Singularities

BASES = {"polynomial": polynomials, "beam": beam_modes}
PAPER_TERMS = (20, 20)
MOST_TERMS = 3000  # in all, when tol chooses them: a few seconds' dense eigenproblem
GROWTH = 1.5

Shapes = Callable[[Array], Array]


def ritz_modes(
    plate: Plate, count: int, tol: float | None, basis: str, terms: Any, gap: float
) -> tuple[Array, Shapes, Array, str]:
    """Frequencies, shapes, estimated errors, and what limits them."""
    if basis not in BASES:
        raise unknown("Ritz basis", basis, BASES)
    problem = _Rectangle.of(plate)
    if terms is None and basis == "beam":
        terms = PAPER_TERMS
    if terms is None:
        omega, shapes, errors = _converged(problem, count, tol or np.inf)
        obstacle = "the number of Ritz terms, as polynomials converge slowly at singular corners. Use method='argyris'"
    else:
        if np.shape(terms) != (2,):
            raise InputError(f"terms must be a pair (nx, ny), not {terms!r}.")
        terms = [checks.whole("terms", each) for each in terms]
        if terms[0] * terms[1] < count:
            raise InputError(f"{terms[0]} x {terms[1]} terms cannot give {count} modes. Use more terms or fewer modes.")
        omega, shapes = problem.solve(BASES[basis], terms, count)
        errors = np.full(len(omega), np.nan)
        if tol is not None:
            truth, _, doubt = _converged(problem, count, tol / 4)
            errors = np.abs(omega - truth[: len(omega)]) / np.where(omega > 0, omega, 1) + doubt[: len(omega)]
        obstacle = f"the {terms[0]} x {terms[1]} Ritz terms. Give more, or leave terms out" + (
            "; beam functions converge slowly under anisotropy and at free edges, so prefer basis='polynomial'"
            * (basis == "beam")
        )
    count = whole_clusters(omega, count, gap)
    return omega[:count], partial(_first, shapes, count), errors[:count], obstacle


def _first(shapes: Shapes, count: int, points: Array) -> Array:
    return shapes(points)[:, :count]


def _converged(problem: "_Rectangle", count: int, tol: float) -> tuple[Array, Shapes, Array]:
    """Add polynomials until the frequencies settle. At a corner of exponent s they converge as terms^(-4 s)."""
    aspect = np.sqrt(problem.sides / problem.sides[::-1])
    terms = np.ceil(1.3 * np.sqrt(count + SPARE_MODES) * aspect + 5)
    exponent = Singularities.of(problem.plate, problem.plate._domain).exponents.min(initial=1.0)
    before = problem.solve(polynomials, terms.astype(int).tolist(), count)[0]
    while True:
        terms = np.ceil(GROWTH * terms)
        omega, shapes = problem.solve(polynomials, terms.astype(int).tolist(), count)
        errors = 2 * np.abs(before - omega) / np.where(omega > 0, omega, 1) / (GROWTH ** (4 * exponent) - 1)
        if errors[:count].max() <= tol or terms.prod() * GROWTH**2 > MOST_TERMS:
            return omega, shapes, errors
        before = omega


@dataclass(frozen=True, eq=False)
class _Rectangle:
    """A plate in the axes of its sides, the first of which is the nearer to x."""

    plate: Plate
    corner: Array
    axes: Array
    sides: Array
    conditions: Array  # (axis, end)

    @staticmethod
    def of(plate: Plate) -> "_Rectangle":
        outline = Outline.of(plate._domain)
        ring = outline.rectangle_sides()
        if ring is None:
            raise InputError(
                "Rayleigh-Ritz needs a rectangle of one material with one condition along each side, and this plate "
                "is not one. Use method='argyris'."
            )
        if plate.attachments or plate._material.has_functions:
            raise InputError("Rayleigh-Ritz needs a uniform plate without attachments. Use method='argyris'.")
        corners = outline.points[[side.nodes[0] for side in ring]]
        first = int(unit(np.roll(corners, -1, axis=0) - corners)[:, 0].argmax())
        corners = np.roll(corners, -first, axis=0)
        bottom, right, top, left = np.roll(plate._condition_of(np.array([side.label for side in ring])), -first)
        steps = corners[[1, 3]] - corners[0]
        return _Rectangle(plate, corners[0], unit(steps), length(steps), np.array([[left, right], [bottom, top]]))

    def solve(self, family: Callable[..., LineBasis], terms: list[int], count: int) -> tuple[Array, Shapes]:
        """Solve sum_ij D_ij int kappa_i(v) kappa_j(w) = omega^2 m int v w, for products of line functions."""
        require_memory(48.0 * (terms[0] * terms[1]) ** 2, f"Ritz with {terms} terms", "Use fewer terms or modes.")
        bases = [family(*ends, number) for ends, number in zip(self.conditions.tolist(), terms)]
        t, weights = line_rule(3 * max(terms) + 20)
        x, y = ([basis(t, order) / side**order for order in range(3)] for basis, side in zip(bases, self.sides))

        def product(test: tuple[int, int], trial: tuple[int, int]) -> Array:
            along = (f[i].T * weights @ f[j] for f, i, j in zip((x, y), test, trial))
            return np.kron(*along) * self.sides.prod()

        material, mass_per_area = self.plate._material, self.plate._mean_mass
        rigidity = material.rigidities[0].rotated(-np.arctan2(*self.axes[0, ::-1])).matrix.real
        rigidity = rigidity * np.outer([1, 1, 2], [1, 1, 2])
        orders = (2, 0), (0, 2), (1, 1)
        stiffness = sum(rigidity[i, j] * product(orders[i], orders[j]) for i, j in np.ndindex(3, 3) if rigidity[i, j])
        mass = mass_per_area * product((0, 0), (0, 0))

        held = (self.conditions != FREE).sum()
        motions = (
            [(0, 0), (1, 0), (0, 1)] if held == 0 else [(0, 0)] * int(held == 1 and self.conditions.max() < CLAMPED)
        )
        rigid = np.array(
            [np.eye(1, len(mass), i * terms[1] + j)[0] for i, j in motions if i < terms[0] and j < terms[1]]
        )
        if held == 1 and len(rigid):  # turning about the one supported side: the first function that is straight
            rigid = np.kron(*(np.linalg.svd(f[1 + ends.any()])[2][-1] for f, ends in zip((x, y), self.conditions)))
        rigid = rigid.reshape(-1, len(mass)).T
        rigid = rigid @ np.linalg.inv(np.linalg.cholesky(rigid.T @ mass @ rigid)).T
        shift = 10 * self.plate._softest / (mass_per_area * self.sides.max() ** 4)
        values, vectors = flexible_modes(stiffness, mass, rigid, max(count - rigid.shape[1], 0) + SPARE_MODES, shift)
        omega = np.sqrt(np.r_[np.zeros(rigid.shape[1]), values])
        vectors = np.c_[rigid, vectors] * np.sqrt(mass_per_area)

        t, weights = line_rule(max(terms) + 4)
        nodes = self.corner + np.stack(np.meshgrid(t, t), axis=-1).reshape(-1, 2) * self.sides @ self.axes
        turn = standard_orientation(
            omega, self._shapes(bases, vectors, nodes), nodes, np.outer(weights, weights).ravel()
        )
        return omega, partial(self._shapes, bases, vectors @ turn)

    def _shapes(self, bases: list[LineBasis], vectors: Array, points: Array) -> Array:
        local = (points - self.corner) @ self.axes.T / self.sides
        x, y = (basis(np.clip(t, 0, 1), 0) for basis, t in zip(bases, local.T))
        values = sum(x[:, i, None] * (y @ block) for i, block in enumerate(np.split(vectors, x.shape[1])))
        return np.where(np.abs(local - 0.5).max(axis=1, keepdims=True) < 0.5 + 1e-7, values, np.nan)
