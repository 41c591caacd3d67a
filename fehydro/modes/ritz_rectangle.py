"""A rectangle's eigenproblem in products of functions along its two sides."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg

from ..checks import Array
from ..elements.eigenmodes import SPARE_MODES, flexible_modes, lowest_square, standard_orientation
from ..errors import InputError
from ..memory import require_memory
from ..meshing.remeshing import remeshed
from ..meshing.sides import Outline
from ..plates.conditions import CLAMPED, FREE
from ..plates.integrands import JET
from ..plates.model import PlateModel
from ..plates.places import Area, Rule
from ..plates.terms import PlacedTerm, constant, inertial
from ..threads import chunks
from ..triangles.plane import length, unit
from ..triangles.polynomials import line_rule
from .beam_functions import LineBasis

Shapes = Callable[[Array], Array]

DERIVATIVES = (0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1)  # along the two sides, in the order of a jet


@dataclass(frozen=True, eq=False)
class Rectangle:
    """A plate in the axes of its sides, the first of which is the nearer to x."""

    model: PlateModel
    corner: Array
    axes: Array
    sides: Array
    conditions: Array  # (axis, end)

    @staticmethod
    def of(model: PlateModel) -> "Rectangle":
        domain, condition = model.domain, model.conditions_on(model.domain)
        outer = (domain.twin < 0).reshape(-1, 3)
        bare = replace(
            domain, curve=np.where(outer, domain.curve, -1), label=condition.reshape(-1, 3), region=0 * domain.region
        )
        outline, material = Outline.of(bare), model.material
        ring = outline.rectangle_sides()
        if ring is None or condition[domain.twin >= 0].any() or not material.is_one:
            raise InputError(
                "Rayleigh-Ritz needs a rectangle of one material with one condition along each side, and this plate "
                "is not one. Use method='argyris'."
            )
        if model.has_attachments or material.has_functions:
            raise InputError("Rayleigh-Ritz needs a uniform plate without attachments. Use method='argyris'.")
        corners = outline.points[[side.nodes[0] for side in ring]]
        first = int(unit(np.roll(corners, -1, axis=0) - corners)[:, 0].argmax())
        corners = np.roll(corners, -first, axis=0)
        bottom, right, top, left = np.roll([side.label for side in ring], -first)
        steps = corners[[1, 3]] - corners[0]
        return Rectangle(model, corners[0], unit(steps), length(steps), np.array([[left, right], [bottom, top]]))

    def solve(self, family: Callable[..., LineBasis], terms: list[int], count: int) -> tuple[Array, Shapes]:
        """The frequencies, negative for a shape that buckles, and the shapes."""
        require_memory(48.0 * (terms[0] * terms[1]) ** 2, f"Ritz with {terms} terms", "Use fewer terms or modes.")
        bases = [family(*ends, number) for ends, number in zip(self.conditions.tolist(), terms)]
        stiffness, mass, unbent = np.zeros(1), np.zeros(1), self._unbent(bases, terms)
        resisted = np.zeros((1, unbent.shape[1]))
        for term, integrands in zip(self.model.terms, self.model.integrands):
            if term.factor is inertial:
                mass = mass + self._matrix(term, bases, terms)
            elif term.factor is constant:
                stiffness = stiffness + (matrix := self._matrix(term, bases, terms))
                if any(order < 2 for each in integrands for order in each.orders):
                    resisted = np.r_[resisted, matrix @ unbent / (np.abs(matrix).max() + 1e-300)]
        _, singular, mixes = linalg.svd(np.r_[resisted, np.zeros(resisted.shape[1:] * 2)], full_matrices=False)
        rigid = unbent @ mixes[singular < 1e-11].T
        rigid = rigid @ np.linalg.inv(np.linalg.cholesky(rigid.T @ mass @ rigid)).T
        wanted = max(count - rigid.shape[1], 0) + SPARE_MODES
        squares, vectors = flexible_modes(stiffness, mass, rigid, wanted, lowest_square(self.model))
        omega = np.r_[np.zeros(rigid.shape[1]), np.sign(squares) * np.sqrt(np.abs(squares))]
        vectors = np.c_[rigid, vectors] * np.sqrt(self.model.mean_mass)

        grid = self._grid(max(terms) + 4)
        nodes = grid.points.reshape(-1, 2)
        values = self._shapes(bases, vectors, nodes)
        turn = standard_orientation(np.abs(omega), values, np.eye(len(omega)), nodes, grid.weights.ravel())
        return omega, partial(self._shapes, bases, vectors @ turn)

    def _unbent(self, bases: list[LineBasis], terms: list[int]) -> Array:
        """The plane motions that the edge conditions allow."""
        held, size = (self.conditions != FREE).sum(), terms[0] * terms[1]
        if held == 0:
            lowest = [i * terms[1] + j for i, j in ((0, 0), (1, 0), (0, 1)) if i < terms[0] and j < terms[1]]
            return np.eye(size)[:, lowest]
        if held == 1 and self.conditions.max() < CLAMPED:  # turning about that side: straight across it, flat along it
            t = line_rule(3 * max(terms))[0]
            factors = (np.linalg.svd(basis(t, 1 + ends.any()))[2][-1] for basis, ends in zip(bases, self.conditions))
            return np.kron(*factors)[:, None]
        return np.zeros((size, 0))

    def _grid(self, count: int) -> Rule:
        t, weights = line_rule(count)
        points = self.corner + np.stack(np.meshgrid(t, t, indexing="ij"), axis=-1) * self.sides @ self.axes
        return Rule(np.zeros(count, int), points, np.outer(weights, weights) * self.sides.prod())

    def _turned(self, term: PlacedTerm, rule: Rule, region: Array) -> Array:
        """The term's real coefficients times the weights, for the `DERIVATIVES` along the sides."""
        (a, b), (c, d) = self.axes
        curvature = [[a * a, c * c, 2 * a * c], [b * b, d * d, 2 * b * d], [2 * a * b, 2 * c * d, 2 * (a * d + b * c)]]
        turn = linalg.block_diag(1, self.axes.T, curvature)
        return turn.T @ term.integrand(rule, region).coefficients.real @ turn * rule.weights[..., None, None]

    def _along(self, bases: list[LineBasis], axis: int, t: Array) -> list[Array]:
        return [bases[axis](t, order) / self.sides[axis] ** order for order in range(3)]

    def _matrix(self, term: PlacedTerm, bases: list[LineBasis], terms: list[int]) -> Array:
        if isinstance(term.place, Area) and term.place.regions is None:
            return self._over_all(term, bases, terms)
        domain, matrix = self.model.domain, np.zeros((terms[0] * terms[1],) * 2)
        mesh = remeshed(domain, 3 * (self.sides / terms).min(), 1e-8 * domain.extent)
        for rule in term.place.rules(mesh, 9):
            weighted = self._turned(term, rule, mesh.region).reshape(-1, JET, JET)
            local = np.clip((rule.points.reshape(-1, 2) - self.corner) @ self.axes.T / self.sides, 0, 1)
            used = np.flatnonzero(weighted.any(axis=(0, 1)))
            for part in chunks(len(local), 500) if len(used) else ():
                x, y = (self._along(bases, axis, local[part, axis]) for axis in (0, 1))
                jets = np.stack(
                    [x[DERIVATIVES[i][0]][:, :, None] * y[DERIVATIVES[i][1]][:, None] for i in used], axis=1
                )
                jets = jets.reshape(*jets.shape[:2], -1)
                matrix += jets.reshape(-1, len(matrix)).T @ (weighted[part][:, used][:, :, used] @ jets).reshape(
                    -1, len(matrix)
                )
        return matrix

    def _over_all(self, term: PlacedTerm, bases: list[LineBasis], terms: list[int]) -> Array:
        """Over the whole rectangle, the sums along the two sides can be done one after the other."""
        count = 3 * max(terms) + 20
        weighted = self._turned(term, self._grid(count), self.model.domain.region)
        x, y = (self._along(bases, axis, line_rule(count)[0]) for axis in (0, 1))
        total = np.zeros((terms[0] ** 2, terms[1] ** 2))
        for i, j in zip(*np.nonzero(weighted.any(axis=(0, 1)))):
            first, second = (
                (f[DERIVATIVES[i][axis]][:, :, None] * f[DERIVATIVES[j][axis]][:, None]).reshape(count, -1)
                for axis, f in enumerate((x, y))
            )
            total += first.T @ weighted[..., i, j] @ second
        return (
            total.reshape(terms[0], terms[0], terms[1], terms[1]).transpose(0, 2, 1, 3).reshape(terms[0] * terms[1], -1)
        )

    def _shapes(self, bases: list[LineBasis], vectors: Array, points: Array) -> Array:
        local = (points - self.corner) @ self.axes.T / self.sides
        x, y = (basis(np.clip(t, 0, 1), 0) for basis, t in zip(bases, local.T))
        values = sum(x[:, i, None] * (y @ block) for i, block in enumerate(np.split(vectors, x.shape[1])))
        return np.where(np.abs(local - 0.5).max(axis=1, keepdims=True) < 0.5 + 1e-7, values, np.nan)
