"""The loads along hinges and supports, with the forces at corners apart from those that are spread along them.

What is left of the plate's equation, tested with a shape v that breaks the constraints, is

    integral of (V v - M dv/dn) along the lines  +  sum of R v at their corners.

The shear V and a clamp's moment M are fitted to that as polynomials on each element's edge, and the corner forces R
with them. That converges far faster than the deflection's third derivatives do. What the fit leaves over is added
to the shear, so that all the forces balance the plate. So is its force at a corner that has none of its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ..algebra.products import by_parts
from ..checks import Array
from ..plates.conditions import CLAMPED, CRACKED, FREE, HINGED, is_held, is_joint
from ..plates.model import PlateModel
from ..triangles.plane import length, right_normal, unit
from ..triangles.polynomials import line_rule
from ..triangles.topology import following, half_edges
from ..triangles.triangulation import Triangulation
from .constraints import constrained_space
from .line_corners import bears_force, means_with_pools
from .line_slices import INSIDE, Slices, labelled_edges, marks
from .space import Space

DEGREE = 1  # with more, a corner force and the shear beside it can hardly be told apart
POINTS = 6  # of Gauss, for those polynomials against the shapes
REDUNDANT = 1e-13  # of the fit's unit diagonal


@dataclass(frozen=True, eq=False)
class LineMeans:
    """Means over each of the domain's `labelled_edges`, and the force at each corner. The last axis is over waves."""

    deflection: Array
    outward_slope: Array
    shear: Array
    moment: Array
    corner_forces: Array


class LineFit:
    """On a `space` that is cut along the hinges, whose shapes have the norms `sizes`. `sharing` gives each of the
    mesh's labelled edges its part of the forces on the nodes.

    `corner_at` is (labelled edge of the domain, end): the number of the corner there, or -1. Each side of a hinge has
    its own.
    """

    def __init__(
        self,
        model: PlateModel,
        mesh: Triangulation,
        space: Space,
        sizes: Array,
        slices: Slices,
        sharing: sparse.csr_array,
    ) -> None:
        edges = labelled_edges(mesh)
        condition = model.conditions_on(mesh)[edges]
        is_loaded = ((condition == HINGED) | is_held(condition)) & (mesh.twin[edges] < edges)
        s, weights = line_rule(POINTS)
        weights = weights * length(mesh.cells.edge(*np.divmod(edges, 3), s[None])[1])
        values, slopes = _traces(mesh, space, edges, s)
        polynomials = sparse.diags_array(weights.ravel()) @ _polynomials(len(edges), s)
        has_shear, has_moment = (x.repeat(DEGREE + 1) for x in (is_loaded, is_loaded & (condition == CLAMPED)))
        shears = _with_opposites(mesh, edges, condition)[:, has_shear]
        self.corner_at, nodes, self._bears_force = _corners(model, mesh, space)
        at_corners = sparse.eye_array(space.size, format="csc")[:, nodes]
        loads = sparse.hstack([values.T @ polynomials @ shears, -slopes.T @ polynomials[:, has_moment], at_corners])
        self._splits = np.cumsum([has_shear.sum(), has_moment.sum()])

        tests = _unheld_shapes(mesh, model.conditions_on(mesh), space)
        tests = tests @ sparse.diags_array(1 / np.sqrt(tests.power(2).T @ sizes**2))
        scaled = tests.T @ loads
        self._units = sparse.diags_array(1 / np.sqrt(scaled.power(2).sum(axis=0)))
        scaled = scaled @ self._units
        self._tested = scaled.T @ tests.T
        self._factors = splu(sparse.csc_array(scaled.T @ scaled + REDUNDANT * sparse.eye_array(scaled.shape[1])))

        means, to_slices = slices.means, _polynomials(len(edges), slices.s)
        self._deflection, self._slope = (means @ each for each in _traces(mesh, space, edges, slices.s))
        self._moment = means @ to_slices[:, has_moment]
        self._spread_loads, self._at_corners, self._sharing = loads.tocsc()[:, : self._splits[1]], at_corners, sharing
        pooled = means_with_pools(model, slices)
        self._shear = pooled @ to_slices @ shears
        self._of_edges = pooled @ sparse.diags_array(1 / slices.lengths) @ slices.of_edges
        is_hinged = model.conditions_on(model.domain)[labelled_edges(model.domain)] == HINGED
        self._is_by_nodes = is_hinged & ~np.r_[self._bears_force, True][self.corner_at].all(axis=1)

    def __call__(self, values: Array, left: Array) -> LineMeans:
        """From the space's unknowns, and the forces on them that the lines must supply.

        Beside a hinge's corner that bears no force, the nodes' forces alone give the shear. A fit would add forces
        that go round that corner, and cancel in it.
        """
        fitted = self._units @ by_parts(self._factors.solve, self._tested @ left)
        shear, moment, corners = np.split(fitted, self._splits)
        corners = corners * self._bears_force[:, None]
        spread = left - self._at_corners @ corners
        unfitted = spread - self._spread_loads @ fitted[: self._splits[1]]
        by_nodes, beyond_fit = (self._of_edges @ (self._sharing @ each) for each in (spread, unfitted))
        return LineMeans(
            deflection=self._deflection @ values,
            outward_slope=self._slope @ values,
            shear=np.where(self._is_by_nodes[:, None], by_nodes, self._shear @ shear + beyond_fit),
            moment=self._moment @ moment,
            corner_forces=corners,
        )


def _with_opposites(mesh: Triangulation, edges: Array, condition: Array) -> sparse.csc_array:
    """From Legendre's coefficients of a shear on each edge to those and, across a hinge, to the opposite shear's."""
    hinges = np.flatnonzero(condition == HINGED)
    twins = np.searchsorted(edges, mesh.twin[edges[hinges]])
    across = sparse.csr_array((np.ones(len(hinges)), (twins, hinges)), (len(edges), len(edges)))
    backwards = np.diag((-1.0) ** np.arange(DEGREE + 1))
    return sparse.csc_array(sparse.eye_array(len(edges) * (DEGREE + 1)) - sparse.kron(across, backwards))


def _unheld_shapes(mesh: Triangulation, condition: Array, space: Space) -> sparse.csr_array:
    """Columns of the space's unknowns that no hinge or support holds, but whose slope is continuous elsewhere."""
    unheld, allowed, scale = constrained_space(mesh, np.where(is_joint(condition), CRACKED, FREE), "argyris")
    copied = np.zeros(space.size, int)
    copied[space.dofs] = unheld.dofs
    return (sparse.diags_array(scale) @ allowed).tocsr()[copied]


def _polynomials(count: int, s: Array) -> sparse.csr_array:
    """From Legendre's coefficients on each of some edges to the values at `s` along them."""
    return sparse.kron(sparse.eye_array(count), np.polynomial.legendre.legvander(2 * s - 1, DEGREE), format="csr")


def _traces(mesh: Triangulation, space: Space, edges: Array, s: Array) -> tuple[sparse.csr_array, sparse.csr_array]:
    """From the unknowns to the deflection and to the outward slope, at `s` along each half-edge."""
    points, tangents = mesh.cells.edge(*np.divmod(edges, 3), s[None])
    normals = np.broadcast_to(right_normal(unit(tangents)), points.shape).ravel()
    along_normals = sparse.csr_array((normals, np.arange(normals.size), np.arange(0, normals.size + 1, 2)))
    return space.sample(points, edges // 3), along_normals @ space.sample(points, edges // 3, 1)


def _corners(model: PlateModel, mesh: Triangulation, space: Space) -> tuple[Array, Array, Array]:
    """`corner_at`, which is the same on every mesh; and by corner its deflection's unknown, and if it bears a force."""
    domain, ends = model.domain, np.array([INSIDE, 1 - INSIDE])
    own, fine = labelled_edges(domain), labelled_edges(mesh)
    condition = model.conditions_on(domain)[own, None]
    is_corner = np.isin(half_edges(domain.triangles)[own], domain.junctions())
    is_corner &= is_held(condition) | (condition == HINGED)
    nodes = space.dofs[:, :-3].reshape(3 * len(mesh), -1)[np.c_[fine, following(fine)], 0].ravel()
    found = nodes[KDTree(marks(domain, mesh, ends)).query(marks(domain, domain, ends)[is_corner.ravel()])[1]]
    _, first, number = np.unique(found, return_index=True, return_inverse=True)
    corner_at = np.full(is_corner.shape, -1)
    corner_at[is_corner] = np.argsort(np.argsort(first))[number]
    bears = bears_force(model)[half_edges(domain.triangles)[own][is_corner]]
    return corner_at, found[np.sort(first)], bears[np.sort(first)]
