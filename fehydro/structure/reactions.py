"""The forces with which supports, pins and hinges hold a plate.

They are what is left of the plate's equation when it is tested with shapes that break those constraints. Such forces
balance the other loads exactly, and converge much faster than third derivatives of the deflection would.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ..algebra.products import by_parts, real_times
from ..checks import Array
from ..geometry.plane import length, unit
from ..geometry.polynomials import line_rule
from ..geometry.topology import following
from ..geometry.triangulation import Triangulation
from .assembly import pin_rows
from .basis import Shapes
from .conditions import CRACKED, HINGED, is_held
from .constraints import constrained_space
from .elements import Space
from .matrices import Assembler
from .model import PlateModel

SLICES, MOST_SLICES = 40, 400  # of an element's edge, each of which goes to the nearest of the plate's own edges
REDUNDANT = 1e-12  # pins that repeat one another share their force


@dataclass(frozen=True, eq=False)
class Reactions:
    """The upward forces of the model's `pins`, and for each of its domain's `labelled_edges` the force `on_edges` and
    the integral of the deflection `along_edges`. The last axis is over waves.
    """

    pins: Array
    on_edges: Array
    along_edges: Array


def labelled_edges(mesh: Triangulation) -> Array:
    """The half-edges that are held, jointed or have something attached."""
    return np.flatnonzero(mesh.label.ravel() > 0)


class Equilibrium:
    """For the finite-element `shapes` on a `mesh`. Its own `space` is theirs, cut along the hinges."""

    def __init__(self, model: PlateModel, mesh: Triangulation, shapes: Shapes) -> None:
        condition = model.conditions_on(mesh)
        self.space = constrained_space(mesh, np.where(condition == HINGED, CRACKED, condition), "argyris")[0]
        self._shapes, self._copied = shapes, np.zeros(self.space.size, int)
        self._copied[self.space.dofs] = shapes.space.dofs
        _, allowed, scale = constrained_space(mesh, condition, "argyris")
        allowed = (sparse.diags_array(scale) @ allowed).tocsr()[self._copied]

        assembler = Assembler(mesh, self.space)
        self._gram, self._pins = assembler.gram, pin_rows(model, assembler)
        self._terms = [(factor, each.matrix, 2 * each.only_bends) for factor, each in assembler.terms(model)]
        rows = self._pins @ allowed
        self._pin_forces = rows @ allowed.T
        self._pin_factors = splu(sparse.csc_array(rows @ rows.T + REDUNDANT * sparse.eye_array(rows.shape[0])))
        to_domain = _to_domain(model.domain, mesh)
        self._on_edges = to_domain @ _shared_by_length(mesh, condition, self.space)
        self._along_edges = to_domain @ _integrals(mesh, condition, self.space)

    def values(self, coefficients: Array, order: int = 0) -> Array:
        return self._shapes.values(coefficients, order)[self._copied]

    def __call__(self, omega: float, coefficients: Array, pushes: Array, buoyancy: float) -> Reactions:
        """`pushes` holds the integrals of rho g psi against the space's shape functions."""
        values = {order: self.values(coefficients, order) for order in (0, 2)}
        left: Array = buoyancy * real_times(self._gram, values[0]) - pushes
        for factor, matrix, order in self._terms:
            left = left + factor(omega) * real_times(matrix, values[order])
        pins = by_parts(self._pin_factors.solve, self._pin_forces @ left)
        return Reactions(pins, self._on_edges @ (left - self._pins.T @ pins), self._along_edges @ values[0])


def _shared_by_length(mesh: Triangulation, condition: Array, space: Space) -> sparse.csr_array:
    """From the forces on the nodes' deflections to those on the held or hinged edges beside each node."""
    edges = labelled_edges(mesh)
    lengths = length(mesh.cells.chords).ravel()[edges] * (is_held(condition) | (condition == HINGED))[edges]
    ends = space.dofs[:, :-3].reshape(len(condition), -1)[np.c_[edges, following(edges)], 0].ravel()
    shares = lengths.repeat(2) / (np.bincount(ends, lengths.repeat(2))[ends] + 1e-300)
    return sparse.csr_array((shares, (np.arange(len(edges)).repeat(2), ends)), (len(edges), space.size))


def _integrals(mesh: Triangulation, condition: Array, space: Space) -> sparse.csr_array:
    """Along each labelled half-edge. The two sides of an inner line count half each."""
    edges, (s, weights) = labelled_edges(mesh), line_rule(4)
    if not len(edges):
        return sparse.csr_array((0, space.size))
    points, tangents = mesh.cells.edge(*np.divmod(edges, 3), s[None])
    weights = weights * length(tangents) * np.where((mesh.twin >= 0) & (condition != CRACKED), 0.5, 1)[edges, None]
    summing = sparse.csr_array((weights.ravel(), np.arange(weights.size), np.arange(0, weights.size + 1, len(s))))
    return summing @ space.sample(points, edges // 3)


def _to_domain(domain: Triangulation, mesh: Triangulation) -> sparse.csr_array:
    """The shares of the mesh's labelled half-edges that lie along each of the domain's."""
    coarse, fine = labelled_edges(domain), labelled_edges(mesh)
    if not len(fine):
        return sparse.csr_array((0, 0))
    lengths = [length(each.cells.chords).ravel()[edges] for each, edges in ((domain, coarse), (mesh, fine))]

    def marks(own: Triangulation, edges: Array, s: Array) -> Array:
        """Points, set apart by their side of the line and by its label."""
        points, tangents = own.cells.edge(*np.divmod(edges, 3), s[None])
        labels = own.label.ravel()[edges].repeat(len(s)) * domain.extent
        return np.c_[points.reshape(-1, 2), unit(tangents).reshape(-1, 2) * np.median(lengths[0]) / 4, labels]

    count, known = int(np.clip(SLICES * lengths[1].max() / np.median(lengths[0]), SLICES, MOST_SLICES)), 21
    tree = KDTree(marks(domain, coarse, np.linspace(1e-6, 1 - 1e-6, known)))
    nearest = tree.query(marks(mesh, fine, (np.arange(count) + 0.5) / count))[1] // known
    return sparse.csr_array(
        (np.full(len(nearest), 1 / count), (nearest, np.arange(len(fine)).repeat(count))), (len(coarse), len(fine))
    )
