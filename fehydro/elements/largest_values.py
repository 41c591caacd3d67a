"""By fine cell of a pair of meshes: the largest deflection, curvature and moment, and their gaps between the two."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..compiled import compiled, inlined
from ..threads import parallel_map
from .mesh_pair import MeshPair
from .space import Space

POINTS = 7  # of a fine cell
CELLS_AT_ONCE = 96  # coarse ones, whose arrays stay in cache


@dataclass(frozen=True, eq=False)
class Largest:
    """Each is (fine cell, column), over a cell's corners, the middles of its edges and its own middle.
    `at_middles` holds the curvature itself, as (fine cell, component, column).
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
        self._shapes, cells = (pair.fine.shapes, pair.coarse.shapes), pair.fine_mesh.cells
        children = np.argsort(pair.parent_of_fine, kind="stable").reshape(-1, 4)
        points = np.concatenate([cells.along_edges([0, 0.5]).reshape(-1, 6, 2), cells.quadrature(1)[0]], axis=1)
        rigidity = pair.model.material.bending(cells.centroids[:, None], pair.fine_mesh.region)[:, 0]
        self._rigidity = np.ascontiguousarray(np.broadcast_to(rigidity, (len(cells), 3, 3)), complex)

        def batch(coarse: Array) -> tuple[Array, _Sampled, _Sampled]:
            fine, is_curved = children[coarse].ravel(), bool(pair.coarse_mesh.cells.curved[coarse[0]])
            here = _Sampled.of(self._shapes[0].space, fine, points[fine], is_curved)
            return (
                fine,
                here,
                _Sampled.of(self._shapes[1].space, coarse, points[fine].reshape(len(coarse), -1, 2), is_curved),
            )

        self._batches = parallel_map(batch, pair.coarse_mesh.cells.batches(CELLS_AT_ONCE))

    def __call__(self, fine: Array, coarse: Array | None = None) -> Largest:
        """For complex columns of coefficients on each mesh. Without the coarse ones, the gaps are zero."""
        own, other = self._shapes
        values = [own.values(fine, order).view(float) for order in (2, 0)]
        others = [] if coarse is None else [other.values(coarse, order).view(float) for order in (2, 0)]
        sizes, gaps = np.zeros((2, 3, len(self._rigidity), fine.shape[1]))
        at_middles = np.empty((len(self._rigidity), 3, fine.shape[1]), complex)

        def measure(batch: tuple[Array, _Sampled, _Sampled]) -> None:
            cells, here = batch[0], batch[1](*values)
            at_middles[cells] = here[0][:, -1]
            _keep_largest(sizes, cells, *here, self._rigidity)
            if others:
                there = batch[2](*others)
                for mine, theirs in zip(here, there):
                    theirs -= mine
                _keep_largest(gaps, cells, *there, self._rigidity)

        parallel_map(measure, self._batches)
        return Largest(sizes[0], sizes[1], sizes[2], gaps[0], gaps[1], gaps[2], at_middles)


@dataclass(frozen=True, eq=False)
class _Sampled:
    """For some cells, their unknowns and the matrices from those to the curvature and the deflection at points."""

    dofs: Array
    curvature: Array
    deflection: Array

    @staticmethod
    def of(space: Space, index: Array, points: Array, is_curved: bool) -> "_Sampled":
        own = slice(None if is_curved else 1)  # straight cells all have their points alike
        local, width = space.cells.local(points[own], index[own]), space.dofs.shape[1]
        curvature, deflection = (space.tabulate(local, index, x).reshape(len(index), -1, width) for x in (2, 0))
        return _Sampled(space.dofs[index], curvature, deflection)

    def __call__(self, bent: Array, whole: Array) -> tuple[Array, Array]:
        """As (fine cell, point, component, column), from the parts of the unknowns that bend and of all."""
        curvature = (self.curvature @ bent[self.dofs]).view(complex).reshape(-1, POINTS, 3, bent.shape[1] // 2)
        return curvature, (self.deflection @ whole[self.dofs]).view(complex).reshape(len(curvature), POINTS, 1, -1)


@compiled
def _keep_largest(largest: Array, cells: Array, curvature: Array, deflection: Array, rigidity: Array) -> None:
    for row, cell in enumerate(cells):
        own, d = curvature[row], rigidity[cell]
        for column in range(own.shape[2]):
            of_curvature = of_moment = of_deflection = 0.0
            for point in range(POINTS):
                xx, yy, xy = own[point, 0, column], own[point, 1, column], own[point, 2, column]
                of_deflection = max(_square(deflection[row, point, 0, column]), of_deflection)
                for i in range(3):
                    of_curvature = max(_square(own[point, i, column]), of_curvature)
                    of_moment = max(_square(d[i, 0] * xx + d[i, 1] * yy + d[i, 2] * xy), of_moment)
            largest[0, cell, column], largest[1, cell, column] = np.sqrt(of_curvature), np.sqrt(of_moment)
            largest[2, cell, column] = np.sqrt(of_deflection)


@inlined
def _square(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag
