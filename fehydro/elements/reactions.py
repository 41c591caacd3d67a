"""The forces with which supports, pins and hinges hold a plate.

They are what is left of the plate's equation when it is tested with shapes that break those constraints. Such forces
balance the other loads exactly, and converge much faster than third derivatives of the deflection would.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..algebra.products import by_parts, real_times
from ..checks import Array
from ..plates.conditions import CRACKED, HINGED, is_held
from ..plates.joints import edges_near
from ..plates.model import PlateModel
from ..plates.places import Points, Rule
from ..triangles.cells import CURVE_SLACK, LINE_SLACK
from ..triangles.plane import length
from ..triangles.polynomials import line_rule
from ..triangles.topology import following, half_edges
from ..triangles.triangulation import Triangulation
from .assembly import pin_rows
from .basis import Shapes
from .constraints import constrained_space
from .in_plane import TiedPoints
from .line_loads import LineFit, LineMeans
from .line_slices import Slices, labelled_edges
from .matrices import Assembler, weighting
from .space import Space

REDUNDANT = 1e-12  # pins that repeat one another share their force


@dataclass(frozen=True, eq=False)
class Reactions:
    """The upward forces of the model's `pins`, and for each of its domain's `labelled_edges` the force `on_edges` and
    the integral of the deflection `along_edges`. The last axis is over waves. A plate with such edges also has
    their `means`.
    """

    pins: Array
    on_edges: Array
    along_edges: Array
    means: LineMeans | None = None

    @staticmethod
    def combined(function: Callable[..., Array], *parts: "Reactions") -> "Reactions":
        """Each of its arrays is a function of the same array of all the parts."""

        def of(records: Sequence[Any], names: Iterable[str]) -> list[Array]:
            return [function(*(getattr(each, name) for each in records)) for name in names]

        means = [each.means for each in parts]
        pins, on_edges, along_edges = of(parts, ("pins", "on_edges", "along_edges"))
        return Reactions(pins, on_edges, along_edges, means[0] and LineMeans(*of(means, vars(means[0]))))


class Equilibrium:
    """For the finite-element `shapes` on a `mesh`. Its own `space` is theirs, cut along the hinges.

    A force at a point on a hinge is shared equally between the sides, as one along the hinge is.
    """

    def __init__(self, model: PlateModel, mesh: Triangulation, shapes: Shapes) -> None:
        condition = model.conditions_on(mesh)
        self.space = constrained_space(mesh, np.where(condition == HINGED, CRACKED, condition), "argyris")[0]
        self._shapes, self._copied = shapes, np.zeros(self.space.size, int)
        self._copied[self.space.dofs] = shapes.space.dofs
        _, allowed, scale = constrained_space(mesh, condition, "argyris")
        allowed = (sparse.diags_array(scale) @ allowed).tocsr()[self._copied]

        assembler = Assembler(mesh, self.space)
        self._gram = assembler.gram
        self._terms = [(factor, each.matrix, 2 * each.only_bends) for factor, each in assembler.terms(model)]
        for term in (each for each in model.terms if isinstance(each.place, Points)):
            (rule,) = term.place.rules(mesh, 0)
            own = assembler.jets(rule, (0,))  # the solver's, from whichever cell it found the point in
            forces = weighting(term.integrand(rule, mesh.region), rule) @ own
            self._terms.append((term.factor, (_mean_of_sides(assembler, condition, rule) - own).T @ forces, 0))
        ties = TiedPoints.of(model, mesh, self.space).terms(model) if model.hull else ()
        self._by_body_motions = [(factor, forces) for factor, _, forces in ties]
        of_pins = [_mean_of_sides(assembler, condition, rule) for pins in model.pins for rule in pins.rules(mesh, 0)]
        self._pins = sparse.vstack([sparse.csr_array((0, self.space.size)), *of_pins])
        rows = pin_rows(model, assembler) @ allowed
        self._pin_forces = rows @ allowed.T
        self._pin_factors = splu(sparse.csc_array(rows @ rows.T + REDUNDANT * sparse.eye_array(rows.shape[0])))
        slices = Slices.of(model.domain, mesh)
        to_domain, sizes = slices.shares, np.sqrt(self._gram.diagonal())
        sharing = _shared_among_edges(mesh, condition, self.space)
        self.lines = LineFit(model, mesh, self.space, sizes, slices, sharing) if len(labelled_edges(mesh)) else None
        self._on_edges = to_domain @ sharing
        self._along_edges = to_domain @ _integrals(mesh, condition, self.space)

    def values(self, coefficients: Array, order: int = 0) -> Array:
        return self._shapes.values(coefficients, order)[self._copied]

    def __call__(self, omega: float, coefficients: Array, pushes: Array, buoyancy: float) -> Reactions:
        """`pushes` holds the integrals of rho g psi against the space's shape functions."""
        values = {order: self.values(coefficients, order) for order in (0, 2)}
        left: Array = buoyancy * real_times(self._gram, values[0]) - pushes
        for factor, matrix, order in self._terms:
            left = left + factor(omega) * real_times(matrix, values[order])
        for factor, matrix in self._by_body_motions:
            assert self._shapes.in_plane is not None
            left = left + factor(omega) * real_times(matrix, real_times(self._shapes.in_plane.motions, coefficients))
        pins = by_parts(self._pin_factors.solve, self._pin_forces @ left)
        left = left - self._pins.T @ pins
        means = self.lines(values[0], left) if self.lines else None
        return Reactions(pins, self._on_edges @ left, self._along_edges @ values[0], means)


def _mean_of_sides(assembler: Assembler, condition: Array, rule: Rule) -> sparse.csr_array:
    """From the unknowns to the deflections at a rule's single points. On a hinge it is the mean of the sides."""
    mesh, points = assembler.mesh, rule.points[:, 0]
    reach = mesh.extent * np.where(mesh.cells.bent.ravel(), CURVE_SLACK, LINE_SLACK)
    on_hinge, edge, _ = edges_near(mesh, condition == HINGED, points, reach)
    elsewhere = np.setdiff1d(np.arange(len(points)), on_hinge)
    point, cell = np.r_[on_hinge, elsewhere], np.r_[edge // 3, rule.cell[elsewhere]]
    mean = sparse.csr_array((1 / np.bincount(point)[point], (point, np.arange(len(point)))))
    here = mean @ assembler.space.sample(points[point, None], cell)
    return here if rule.other is None else here - _mean_of_sides(assembler, condition, rule.other)


def _shared_among_edges(mesh: Triangulation, condition: Array, space: Space) -> sparse.csr_array:
    """From the forces on the nodes' deflections to those on the held or hinged edges beside each node.

    They balance each node, and are equal and opposite across a hinge. Along a line, a node's two edges share its force
    by their lengths. Where lines meet, most of it is a corner force, whose shares must not depend on the mesh: each
    edge takes what it has at its other end, and they share the rest equally.
    """
    edges = labelled_edges(mesh)
    is_hinged = condition[edges] == HINGED
    own = np.flatnonzero(is_held(condition[edges]) | (is_hinged & (mesh.twin[edges] > edges)))
    if not len(own):
        return sparse.csr_array((len(edges), space.size))
    # Number 2 i + j is end j of edge i. The force there is unknown, or minus that at the twin's end across a hinge.
    unknown: Array = np.c_[2 * own, 2 * own + 1].ravel()
    across = np.flatnonzero(is_hinged[unknown // 2])
    opposite = 2 * np.searchsorted(edges, mesh.twin[edges[unknown[across] // 2]]) + 1 - unknown[across] % 2
    ends, columns = np.r_[unknown, opposite], np.r_[np.arange(len(unknown)), across]
    signs = np.r_[np.ones(len(unknown)), -np.ones(len(across))]
    nodes = space.dofs[:, :-3].reshape(len(condition), -1)[np.c_[edges, following(edges)], 0].ravel()
    on_nodes = sparse.csr_array((signs, (nodes[ends], columns)), (space.size, len(unknown)))
    on_edges = sparse.csr_array((signs, (ends // 2, columns)), (len(edges), len(unknown)))

    by_length = _in_proportion(on_nodes, length(mesh.cells.chords).ravel()[edges[own]].repeat(2))
    is_at_junction = np.isin(half_edges(mesh.triangles)[edges[own]].ravel(), mesh.junctions())
    far_end = np.arange(len(unknown)).reshape(-1, 2)[:, ::-1].ravel()
    spread = by_length[np.where(is_at_junction & ~is_at_junction[far_end], far_end, np.arange(len(unknown)))]
    rest = sparse.eye_array(space.size) - on_nodes @ spread
    return on_edges @ (spread + _in_proportion(on_nodes, np.ones(len(unknown))) @ rest)


def _in_proportion(on_nodes: sparse.csr_array, weights: Array) -> sparse.csr_array:
    """From the nodes' forces to the shares that add up to them with the least sum of share^2 / weight."""
    shares = sparse.diags_array(weights) @ on_nodes.T
    return (shares @ _inverse_by_blocks(on_nodes @ shares)).tocsr()


def _inverse_by_blocks(matrix: sparse.csr_array) -> sparse.csr_array:
    """The pseudo-inverse of a symmetric matrix whose rows are linked only in small groups."""
    used = np.flatnonzero(matrix.diagonal())
    group = connected_components(matrix[used][:, used], directed=False)[1]
    order, sizes = np.argsort(group, kind="stable"), np.bincount(group)
    inverse = sparse.csr_array(matrix.shape)
    for size in np.unique(sizes):
        members = used[order[sizes[group[order]] == size]].reshape(-1, size)
        rows, columns = members.repeat(size, axis=1).ravel(), np.tile(members, size).ravel()
        blocks = np.linalg.pinv(matrix[rows, columns].reshape(-1, size, size), REDUNDANT, hermitian=True)
        inverse += sparse.csr_array((blocks.ravel(), (rows, columns)), matrix.shape)
    return inverse


def _integrals(mesh: Triangulation, condition: Array, space: Space) -> sparse.csr_array:
    """Along each labelled half-edge. The two sides of an inner line count half each."""
    edges, (s, weights) = labelled_edges(mesh), line_rule(4)
    if not len(edges):
        return sparse.csr_array((0, space.size))
    points, tangents = mesh.cells.edge(*np.divmod(edges, 3), s[None])
    weights = weights * length(tangents) * np.where((mesh.twin >= 0) & (condition != CRACKED), 0.5, 1)[edges, None]
    summing = sparse.csr_array((weights.ravel(), np.arange(weights.size), np.arange(0, weights.size + 1, len(s))))
    return summing @ space.sample(points, edges // 3)
