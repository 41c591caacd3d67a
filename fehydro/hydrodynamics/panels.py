"""The water's discretisation: nodes on triangular panels, and a polynomial through each panel's nodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..geometry.cells import Cells
from ..geometry.plane import direction, extent
from ..geometry.polynomials import fitting_matrices, monomials, triangle_rule
from ..resources import chunks, without_caches
from .green import GreenFunction, GreenTable

HIGHEST_ORDER = 8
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

    def __len__(self) -> int:
        return int(self.starts[-1])

    __reduce__ = without_caches

    @staticmethod
    def joined(parts: Sequence["PanelSet"], shifts: Sequence[Array]) -> "PanelSet":
        cells = Cells.joined([part.cells.moved(shift) for part, shift in zip(parts, shifts)])
        return PanelSet(cells, np.concatenate([part.orders for part in parts]))

    @cached_property
    def starts(self) -> Array:
        return np.r_[0, np.cumsum(NODE_COUNTS[self.orders])]

    def groups(self, size: int = 4096) -> Iterator[tuple[int, Array, Array]]:
        """Batches of alike panels: their polynomial degree, their indices, and their nodes' indices."""
        for order in np.unique(self.orders):
            members = np.flatnonzero(self.orders == order)
            for batch in self.cells[members].batches(size):
                yield int(order) - 1, members[batch], self.starts[members[batch], None] + np.arange(NODE_COUNTS[order])

    @cached_property
    def _quadrature(self) -> tuple[Array, Array]:
        nodes, weights = np.empty((len(self), 2)), np.empty(len(self))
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
    def extent(self) -> float:
        return extent(self.nodes) + float(self.cells.sizes.max())

    def fit(self, panels: Array, degree: int) -> Array:
        """Matrices from node values to local monomials, for a group; a single one serves all straight panels."""
        cells = self.cells[panels] if self.cells.curved[panels[0]] else self.cells[panels[:1]]
        rule = 2 * (int(self.orders[panels[0]]) - 1)
        return fitting_matrices(cells.local_nodes(rule), cells.quadrature(rule)[1], degree)

    def roughness(self, values: Array) -> Array:
        """By panel, the norm of what one order less would miss of the worst column of values times sqrt(weight)."""
        result = np.zeros(len(self.cells))
        for degree, group, nodes in self.groups():
            lower = monomials(self.cells[group].local_nodes(2 * degree), degree - 1)
            span = np.linalg.qr(lower * np.sqrt(self.weights[nodes])[..., None])[0]
            result[group] = np.linalg.norm(values[nodes] - span @ (span.swapaxes(1, 2) @ values[nodes]), axis=1).max(
                axis=1
            )
        return result

    def table(self, green: GreenFunction, reach: float = 0.0) -> GreenTable:
        """A table that spans the panels' near fields, the distances between their nodes, and `reach`."""
        return GreenTable(green, max(reach, self.extent + 8 * self.cells.sizes.max()), 1e-4 * self.cells.sizes.min())

    def plane_waves(self, k: float, angles: Array) -> Array:
        """exp(i k x . e) at the nodes, with a column for each direction e."""
        return np.exp(1j * k * (self.nodes @ direction(angles).T))

    def radiation(self, green: GreenFunction, angles: Array) -> Array:
        """The matrix of f(theta) = -i alpha c int u exp(-i k x . e) dS, where c is `green.radiating`."""
        return self.plane_waves(-green.k, angles).T * (-1j * green.alpha * green.radiating * self.weights)

    def far_field(self, green: GreenFunction, load: Array, angles: Array) -> Array:
        """f for each column u of `load`, in bounded memory."""
        parts = chunks(len(angles), 2_000_000 // len(self))
        return np.concatenate([self.radiation(green, angles[part]) @ load for part in parts])


def angles_to_resolve(k: float, diameter: float) -> int:
    """How many equally spaced directions integrate exp(i k d cos theta) to 1e-10, for d up to `diameter`."""
    x = k * diameter
    return 2 * int((x + 8 * np.cbrt(x) + 8) / 2)
