"""The water's discretisation: nodes on triangular panels, and a polynomial through each panel's nodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .. import checks
from ..algebra.phasors import phasors
from ..algebra.products import real_times
from ..algebra.rows import consecutive
from ..checks import Array
from ..errors import InputError
from ..memory import without_caches
from ..threads import cached_property, chunks
from ..triangles.cells import Cells
from ..triangles.plane import direction, extent
from ..triangles.polynomials import fitting_matrices, monomials, triangle_rule
from .green import GreenFunction
from .green_table import GreenTable

HIGHEST_ORDER = 8
BYTES_A_NODE = 16e3  # of a solve, as measured on the jobs of benchmarks/jobs.py
NODE_COUNTS = np.array([0] + [len(triangle_rule(2 * degree)[1]) for degree in range(HIGHEST_ORDER)])  # by order


@dataclass(frozen=True)
class Panels:
    """Fixes the water's discretisation.

    Orders 1 to 8 fit polynomials of degree `order` - 1 to 1, 3, 6, 12, 16, 25, 33 or 42 nodes a panel. Panels have
    edges of about `size` metres; without it they are the triangles of the plate's mesh.
    """

    order: int = 1
    size: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", checks.whole("The panels' order", self.order))
        if self.order > HIGHEST_ORDER:
            raise InputError(f"The panels' order is at most {HIGHEST_ORDER}, not {self.order}. Use smaller panels.")
        if self.size is not None:
            object.__setattr__(self, "size", checks.positive("The panels' size", self.size))


@dataclass(frozen=True, eq=False)
class PanelSet:
    """Panels and their orders. Nodes are numbered panel by panel."""

    cells: Cells
    orders: Array

    @property
    def node_count(self) -> int:
        return int(self.starts[-1])

    __reduce__ = without_caches

    @staticmethod
    def joined(parts: Sequence["PanelSet"]) -> "PanelSet":
        return PanelSet(Cells.joined([part.cells for part in parts]), np.concatenate([part.orders for part in parts]))

    def moved(self, shift: Array) -> "PanelSet":
        return replace(self, cells=self.cells.moved(shift))

    def lower(self) -> "PanelSet":
        """Of one order less."""
        return replace(self, orders=self.orders - 1)

    @cached_property
    def starts(self) -> Array:
        return np.r_[0, np.cumsum(NODE_COUNTS[self.orders])]

    @cached_property
    def panel_of_node(self) -> Array:
        return np.repeat(np.arange(len(self.orders)), NODE_COUNTS[self.orders])

    def groups(self, size: int = 4096) -> Iterator[tuple[int, Array, Array]]:
        """Batches of alike panels: their polynomial degree, their indices, and their nodes' indices."""
        for order in np.unique(self.orders):
            members = np.flatnonzero(self.orders == order)
            for batch in self.cells[members].batches(size):
                yield int(order) - 1, members[batch], self.starts[members[batch], None] + np.arange(NODE_COUNTS[order])

    @cached_property
    def _quadrature(self) -> tuple[Array, Array]:
        nodes, weights = np.empty((self.node_count, 2)), np.empty(self.node_count)
        for degree, panels, index in self.groups():
            nodes[index], weights[index] = self.cells[panels].quadrature(2 * degree)
        return nodes, weights

    @property
    def nodes(self) -> Array:
        return self._quadrature[0]

    @property
    def weights(self) -> Array:
        return self._quadrature[1]

    @cached_property
    def root_weights(self) -> Array:
        """A column. Node values times it integrate by plain products."""
        return np.sqrt(self.weights)[:, None]

    @property
    def row_roots(self) -> Array:
        """The same for the rows of a head, which a hull has more of."""
        return self.root_weights

    @property
    def row_starts(self) -> Array:
        """Of the runs of rows that move alike."""
        return self.starts

    @property
    def wall_rows(self) -> slice:
        return slice(self.node_count, self.node_count)

    @property
    def from_panels(self) -> sparse.csr_array:
        """The projection of node values times sqrt(weight) on the rows."""
        return sparse.eye_array(self.node_count, format="csr")

    @property
    def load_roots(self) -> Array:
        """And for those of a load."""
        return self.root_weights

    @cached_property
    def extent(self) -> float:
        return extent(self.nodes) + float(self.cells.sizes.max())

    def fit(self, panels: Array, degree: int) -> Array:
        """Matrices from node values to local monomials, for a group; a single one serves all straight panels."""
        cells = self.cells[panels] if self.cells.curved[panels[0]] else self.cells[panels[:1]]
        rule = 2 * (int(self.orders[panels[0]]) - 1)
        return fitting_matrices(cells.local_nodes(rule), cells.quadrature(rule)[1], degree)

    def sampling(self, points: Array, panel: Array) -> sparse.csr_array:
        """The matrix from node values to those of the polynomial of each point's `panel`, or to zero if that is -1."""
        starts = np.r_[0, np.cumsum(np.where(panel < 0, 0, NODE_COUNTS[self.orders[panel]]))]
        entries = np.empty(starts[-1])
        for degree, group, nodes in self.groups():
            own, fit = np.flatnonzero(np.isin(panel, group)), self.fit(group, degree)
            own = own[np.argsort(panel[own], kind="stable")]
            terms = monomials(self.cells.local(points[own, None], panel[own]), degree)
            rows = by_panel(terms, fit, np.searchsorted(group, panel[own]))
            entries[starts[own, None] + np.arange(nodes.shape[1])] = rows[:, 0]
        return sparse.csr_array(
            (entries, consecutive(self.starts[panel], starts), starts), (len(points), self.node_count)
        )

    def highest_part(self, values: Array) -> Array:
        """What one order less would miss of columns of node values times sqrt(weight)."""
        return values - real_times(self._lower_span, real_times(self._lower_span.T, values))

    @cached_property
    def _lower_span(self) -> sparse.csr_array:
        """Orthonormal columns for each panel's polynomials of one order less."""
        blocks, rows = [], []
        for degree, group, nodes in self.groups():
            span = np.linalg.qr(self.lower_shapes(group, degree) * self.root_weights[nodes])[0]
            blocks.append(sparse.bsr_array((span, np.arange(len(span)), np.arange(len(span) + 1))))
            rows.append(nodes.ravel())
        return sparse.block_diag(blocks, format="csr")[np.argsort(np.concatenate(rows))]

    def lower_shapes(self, group: Array, degree: int) -> Array:
        """The node values of what one order less holds, for a group of that degree."""
        return monomials(self.cells[group].local_nodes(2 * degree), max(degree - 1, 0))

    def roughness(self, values: Array) -> Array:
        """By panel, the norm of the `highest_part` of the worst column."""
        return np.sqrt(np.add.reduceat(np.abs(self.highest_part(values)) ** 2, self.starts[:-1]).max(axis=1))

    def transfer_to(self, other: "PanelSet") -> sparse.csr_array:
        """The projection of node values times sqrt(weight) on the same panels with other, lower orders."""
        rows, columns, data = [], [], []
        for _, group, nodes in self.groups():
            degree = int(other.orders[group[0]]) - 1
            targets = other.starts[group, None] + np.arange(NODE_COUNTS[degree + 1])
            cells = self.cells[group] if self.cells.curved[group[0]] else self.cells[group[:1]]
            blocks = monomials(cells.local_nodes(2 * degree), degree) @ self.fit(group, degree)
            data.append(blocks * np.sqrt(other.weights[targets][..., None] / self.weights[nodes][:, None]))
            rows.append(np.broadcast_to(targets[..., None], data[-1].shape))
            columns.append(np.broadcast_to(nodes[:, None], data[-1].shape))
        values, *index = (np.concatenate([each.ravel() for each in part]) for part in (data, rows, columns))
        return sparse.csr_array((values, tuple(index)), (other.node_count, self.node_count))

    def table(self, green: GreenFunction, reach: float = 0.0) -> GreenTable:
        """One that spans `reach` and the panels' near fields."""
        return GreenTable(green, max(reach, 8 * self.cells.sizes.max()), self.floor)

    @property
    def floor(self) -> float:
        """A distance far below that between any two nodes, within which a singular kernel fades to zero."""
        return 1e-5 * float(self.cells.sizes.min())

    def far_field(self, green: GreenFunction, load: Array, angles: Array) -> Array:
        """f(theta) = -i alpha c int u exp(-i k x . e) dS for each column u of `load`, where c is `green.radiating`."""
        result = np.empty((len(angles), load.shape[1]), complex)
        charges = -1j * green.alpha * green.radiating * self.weights[:, None] * load
        for part in chunks(len(angles), 1_000_000 // self.node_count):
            result[part] = plane_waves(-green.k, self.nodes, angles[part]).T @ charges
        return result


def by_panel(rows: Array, matrices: Array, slot: Array) -> Array:
    """Each item's rows times the matrix that its sorted `slot` names; a single matrix serves all."""
    if len(matrices) == 1:
        return (rows.reshape(-1, rows.shape[-1]) @ matrices[0]).reshape(*rows.shape[:2], matrices.shape[-1])
    parts = np.split(rows, np.searchsorted(slot, np.arange(1, len(matrices))))
    return np.concatenate([by_panel(own, matrix[None], slot) for own, matrix in zip(parts, matrices)])


def plane_waves(k: float, points: Array, angles: Array) -> Array:
    """exp(i k x . e) at the points, with a column for each direction e."""
    return phasors(points @ (k * direction(angles).T))


def angles_to_resolve(k: float, diameter: float) -> int:
    """How many equally spaced directions integrate exp(i k d cos theta) to 1e-10, for d up to `diameter`."""
    x = k * diameter
    return 2 * int((x + 8 * np.cbrt(x) + 8) / 2)
