"""The wetted surface of a plate with a draft: its bottom's panels, its walls, and maybe a lid."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...checks import Array
from ...threads import cached_property
from ...triangles.polynomials import cardinal, line_rule
from ..panels import PanelSet
from ..rims import Rims
from .depths import Upright
from .walls import Walls

LID_ORDERS_LESS, LEAST_LID_ORDER = 2, 2  # than the bottom's, as the lid's head is zero but for the errors


@dataclass(frozen=True, eq=False)
class HullPanels(PanelSet):
    """Its own cells and nodes are those on which the plate meets the water. The water takes `rims` in the place of the
    panels beside the `walls`. Its rows are the other panels' nodes, the rims', `depth_order` for each node of the
    walls, and the lid's. A plate of zero `draft` has only the first.

    A lid closes the hull at the height of still water. Without one, the water that would fill the hull can slosh at the
    *irregular* frequencies, which begin above alpha = 1 / draft, and the integral equation then has many solutions.
    """

    draft: float
    rims: Rims | None
    walls: Walls | None
    depth_order: int
    has_lid: bool

    def moved(self, shift: Array) -> "HullPanels":
        rims, walls = self.rims and self.rims.moved(shift), self.walls and self.walls.moved(shift)
        return replace(self, cells=self.cells.moved(shift), rims=rims, walls=walls)

    @property
    def upright(self) -> Upright:
        return Upright(self.draft, self.depth_order)

    @cached_property
    def _is_inner(self) -> Array:
        return ~np.isin(np.arange(len(self.orders)), self.rims.panel if self.rims else [])

    @cached_property
    def inner(self) -> PanelSet:
        return PanelSet(self.cells[self._is_inner], self.orders[self._is_inner])

    @cached_property
    def lid(self) -> PanelSet | None:
        orders = np.maximum(self.orders - LID_ORDERS_LESS, np.minimum(self.orders, LEAST_LID_ORDER))
        return PanelSet(self.cells, orders) if self.has_lid else None

    @property
    def wall_rows(self) -> slice:
        first = self.inner.node_count + (self.rims.node_count if self.rims else 0)
        return slice(first, first + (self.walls.node_count * self.depth_order if self.walls else 0))

    @cached_property
    def row_roots(self) -> Array:
        on_walls = np.outer(self.walls.weights, self.upright.weights).ravel() if self.walls else np.zeros(0)
        on_rims, on_lid = (each.weights if each else np.zeros(0) for each in (self.rims, self.lid))
        return np.sqrt(np.r_[self.inner.weights, on_rims, on_walls, on_lid])[:, None]

    @property
    def row_starts(self) -> Array:
        on_rims = self.inner.node_count + self.rims.starts if self.rims else np.zeros(0)
        on_walls = self.wall_rows.start + self.walls.starts * self.depth_order if self.walls else []
        return np.unique(np.r_[self.inner.starts, on_rims, on_walls, len(self.row_roots)]).astype(int)

    @property
    def load_roots(self) -> Array:
        return self.row_roots.repeat(2, axis=0)

    @cached_property
    def from_panels(self) -> sparse.csr_array:
        blocks = [sparse.eye_array(self.node_count, format="csr")[self._is_inner[self.panel_of_node]]]
        if rims := self.rims:
            cell, s, t, weights = rims.rule(rims.orders + 1, rims.orders + rims.across // 2 + 1)
            values = self.sampling(rims.at(cell, s, t)[0], rims.panel[cell]) @ sparse.diags_array(self.weights**-0.5)
            blocks.append(
                sparse.diags_array(rims.weights**-0.5) @ rims.sampling(cell, s, t).T @ (weights[:, None] * values)
            )
        blocks.append(sparse.csr_array((len(self.row_roots) - self.wall_rows.start, self.node_count)))
        return sparse.vstack(blocks, format="csr")

    @property
    def panel_of_row(self) -> Array:
        """It is -1 on walls and lids."""
        on_rims = self.rims.panel.repeat(np.diff(self.rims.starts)) if self.rims else np.zeros(0, int)
        on_bottom = np.r_[np.flatnonzero(self._is_inner)[self.inner.panel_of_node], on_rims]
        return np.pad(on_bottom, (0, len(self.row_roots) - len(on_bottom)), constant_values=-1)

    def row_sampling(self, points: Array, panel: Array) -> sparse.csr_array:
        """From plain values by row to those at points, each in its `panel`."""
        inner, outer = np.flatnonzero(self._is_inner[panel]), np.flatnonzero(~self._is_inner[panel])
        blocks = [
            sparse.csr_array((0, self.inner.node_count)),
            sparse.csr_array((0, self.rims.node_count if self.rims else 0)),
        ]
        if len(inner):
            blocks[0] = self.inner.sampling(points[inner], np.cumsum(self._is_inner)[panel[inner]] - 1)
        if self.rims and len(outer):
            cell = self.rims.cells.nearest(points[outer])
            blocks[1] = self.rims.sampling(cell, *self.rims.parameters(cell, points[outer]))
        elsewhere = sparse.csr_array((0, len(self.row_roots) - self.wall_rows.start))
        return sparse.block_diag([*blocks, elsewhere], format="csr")[np.argsort(np.r_[inner, outer])]

    def lower(self) -> "HullPanels":
        walls = self.walls and replace(self.walls, orders=np.maximum(self.walls.orders - 1, 1))
        orders, rims = np.maximum(self.orders - 1, 1), self.rims and self.rims.lower()
        return replace(self, orders=orders, rims=rims, walls=walls, depth_order=self.depth_order - 1)

    def transfer_to(self, other: PanelSet) -> sparse.csr_array:
        assert isinstance(other, HullPanels)
        blocks, parts = [self.inner.transfer_to(other.inner)] if self.inner.node_count else [], []
        if self.rims and other.rims:
            parts.append(other.rims.sampling(*self.rims.own_rule[:3]).T)
        if self.walls and other.walls:
            along = other.walls.sampling(self.walls.segment_of_node, self.walls.parameters)
            parts.append(
                sparse.kron(along, cardinal(line_rule(other.depth_order)[0], line_rule(self.depth_order)[0])).T
            )
            theirs, ours = (each.row_roots[each.inner.node_count : each.wall_rows.stop, 0] for each in (other, self))
            blocks.append(sparse.diags_array(1 / theirs) @ sparse.block_diag(parts) @ sparse.diags_array(ours))
        if self.lid and other.lid:
            blocks.append(self.lid.transfer_to(other.lid))
        return sparse.block_diag(blocks, format="csr")


def heads_of(loads: Array) -> Array:
    """A hull's loads, as (..., row, wave), hold the inward motion and the head of each of its rows in turn."""
    return loads[..., 1::2, :]


def pressures_of(loads: Array) -> Array:
    """Over rho g: the head less the motion."""
    return heads_of(loads) - loads[..., ::2, :]
