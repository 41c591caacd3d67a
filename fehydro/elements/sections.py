"""The matrices that take curvature to moment, strain and stress, as plain numbers that can be stored."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..plates.material import Material
from ..triangles.polynomials import fitting_matrices, monomials
from .basis import Shapes

RIGIDITY, STRAIN_ON_TOP, STRESS_ON_TOP = 0, 1, 3  # in the table; the bottom face follows the top one
PER_VOLT = 5
FIT_DEGREE = 3  # that of the curvature of Argyris elements


@dataclass(frozen=True, eq=False)
class Sections:
    """`table[row[cell]]` holds monomial coefficients of matrices: D, those of `faces_of`, and that of `per_volt_of`."""

    table: Array
    row: Array

    @staticmethod
    def of(material: Material, shapes: Shapes) -> "Sections":
        cells, region = shapes.space.cells, shapes.region
        if not any(map(callable, material.rigidities)):
            each = np.arange(len(material.rigidities))
            anywhere = np.zeros((len(each), 1, 2))
            return Sections(_matrices(material, anywhere, each), region)
        points, weights = cells.quadrature(2 * FIT_DEGREE)
        values = _matrices(material, points, region)
        table = fitting_matrices(cells.local(points), weights, FIT_DEGREE) @ values.reshape(*weights.shape, -1)
        return Sections(table.reshape(len(cells), -1, *values.shape[2:]), np.arange(len(cells)))

    def at(self, local: Array, cell: Array, which: int) -> Array:
        """One of the matrices at points given by their cells and local coordinates."""
        terms = monomials(local, FIT_DEGREE)[:, : self.table.shape[1]]
        return np.einsum("pt,ptij->pij", terms, self.table[self.row[cell], :, which])


def _matrices(material: Material, points: Array, region: Array) -> Array:
    bending, per_volt = (read(points, region)[:, :, None] for read in (material.bending, material.per_volt))
    return np.concatenate([bending, material.faces(points, region), per_volt], axis=2)
