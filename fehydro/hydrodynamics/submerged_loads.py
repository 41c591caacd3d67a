"""The load across a submerged plate, which rises as the square root of the distance from an edge.

It is U = sqrt(phi) p. The torsion function phi rises in proportion to that distance, along curves too, and p is a
continuous polynomial on each panel. So the panels need not get thinner towards an edge. On a disc phi is R^2 - r^2, and
a constant p is the load of a heaving one.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial.distance import cdist

from ..algebra.rows import consecutive
from ..checks import Array
from ..threads import cached_property, chunks, parallel_map
from ..triangles.polynomials import monomials
from ..triangles.topology import twins
from .lagrange import Lagrange, jets, triangles_of
from .near_field import CLAMP, Corrections, NearField, as_matrix
from .panels import PanelSet
from .profiles import Profiles
from .rim_integrals import rim_corrections
from .rims import Rims
from .submerged_kernels import UnboundedKernel

MORE_ALONG, MORE_ACROSS = 1, 2  # nodes of a rim than its panel's order, as they hold t^2 and the root too
NARROWEST_PEAK = 2e-5  # of a rim, down to which its integrals follow 1 / r; a disc's added mass is then good to 2e-7
ALONG_EDGES = np.linspace(0.02, 0.98, 17)  # where a load is checked for being zero
TARGETS_AT_ONCE = 64
# Plain polynomials miss a square root by this share of its largest value on a panel, over that share of its thickness.
ROOT_ERROR, ROOT_REACH = 0.15, 0.08


class SlopeRims(Rims):
    """They hold t times the load's slope, which is smooth."""

    power: ClassVar[int] = 0


class RootPanels(PanelSet):
    """All have one order, and meet corner to corner. Node values are a load's projection on their polynomials."""

    @staticmethod
    def like(panels: PanelSet) -> "RootPanels":
        return panels if isinstance(panels, RootPanels) else RootPanels(panels.cells, panels.orders)

    @property
    def degree(self) -> int:
        return int(self.orders[0]) - 1

    @cached_property
    def rims(self) -> SlopeRims:
        triangles = triangles_of(self.cells)
        cells, panel, at_apex = Rims.covering(self.cells, triangles, np.flatnonzero(twins(triangles) < 0))
        return SlopeRims(cells, panel, at_apex, self.orders[panel] + MORE_ALONG, self.orders[panel] + MORE_ACROSS)

    @cached_property
    def inner(self) -> Array:
        """The panels that have no rim."""
        return np.setdiff1d(np.arange(len(self.cells)), self.rims.panel)

    @cached_property
    def _torsion(self) -> tuple[int, Array]:
        """Its degree and its monomials. With less than the third, it might vanish on a whole panel."""
        degree = max(self.degree + 1, 3)
        return degree, Lagrange.on(self.cells, degree).torsion()

    def shapes(self, panel: Array, points: Array) -> Array:
        """sqrt(phi) times each `panel`'s monomials at its row of points, and their slopes, as `jets` gives them."""
        degree, coefficients = self._torsion
        own = jets(self.cells, panel, points, degree)
        phi, own = own @ coefficients[panel, :, None], own[..., : (self.degree + 1) * (self.degree + 2) // 2]
        root = np.sqrt(np.maximum(phi[0], 0))
        result = root * own
        result[1:] += phi[1:] / np.where(root > 0, 2 * root, np.inf) * own[0]
        return result

    @cached_property
    def projected(self) -> Array:
        """The node values of those shapes, as (panel, node, monomial). The nodes' own rule gives their moments."""
        cells, rims, degree = self.cells, self.rims, self.degree
        cell, s, t, weights = rims.rule(rims.orders + 2, rims.across + degree)
        on_rims = rims.at(cell, s, t)[0].reshape(len(rims.panel), -1, 2), (t * weights).reshape(len(rims.panel), -1)
        at_nodes = monomials(cells.local(self.nodes.reshape(len(cells), -1, 2)), degree)
        gram = at_nodes.swapaxes(1, 2) @ (self.weights.reshape(len(cells), -1, 1) * at_nodes)
        moments = np.zeros(gram.shape)
        for panel, (points, rule) in (rims.panel, on_rims), (self.inner, cells[self.inner].quadrature(2 * degree + 6)):
            tests = monomials(cells.local(points, panel), degree) * rule[..., None]
            np.add.at(moments, panel, tests.swapaxes(1, 2) @ self.shapes(panel, points)[0])
        return at_nodes @ np.linalg.solve(gram, moments)

    @cached_property
    def _to_shapes(self) -> Array:
        """For each panel, from its node values to the coefficients of its shapes."""
        roots = self.root_weights.reshape(-1, self.projected.shape[1], 1)
        return np.linalg.pinv(roots * self.projected) * roots.swapaxes(1, 2)

    def sampling(self, points: Array, panel: Array) -> sparse.csr_array:
        """From node values to the load itself."""
        width, inside = self.projected.shape[1], np.flatnonzero(panel >= 0)
        rows = np.empty((len(inside), 1, width))
        for part in chunks(len(inside), 4096):
            own = inside[part]
            rows[part] = self.shapes(panel[own], points[own, None])[0] @ self._to_shapes[panel[own]]
        starts = np.r_[0, np.cumsum(width * (panel >= 0))]
        columns = consecutive(self.starts[panel], starts)
        return sparse.csr_array((rows.ravel(), columns, starts), (len(points), self.node_count))

    def lower_shapes(self, group: Array, degree: int) -> Array:
        return self.projected[group, :, : degree * (degree + 1) // 2]


@dataclass(frozen=True, eq=False)
class Loads:
    """The unknowns are those of p. `values` gives the panels' node values from them."""

    values: sparse.csr_array
    hypersingular: Array

    @staticmethod
    def on(panels: RootPanels) -> "Loads":
        space = Lagrange.on(panels.cells, panels.degree)
        return Loads(space.matrix(panels.projected, np.arange(len(panels.cells))), _hypersingular(panels, space))


def _hypersingular(panels: RootPanels, space: Lagrange) -> Array:
    """int int grad v(x) . grad u(y) / (4 pi |x - y|) for each two of the loads, over the inner panels and the rims."""
    rims, inner = panels.rims, PanelSet(panels.cells[panels.inner], panels.orders[panels.inner])
    nodes, weights = np.r_[inner.nodes, rims.nodes], np.r_[inner.weights, rims.weights]
    slopes, kernel = _slopes(panels, space, inner), _Kernel(inner, rims, panels.extent)
    weighted, near = [sparse.csr_array(each.T * weights) for each in slopes], kernel.corrections(nodes)

    def rows_of(part: slice) -> tuple[Array, Array]:
        block, involved = (
            kernel.plain(nodes[part]) + near[part].toarray().T / weights[:, None],
            np.unique(slopes[0][part].indices),
        )
        tests = np.concatenate([each[part][:, involved].toarray() * weights[part, None] for each in slopes])
        return involved, tests.T @ np.concatenate([each @ block for each in weighted], axis=1).T

    matrix = np.zeros((len(space.on_outline),) * 2)
    for group in chunks(len(parts := chunks(len(nodes), TARGETS_AT_ONCE)), 32):
        for involved, rows in parallel_map(rows_of, parts[group]):
            matrix[involved] += rows
    matrix += matrix.T
    return np.divide(matrix, 2, out=matrix)


def _slopes(panels: RootPanels, space: Lagrange, inner: PanelSet) -> list[sparse.csr_array]:
    """In x and in y, from the unknowns to what the nodes of the inner panels and of the rims hold."""
    rims, width = panels.rims, panels.projected.shape[1]
    shape = len(rims.panel), -1
    on_rims = panels.shapes(rims.panel, rims.nodes.reshape(*shape, 2)) * rims.own_rule[2].reshape(*shape, 1)
    within = panels.shapes(panels.inner, inner.nodes.reshape(-1, width, 2))
    return [
        sparse.vstack([space.matrix(within[axis], panels.inner), space.matrix(on_rims[axis], rims.panel)], format="csr")
        for axis in (1, 2)
    ]


@dataclass(frozen=True, eq=False)
class _Kernel:
    """1 / (4 pi r) from the nodes of the `inner` panels and of the `rims`, up to the distance `reach`."""

    inner: PanelSet
    rims: Rims
    reach: float

    @cached_property
    def _clamps(self) -> Array:
        return CLAMP**2 * self.rims.weights * self.rims.own_rule[2]

    def plain(self, targets: Array) -> Array:
        """As (node, target)."""
        on_rims = np.maximum(cdist(self.rims.nodes, targets, "sqeuclidean"), self._clamps[:, None]) ** -0.5
        if not self.inner.node_count:
            return on_rims / (4 * np.pi)
        squares = cdist(self.inner.nodes, targets, "sqeuclidean")
        return np.r_[np.sqrt(squares) / (squares + self.inner.floor**2), on_rims] / (4 * np.pi)

    def corrections(self, targets: Array) -> sparse.csr_array:
        """What the nodes' own rules miss of its integrals, as (target, node)."""
        kernel, least = UnboundedKernel(self.reach), 1e-4 * float(np.sqrt(self._clamps.min()))
        profiles = Profiles.of(lambda r: kernel.real(r)[:, None], least, 2 * self.reach)
        near = rim_corrections(
            self.rims, NARROWEST_PEAK * float(self.rims.cells.sizes.min()), targets, profiles, self._clamps
        )
        parts = [as_matrix(Corrections(*near[:-1], near.values[0]), (len(targets), self.rims.node_count))]
        if self.inner.node_count:
            parts.insert(
                0, as_matrix(NearField(self.inner, targets, [kernel]).at(kernel), (len(targets), self.inner.node_count))
            )
        return sparse.hstack(parts, format="csr")


def edge_errors(panels: PanelSet, loads: Array, outline: Array, points: Array) -> Array:
    """See `Immersion`. Plain panels are those of files from before the square root was built in."""
    if isinstance(panels, RootPanels):
        return _of_curves(panels, loads, points)
    return _of_plain_panels(panels, loads, outline, points)


def _of_curves(panels: RootPanels, loads: Array, points: Array) -> Array:
    """Polynomials in x and y leave a little of phi on a curve, and so a load e. Beside it U is off by e^2 / U."""
    rims, panel = panels.rims, panels.cells.nearest(points)
    cell = np.flatnonzero(~rims.at_apex).repeat(len(ALONG_EDGES))
    on_edges = rims.at(cell, np.resize(ALONG_EDGES, len(cell)), np.zeros(len(cell)))[0]
    at_edges, here = (
        np.max([np.abs(sampling @ each).max(axis=1) for each in loads], axis=0)
        for sampling in (panels.sampling(on_edges, rims.panel[cell]), panels.sampling(points, panel))
    )
    left = np.zeros(len(panels.cells))
    np.maximum.at(left, rims.panel[cell], at_edges)
    return left[panel] ** 2 / (np.maximum(here, left[panel]) + 1e-300)


def _of_plain_panels(panels: PanelSet, loads: Array, outline: Array, points: Array) -> Array:
    cells, panel = panels.cells, panels.cells.nearest(points)
    largest = np.maximum.reduceat(np.abs(loads).max(axis=(0, 2)), panels.starts[:-1])
    is_near = shapely.dwithin(
        shapely.multilinestrings(outline), shapely.points(points), ROOT_REACH * cells.thicknesses[panel]
    )
    return ROOT_ERROR * largest[panel] * is_near
