"""The wetted surface of a plate with a draft: its bottom's panels, its walls, and maybe a lid."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...checks import Array
from ...threads import cached_property
from ...triangles.polynomials import cardinal, line_rule
from ..panels import PanelSet
from .depths import Upright
from .walls import Walls

LID_ORDERS_LESS, LEAST_LID_ORDER = 2, 2  # than the bottom's, as the lid's head is zero but for the errors


@dataclass(frozen=True, eq=False)
class HullPanels(PanelSet):
    """Its own nodes are the bottom's. Its rows are those, then `depth_order` for each node of the `walls`, and then
    the lid's. A plate of zero `draft` has neither.

    A lid closes the hull at the height of still water. Without one, the water that would fill the hull can slosh at the
    *irregular* frequencies, which begin above alpha = 1 / draft, and the integral equation then has many solutions.
    """

    draft: float
    walls: Walls | None
    depth_order: int
    has_lid: bool

    def moved(self, shift: Array) -> "HullPanels":
        return replace(self, cells=self.cells.moved(shift), walls=self.walls and self.walls.moved(shift))

    @property
    def upright(self) -> Upright:
        return Upright(self.draft, self.depth_order)

    @cached_property
    def lid(self) -> PanelSet | None:
        orders = np.maximum(self.orders - LID_ORDERS_LESS, np.minimum(self.orders, LEAST_LID_ORDER))
        return PanelSet(self.cells, orders) if self.has_lid else None

    @property
    def wall_rows(self) -> slice:
        return slice(len(self), len(self) + len(self.walls or ()) * self.depth_order)

    @cached_property
    def row_roots(self) -> Array:
        on_walls = np.outer(self.walls.weights, self.upright.weights).ravel() if self.walls else np.zeros(0)
        return np.sqrt(np.r_[self.weights, on_walls, self.lid.weights if self.lid else []])[:, None]

    @property
    def row_starts(self) -> Array:
        on_walls = len(self) + self.walls.starts * self.depth_order if self.walls else []
        return np.unique(np.r_[self.starts, on_walls, len(self.row_roots)]).astype(int)

    @property
    def load_roots(self) -> Array:
        return self.row_roots.repeat(2, axis=0)

    def lower(self) -> "HullPanels":
        walls = self.walls and replace(self.walls, orders=np.maximum(self.walls.orders - 1, 1))
        return replace(self, orders=np.maximum(self.orders - 1, 1), walls=walls, depth_order=self.depth_order - 1)

    def transfer_to(self, other: PanelSet) -> sparse.csr_array:
        assert isinstance(other, HullPanels)
        blocks = [super().transfer_to(other)]
        if self.walls and other.walls:
            along = other.walls.sampling(self.walls.segment_of_node, self.walls.parameters).T
            down = cardinal(other.depth_order, line_rule(self.depth_order)[0]).T
            roots = other.row_roots[other.wall_rows], self.row_roots[self.wall_rows].T
            blocks.append(sparse.csr_array(sparse.kron(along, down)).multiply(1 / roots[0]).multiply(roots[1]))
        if self.lid and other.lid:
            blocks.append(self.lid.transfer_to(other.lid))
        return sparse.block_diag(blocks, format="csr")
