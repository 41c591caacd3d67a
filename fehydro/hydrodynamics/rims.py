"""The panels beside a wall or a submerged edge, with nodes that gather towards it.

The head goes as r^(2/3) around the wall's foot, and polynomials in x and y leave an error that falls only as the power
4/3 of their nodes' spacing. So here it is a polynomial in s and t, at the point

    edge(s) + t^2 (apex - edge(s))

of a triangle whose first edge is the wall's foot. That follows a curved edge too, and takes few more nodes. Where only
a triangle's apex is on the foot, 1 - t^2 takes the place of t^2.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar

import numpy as np
from scipy import sparse, special

from ..checks import Array
from ..memory import without_caches
from ..threads import cached_property
from ..triangles.cells import Cells
from ..triangles.plane import cross, dot
from ..triangles.polynomials import cardinal, line_rule
from ..triangles.topology import half_edges

LEAST_AREA_SHARE = 0.2  # of its mean, that the area for a unit of s must keep; a hollow edge may bend past the apex


@cache
def across_rule(count: int, at_apex: bool, power: int) -> tuple[Array, Array]:
    """Gauss points for the weight t^power (1 - t) or t^(power + 2), as the area has. The weights are over that."""
    a, b = (0, power + 2) if at_apex else (1, power)
    x, weights = special.roots_jacobi(count, a, b)
    return (x + 1) / 2, weights / (2 * (1 - x) ** a * (1 + x) ** b)


@dataclass(frozen=True, eq=False)
class Rims:
    """Each of the `cells` lies in the hull's `panel`. It has `orders` nodes in s and, within each, `across` in t.

    It meets the wall along its first edge, or only `at_apex`.
    """

    cells: Cells
    panel: Array
    at_apex: Array
    orders: Array
    across: Array
    power: ClassVar[int] = 1  # of t in the area; with one less, the nodes hold t times what is integrated

    @property
    def node_count(self) -> int:
        return int(self.starts[-1])

    __reduce__ = without_caches

    @staticmethod
    def covering(panels: Cells, triangles: Array, edges: Array) -> tuple[Cells, Array, Array]:
        """The `cells`, `panel` and `at_apex` of the rims along some half-edges of a mesh."""
        is_on_foot = np.isin(triangles, half_edges(triangles)[edges])
        is_on_foot[edges // 3] = False
        beside, touching = Rims._beside(panels, edges), Rims._touching(panels, is_on_foot)
        panel = np.r_[beside[1], touching[1]]
        return Cells.joined([beside[0], touching[0]]), panel, np.arange(len(panel)) >= len(beside[1])

    @staticmethod
    def _beside(panels: Cells, edges: Array) -> tuple[Cells, Array]:
        """One for each of the half-edges, and its panel. Those that share a panel share an apex.

        A panel is left out if it has another curved edge, or if its apex does not see all of the foot.
        """
        (panel, edge), is_foot = np.divmod(edges, 3), np.isin(np.arange(3 * len(panels)), edges).reshape(-1, 3)
        shares = 1.0 + is_foot.all(axis=1, keepdims=True) - (is_foot & np.roll(is_foot, 1, axis=1))
        shares = np.where(is_foot.sum(axis=1, keepdims=True) == 1, np.roll(is_foot, -1, axis=1), shares)
        apex = (shares[:, None] @ panels.corners)[:, 0] / shares.sum(axis=1, keepdims=True)
        corners = np.stack([panels.corners[panel, edge], panels.corners[panel, (edge + 1) % 3], apex[panel]], axis=1)
        cells = Cells(corners, np.pad(panels.bulge[panel, edge, None], ((0, 0), (0, 2), (0, 0), (0, 0))))
        points, tangents = cells.edge(np.arange(len(cells)), 0 * edge, np.linspace(0, 1, 9)[None])
        areas = cross(tangents, corners[:, 2:] - points)
        is_unfit = np.asarray((panels.bent & ~is_foot).any(axis=1))
        is_unfit[panel[areas.min(axis=1) < LEAST_AREA_SHARE * np.abs(areas.mean(axis=1))]] = True
        return cells[~is_unfit[panel]], panel[~is_unfit[panel]]

    @staticmethod
    def _touching(panels: Cells, is_on_foot: Array) -> tuple[Cells, Array]:
        """For the straight panels with corners that are marked. They are halved until each cell has just its apex."""
        panel = np.flatnonzero(is_on_foot.any(axis=1) & ~panels.curved)
        cells = np.dstack([panels.corners[panel], is_on_foot[panel]])
        while True:
            marks = cells[..., 2] > 0
            is_halved = marks.sum(axis=1) > 1
            last = np.where(is_halved, (~marks).argmax(axis=1), marks.argmax(axis=1))
            cells = np.take_along_axis(cells, (last[:, None, None] + np.arange(1, 4)[:, None]) % 3, axis=1)
            if not is_halved.any():
                return Cells(cells[..., :2], panels.bulge[panel]), panel
            a, b, c = cells[is_halved].swapaxes(0, 1)
            middle = (a + b) / 2 * [1, 1, 0]
            cells = np.r_[cells[~is_halved], np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)]
            panel = np.r_[panel[~is_halved], panel[is_halved], panel[is_halved]]

    @staticmethod
    def joined(parts: Sequence["Rims"]) -> "Rims":
        arrays = (
            np.concatenate([getattr(x, name) for x in parts]) for name in ("panel", "at_apex", "orders", "across")
        )
        return Rims(Cells.joined([each.cells for each in parts]), *arrays)

    def moved(self, shift: Array) -> "Rims":
        return replace(self, cells=self.cells.moved(shift))

    def lower(self) -> "Rims":
        return replace(self, orders=np.maximum(self.orders - 1, 1), across=self.across - 1)

    @cached_property
    def starts(self) -> Array:
        return np.r_[0, np.cumsum(self.orders * self.across)]

    def _groups(self, cell: Array) -> Iterator[tuple[tuple[Array, Array], tuple[Array, Array], Array]]:
        """Each two rules in s and in t, and which of the given cells have them."""
        kinds = np.c_[self.orders, self.across, self.at_apex]
        for kind in np.unique(kinds, axis=0).tolist():
            yield (
                line_rule(kind[0]),
                across_rule(kind[1], kind[2], self.power),
                np.flatnonzero((kinds == kind).all(axis=1)[cell]),
            )

    def rule(self, along: Array, across: Array) -> tuple[Array, Array, Array, Array]:
        """The cell, s, t and weight of Gauss points, with those counts in each cell."""
        return replace(self, orders=along, across=across).own_rule

    @cached_property
    def own_rule(self) -> tuple[Array, Array, Array, Array]:
        s, t, weights = np.empty((3, self.node_count))
        for (x, of_x), (y, of_y), own in self._groups(np.arange(len(self.orders))):
            nodes = self.starts[own, None] + np.arange(len(x) * len(y))
            s[nodes], t[nodes], weights[nodes] = x.repeat(len(y)), np.tile(y, len(x)), np.outer(of_x, of_y).ravel()
        cell = np.repeat(np.arange(len(self.orders)), np.diff(self.starts))
        return cell, s, t, weights * self.at(cell, s, t)[1]

    def at(self, cell: Array, s: Array, t: Array) -> tuple[Array, Array]:
        """The positions, and the area for a unit of s and of t."""
        foot, tangent = (each[:, 0] for each in self.cells.edge(cell, 0 * cell, s[:, None]))
        inward = self.cells.corners[cell, 2] - foot
        share = self.mirrored(cell, t * t)
        return foot + share[:, None] * inward, 2 * t**self.power * (1 - share) * cross(tangent, inward)

    def mirrored(self, cell: Array, values: Array) -> Array:
        """From t^2 to the share of the way from the first edge to the apex, and back."""
        return np.where(self.at_apex[cell], 1 - values, values)

    @cached_property
    def nodes(self) -> Array:
        return self.at(*self.own_rule[:3])[0]

    @property
    def weights(self) -> Array:
        return self.own_rule[3]

    def parameters(self, cell: Array, points: Array) -> tuple[Array, Array]:
        """The s and t of points in those cells, by Newton's method on the ray from the apex."""
        apex, s = self.cells.corners[cell, 2], np.full(len(cell), 0.5)
        for _ in range(8):
            foot, tangent = (each[:, 0] for each in self.cells.edge(cell, 0 * cell, s[:, None]))
            s = np.clip(s - cross(foot - apex, points - apex) / (cross(tangent, points - apex) + 1e-300), 0, 1)
        return s, np.sqrt(
            self.mirrored(cell, np.clip(1 - dot(points - apex, foot - apex) / dot(foot - apex, foot - apex), 0, 1))
        )

    def sampling(self, cell: Array, s: Array, t: Array) -> sparse.csr_array:
        """The matrix from node values to those at other places."""
        starts = np.r_[0, np.cumsum(np.diff(self.starts)[cell])]
        entries, columns = np.empty(starts[-1]), np.empty(starts[-1], int)
        for (x, _), (y, _), own in self._groups(cell):
            nodes, products = np.arange(len(x) * len(y)), cardinal(x, s[own])[..., None] * cardinal(y, t[own])[:, None]
            entries[starts[own, None] + nodes] = products.reshape(len(own), len(nodes))
            columns[starts[own, None] + nodes] = self.starts[cell[own], None] + nodes
        return sparse.csr_array((entries, columns, starts), (len(cell), self.node_count))
