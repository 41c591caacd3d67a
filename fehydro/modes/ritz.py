"""Dry modes of rectangles by Rayleigh-Ritz, which shares only the weak forms and the eigensolver with the elements."""

from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..elements.eigenmodes import SPARE_MODES, whole_clusters
from ..elements.singularities import Singularities
from ..errors import InputError, unknown
from ..plates.model import PlateModel
from .beam_functions import beam_modes, polynomials
from .modes import FoundModes
from .ritz_rectangle import Rectangle, Shapes

BASES = {"polynomial": polynomials, "beam": beam_modes}
PAPER_TERMS = (20, 20)
MOST_TERMS = 3000  # in all, when tol chooses them: a few seconds' dense eigenproblem
GROWTH = 1.5  # of the terms each way at a step, which about doubles their number


def ritz_modes(model: PlateModel, count: int, tol: float | None, basis: str, terms: Any, gap: float) -> FoundModes:
    """Without `terms`, polynomials are added until `tol` is met."""
    if basis not in BASES:
        raise unknown("Ritz basis", basis, BASES)
    problem = Rectangle.of(model)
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
        obstacle = f"the {terms[0]} x {terms[1]} Ritz terms. Give more, or leave terms out"
        if basis == "beam":
            obstacle += (
                "; beam functions converge slowly under anisotropy and at free edges, so prefer basis='polynomial'"
            )
    count = len(omega) if omega.min() < 0 else whole_clusters(omega, count, gap)
    return FoundModes(omega[:count] * np.abs(omega[:count]), partial(_first, shapes, count), errors[:count], obstacle)


def _first(shapes: Shapes, count: int, points: Array) -> Array:
    return shapes(points)[:, :count]


def _converged(problem: Rectangle, count: int, tol: float) -> tuple[Array, Shapes, Array]:
    """Add polynomials until the frequencies settle. At a corner of exponent s they converge as terms^(-4 s)."""
    aspect = np.sqrt(problem.sides / problem.sides[::-1])
    terms = np.ceil(1.3 * np.sqrt(count + SPARE_MODES) * aspect + 5)
    exponent = Singularities.of(problem.model, problem.model.domain).exponents.min(initial=1.0)
    before = problem.solve(polynomials, terms.astype(int).tolist(), count)[0]
    while True:
        terms = np.ceil(GROWTH * terms)
        omega, shapes = problem.solve(polynomials, terms.astype(int).tolist(), count)
        errors = 2 * np.abs(before - omega) / np.where(omega > 0, omega, 1) / (GROWTH ** (4 * exponent) - 1)
        if errors[:count].max() <= tol or terms.prod() * GROWTH**2 > MOST_TERMS:
            return omega, shapes, errors
        before = omega
