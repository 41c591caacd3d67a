"""By fine cell of a pair of meshes: the largest deflection, curvature and moment, and their gaps between the two."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..compiled import compiled
from ..threads import parallel_map
from ..triangles.polynomials import monomials
from .mesh_pair import MeshPair
from .space import Space, chain_rule

VALUES_AT_ONCE = 8000  # coarse cells times columns, whose arrays stay in cache
DERIVATIVES = (2, 0), (1, 1), (0, 2), (0, 0)


@dataclass(frozen=True, eq=False)
class Largest:
    """Each is (fine cell, column), over a cell's corners, the middles of its edges and its own middle. The gaps have
    the columns of the coarse solution. `at_middles` holds the curvature itself, as (fine cell, component, column).
    """

    curvature: Array
    moment: Array
    deflection: Array
    curvature_gap: Array
    moment_gap: Array
    deflection_gap: Array
    at_middles: Array


class LargestValues:
    def __init__(self, pair: MeshPair) -> None:
        self._pair, cells = pair, pair.fine_mesh.cells
        self._children = np.argsort(pair.parent_of_fine, kind="stable").reshape(-1, 4)
        self._points = np.concatenate([cells.along_edges([0, 0.5]).reshape(-1, 6, 2), cells.quadrature(1)[0]], axis=1)
        rigidity = pair.model.material.bending(cells.centroids[:, None], pair.fine_mesh.region)[:, 0]
        self._rigidity = np.broadcast_to(rigidity, (len(cells), 3, 3)).astype(complex)

    def __call__(self, fine: Array, coarse: Array) -> Largest:
        """For complex columns of coefficients. The coarse ones belong to the first of the fine ones."""
        shapes, cells = (self._pair.fine.shapes, self._pair.coarse.shapes), len(self._points)
        values = [
            [own.values(each, order).view(float) for order in (2, 0)] for own, each in zip(shapes, (fine, coarse))
        ]
        sizes, gaps = np.empty((3, cells, fine.shape[1])), np.empty((3, cells, coarse.shape[1]))
        at_middles = np.empty((cells, 3, fine.shape[1]), complex)

        def measure(batch: Array) -> None:
            children = self._children[batch].ravel()
            points, is_curved = self._points[children], bool(shapes[1].space.cells.curved[batch[0]])
            here = _evaluated(shapes[0].space, children, points, is_curved, *values[0])
            there = _evaluated(shapes[1].space, batch, points.reshape(len(batch), -1, 2), is_curved, *values[1])
            at_middles[children] = here[:, -1, :3]
            _keep_largest(sizes, children, here, self._rigidity)
            _keep_largest(
                gaps, children, here[..., : coarse.shape[1]] - there.reshape(*here.shape[:3], -1), self._rigidity
            )

        parallel_map(measure, shapes[1].space.cells.batches(VALUES_AT_ONCE // (4 * fine.shape[1]) + 1))
        return Largest(sizes[0], sizes[1], sizes[2], gaps[0], gaps[1], gaps[2], at_middles)


def _evaluated(space: Space, index: Array, points: Array, is_curved: bool, bent: Array, whole: Array) -> Array:
    """The curvature and the deflection, as (cell, point, 4, column). Straight cells all have their points alike."""
    own = slice(None if is_curved else 1)
    local, polynomials, dofs = space.cells.local(points[own], index[own]), space.polynomials(index), space.dofs[index]
    *second, value = (monomials(local, space.degree, each) for each in DERIVATIVES)
    result = np.empty((*points.shape[:2], 4, bent.shape[1]))
    derivatives = np.concatenate(second, axis=1) @ (polynomials @ bent[dofs])
    curvature = chain_rule(space.cells.inverse[index], 2) @ derivatives.reshape(len(index), 3, -1)
    result[:, :, :3] = curvature.reshape(len(index), 3, points.shape[1], -1).swapaxes(1, 2)
    result[:, :, 3] = value @ polynomials @ whole[dofs]
    return result.view(complex)


@compiled
def _keep_largest(largest: Array, cells: Array, values: Array, rigidity: Array) -> None:
    for row, cell in enumerate(cells):
        for column in range(values.shape[3]):
            curvature = moment = deflection = 0.0
            for point in range(values.shape[1]):
                xx, yy, xy, w = (
                    values[row, point, 0, column],
                    values[row, point, 1, column],
                    values[row, point, 2, column],
                    values[row, point, 3, column],
                )
                deflection = max(w.real**2 + w.imag**2, deflection)
                for i in range(3):
                    own = values[row, point, i, column]
                    product = rigidity[cell, i, 0] * xx + rigidity[cell, i, 1] * yy + rigidity[cell, i, 2] * xy
                    curvature = max(own.real**2 + own.imag**2, curvature)
                    moment = max(product.real**2 + product.imag**2, moment)
            largest[0, cell, column], largest[1, cell, column] = np.sqrt(curvature), np.sqrt(moment)
            largest[2, cell, column] = np.sqrt(deflection)
