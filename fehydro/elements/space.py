"""scikit-fem's Argyris and Morley elements, built in each cell's own coordinates.

The stock elements invert a Vandermonde matrix in global coordinates, which loses every digit on a cell that is
small beside its distance from the origin. Here their degrees of freedom act on monomials of local coordinates.
"""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy import sparse
from skfem import ElementTriArgyris, ElementTriMorley

from ..checks import Array
from ..memory import without_caches
from ..threads import cached_property, chunks, parallel_map
from ..triangles.cells import Cells
from ..triangles.plane import right_normal, unit
from ..triangles.polynomials import exponents, monomials

ELEMENTS = {"argyris": ElementTriArgyris, "morley": ElementTriMorley}
POLYNOMIAL_DEGREE = 7  # of the element "polynomial", which holds shapes from elsewhere cell by cell


@dataclass(frozen=True, eq=False)
class Space:
    """Piecewise polynomials. `dofs` numbers each cell's unknowns; `flips` is -1 where an edge's slope is inward."""

    cells: Cells
    element: str
    dofs: Array
    flips: Array

    __reduce__ = without_caches

    @property
    def degree(self) -> int:
        return ELEMENTS[self.element].maxdeg if self.element in ELEMENTS else POLYNOMIAL_DEGREE

    @cached_property
    def size(self) -> int:
        return int(self.dofs.max()) + 1

    @cached_property
    def normals(self) -> tuple[Array, Array]:
        """The middle of each edge, on its curve, and the direction of the slope that is an unknown there."""
        index, edge = np.divmod(np.arange(3 * len(self.cells)), 3)
        middle, tangent = self.cells.edge(index, edge, np.array([[0.5]]))
        return middle.reshape(-1, 3, 2), right_normal(unit(tangent)).reshape(-1, 3, 2) * self.flips[..., None]

    def polynomials(self, index: Array) -> Array:
        """The shape functions of those cells, as (cell, monomial, shape function)."""
        result = self._polynomials_by_kind.take(self.cells.kinds[1][index], axis=0)
        result[..., -3:] *= self.flips[index, None]
        return result

    @cached_property
    def _polynomials_by_kind(self) -> Array:
        count, kinds = len(exponents(self.degree)), self.cells.kinds[0]
        if self.element not in ELEMENTS:
            return np.broadcast_to(np.eye(count), (len(kinds), count, count))
        element, result, cells = ELEMENTS[self.element](), np.empty((len(kinds), count, count)), self.cells[kinds]
        middles, outward = self.normals[0][kinds], (self.normals[1] * self.flips[..., None])[kinds]
        corners = np.array([[-1, -1], [2, -1], [-1, 2]])[:, :, None] / 3

        def fill(batch: Array) -> None:
            on_edges = (corners + np.roll(corners, -1, axis=0)) / 2
            if cells.curved[batch[0]]:
                on_edges = cells.local(middles[batch], batch).transpose(1, 2, 0)
            places = {"v": corners, "e": on_edges, "n": outward[batch].transpose(1, 2, 0)[..., None]}
            functions = {
                axes: partial(self._derivative, cells.inverse[batch], axes)
                for order in range(3)
                for axes in product((0, 1), repeat=order)
            }
            rows = np.stack(np.broadcast_arrays(*(element.gdof(functions, places, i) for i in range(count))), axis=1)
            scale = np.abs(rows).max(axis=2)
            result[batch] = np.linalg.inv(rows / scale[:, :, None]) / scale[:, None, :]

        parallel_map(fill, cells.batches(1024))
        return result

    def _derivative(self, inverse: Array, axes: tuple[int, ...], xi: Array, eta: Array) -> Array:
        """A derivative by x and y of all monomials, at one local point of each cell."""
        local, total = np.stack([xi, eta], axis=-1), np.zeros(1)
        for path in product((0, 1), repeat=len(axes)):
            factor = np.prod([inverse[:, i, axis, None] for i, axis in zip(path, axes)], axis=0)
            total = total + factor * monomials(local, self.degree, (path.count(0), path.count(1)))
        return total

    def tabulate(self, local: Array, index: Array, *orders: int) -> Array:
        """Shape functions at local points (n or 1, q, 2) of the given cells, as (n, q, component, function).

        Orders 0, 1 and 2 give the value, the gradient and the curvature [w_xx, w_yy, 2 w_xy]; the default is the value.
        """
        return self._derivatives(self.polynomials(index), local, index, orders)

    def evaluate(self, values: Array, local: Array, index: Array, *orders: int) -> Array:
        """The same for columns of unknowns, as (n, q, component, column)."""
        return self._derivatives(self.polynomials(index) @ values[self.dofs[index]], local, index, orders)

    def _derivatives(self, polynomials: Array, local: Array, index: Array, orders: tuple[int, ...]) -> Array:
        parts = []
        for order in orders or (0,):
            raw = np.stack([monomials(local, self.degree, (order - i, i)) for i in range(order + 1)], axis=2)
            values = raw.reshape(len(raw), -1, raw.shape[-1]) @ polynomials
            values = values.reshape(len(index), local.shape[1], order + 1, polynomials.shape[-1])
            parts.append(_chain_rule(self.cells.inverse[index], order)[:, None] @ values if order else values)
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)

    def sample(self, points: Array, index: Array, *orders: int) -> sparse.csr_array:
        """The matrix from unknowns to values at points (n, q, 2) of the given cells; components vary fastest."""
        width = self.dofs.shape[1]
        data = np.empty((*points.shape[:2], max(sum(orders) + len(orders), 1), width))
        for part in chunks(len(points), 8192 // points.shape[1]):
            data[part] = self.tabulate(self.cells.local(points[part], index[part]), index[part], *orders)
        columns = np.broadcast_to(self.dofs[index][:, None, None], data.shape).ravel()
        starts = np.arange(0, data.size + 1, width)
        return sparse.csr_array((data.ravel(), columns, starts), shape=(data.size // width, self.size))


def _chain_rule(inverse: Array, order: int) -> Array:
    """By cell, the matrix from the local derivatives of one order to the gradient or the curvature."""
    (a, b), (c, d) = inverse.transpose(1, 2, 0)
    rows = [[a, c], [b, d]]
    if order == 2:
        rows = [[a * a, 2 * a * c, c * c], [b * b, 2 * b * d, d * d], [2 * a * b, 2 * (a * d + b * c), 2 * c * d]]
    return np.array(rows).transpose(2, 0, 1)
