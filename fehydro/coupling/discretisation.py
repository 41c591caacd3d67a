"""The plates' shapes on the water's panels."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..algebra.strips import Strips
from ..checks import Array
from ..elements.basis import Basis, Matrix
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.surface import Surface
from ..hydrodynamics.water import weight_of
from ..threads import cached_property
from .projection import projection
from .wall_motions import on_rows, wall_motions


@dataclass(frozen=True, eq=False)
class WettedPlate:
    """A plate's basis, and the matrix S that gives its shapes on the plate's panels. S^T integrates a head over
    them.
    """

    basis: Basis
    on_panels: Matrix

    @staticmethod
    def of(basis: Basis, panels: PanelSet) -> "WettedPlate":
        """The panels are about the plate's own origin."""
        shapes, is_modal = basis.shapes, not sparse.issparse(basis.shapes.expand)
        if is_modal:
            matrix: Matrix = real_times(projection(shapes.space, panels), shapes.expand)
        else:
            matrix = projection(shapes.space, panels, shapes.expand)
        if shapes.in_plane is None:
            return WettedPlate(basis, matrix)
        on_hull = on_rows(panels, matrix if is_modal else matrix.tocsr(), wall_motions(shapes, panels))
        return WettedPlate(basis, on_hull if is_modal else Strips.of(on_hull, panels.row_starts))


@dataclass(frozen=True, eq=False)
class Discretisation:
    """Coefficients run over the shapes of one plate after another, and so do the surface's nodes."""

    plates: tuple[WettedPlate, ...]
    surface: Surface

    @cached_property
    def shape_rows(self) -> list[slice]:
        return runs([len(plate.basis) for plate in self.plates])

    @cached_property
    def node_rows(self) -> list[slice]:
        return runs([plate.on_panels.shape[0] for plate in self.plates])

    @property
    def pressure_per_head(self) -> float:
        """rho g."""
        return weight_of(self.surface.immersion.water)

    def deflection(self, coefficients: Array) -> Array:
        """w = S c, on the panels."""
        plates = zip(self.plates, self.shape_rows)
        return np.concatenate([real_times(plate.on_panels, coefficients[rows]) for plate, rows in plates])

    def forces(self, head: Array) -> Array:
        """rho g S^T psi: the force of a head on each shape."""
        plates = zip(self.plates, self.node_rows)
        return self.pressure_per_head * np.concatenate([real_times(p.on_panels.T, head[rows]) for p, rows in plates])


def runs(counts: list[int]) -> list[slice]:
    """Consecutive slices of those lengths."""
    return [slice(start, stop) for start, stop in pairwise(np.cumsum([0, *counts]).tolist())]
