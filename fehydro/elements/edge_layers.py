"""The bending layer beside every edge and inner line, and the thin cells that resolve it.

A floating plate bends over the flexural length l = (D / rho g)^(1/4), however wide it is. Two meshes that both miss
that layer agree with each other, so it is resolved from the start. The cells are thin only across the layer, so
their number grows with the perimeter and hardly with its ratio to l.
"""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..meshing.refinement import split
from ..meshing.rows import bridges, least_depths, sliced
from ..plates.model import PlateModel
from ..triangles.plane import length
from ..triangles.triangulation import Triangulation

ROW_GROWTH = 2.3  # of the depth, from one row of cells to the next
LEAST_REST = 0.63  # of a row's thickness, that a cut must leave; the odd figure keeps clear of a grid's ratios
SLENDEREST = 120.0  # length over depth; rounding errors grow with its fourth power


@dataclass(frozen=True, eq=False)
class EdgeLayers:
    """Rows of cells from `first` times the shortest length over which the plate bends, to `last` times the longest.

    The error of a cell goes as its thickness to the power `order`, and the rows thicken so as to keep it even.
    Curved edges are divided until they are `straighter` times as straight as the rows need. `weight` is rho g.
    """

    model: PlateModel
    omega: float
    weight: float
    first: float
    last: float
    order: int
    straighter: float = 1.0

    def lengths(self, mesh: Triangulation) -> tuple[Array, Array]:
        """By cell, the shortest and the longest."""
        return self.model.stiffness(mesh, self.omega, self.weight).bending_lengths(self.weight)

    def prepared(self, mesh: Triangulation, most_cells: int) -> Triangulation:
        """Halve the edges that are too long or too bent for thin cells, and those that join two lines."""
        while len(mesh) <= most_cells:
            cells, depth = mesh.cells, self.first * self.lengths(mesh)[0][:, None]
            unfit = (mesh.curve >= 0) & (
                (length(cells.chords) > SLENDEREST * depth) | (self.straighter * least_depths(cells) > depth)
            )
            is_deep = cells.thicknesses[:, None] > (1 + LEAST_REST) * depth
            unfit |= bridges(mesh).reshape(-1, 3) & is_deep
            if not unfit.any():
                break
            mesh = split(mesh, unfit)[0]
        return mesh

    def cut(self, mesh: Triangulation) -> tuple[Triangulation, Array]:
        """A prepared mesh with its rows of thin cells, and the cell that each was cut from.

        A cell that begins within the layer is cut too, though it touches no line.
        """
        shortest, longest = self.lengths(mesh)
        scale = np.maximum(shortest, 0.999 * least_depths(mesh.cells).max(axis=1) / self.first)
        reach = np.minimum(self.last * longest, mesh.cells.sizes)
        depths = [0.0, self.first]
        while depths[-1] < (reach / scale).max():  # the layer decays as exp(-n / (sqrt(2) l))
            thickness = self.first * np.exp(min(depths[-1] / (np.sqrt(2) * self.order), 50))
            depths.append(min(depths[-1] + thickness, ROW_GROWTH * depths[-1]))
        inner, outer = np.array(depths[:-2]), np.array(depths[1:-1])
        own = scale[:, None] * outer
        return sliced(mesh, np.where(own < reach[:, None], own, np.inf), LEAST_REST * (1 - inner / outer))
