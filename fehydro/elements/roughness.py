"""What the cells of a coarse mesh cannot hold of a solution on a finer one."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..plates.model import PlateModel
from ..threads import parallel_map
from ..triangles.polynomials import exponents, monomials
from ..triangles.triangulation import Triangulation
from .basis import Shapes

TENSION_AS_RIGIDITY = 0.02  # times a cell's size squared, for the highest polynomials on it


@dataclass(frozen=True, eq=False)
class Roughness:
    """By cell, the energy and the largest deflection of what polynomials on it miss."""

    energy: Array
    deflection: Array

    def gathered(self, parent: Array, count: int) -> "Roughness":
        """The same for the cells that these were cut from."""
        deflection = np.zeros(count)
        np.maximum.at(deflection, parent, self.deflection)
        return Roughness(np.bincount(parent, self.energy, count), deflection)


def roughness_of(model: PlateModel, coarse: Triangulation, parent: Array, fine: Shapes, columns: Array) -> Roughness:
    """The worst over real columns of the fine shapes' coefficients. Each coarse cell is the `parent` of four."""
    space, children = fine.space, np.argsort(parent, kind="stable").reshape(-1, 4)
    rule, middles = 2 * space.degree - 2, coarse.cells.centroids[:, None]
    values = {order: fine.values(columns, order) for order in (0, 2)}
    rigidity = np.broadcast_to(model.material.bending(middles, coarse.region).real, (len(coarse), 1, 3, 3))
    pull = np.abs(model.material.tension(middles, coarse.region)).max(axis=(-1, -2))
    stiffness = rigidity + (TENSION_AS_RIGIDITY * pull * coarse.cells.sizes[:, None] ** 2)[..., None, None] * np.eye(3)
    result = Roughness(*np.empty((2, len(coarse))))

    def measure(batch: Array) -> None:
        index, is_curved = children[batch].ravel(), coarse.cells.curved[batch[0]]
        cells = space.cells[index]
        points, weights = (each.reshape(len(batch), -1, *each.shape[2:]) for each in cells.quadrature(rule))
        distinct, root = slice(None if is_curved else 1), np.sqrt(weights)[..., None]  # straight cells are all alike
        fit = np.linalg.qr(
            monomials(coarse.cells.local(points[distinct], batch[distinct]), space.degree) * root[distinct]
        )[0]

        def missed(order: int) -> Array:
            found = space.evaluate(values[order], cells.local_nodes(rule), index, order)
            found, span = found.reshape(*weights.shape, -1) * root, fit[..., : len(exponents(space.degree - order))]
            return ((found - span @ (span.swapaxes(1, 2) @ found)) / root).reshape(*weights.shape, order + 1, -1)

        curvature = missed(2)
        density = (curvature * (stiffness[batch] @ curvature)).sum(axis=2)
        result.energy[batch] = (density * weights[..., None]).sum(axis=1).max(axis=1)
        result.deflection[batch] = np.abs(missed(0)).max(axis=(1, 2, 3))

    parallel_map(measure, coarse.cells.batches(256))
    return result
