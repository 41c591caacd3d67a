"""Cells small enough to see what a function of position does, such as a local mass or damper.

Two meshes whose quadrature points both miss a narrow bump agree with each other, so no estimate would tell of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..meshing.refinement import bisected_while
from ..meshing.remeshing import remeshed, size_for_count
from ..threads import chunks
from ..triangles.polynomials import fitting_matrices, monomials
from ..triangles.triangulation import Triangulation
from . import forms
from .integrands import BY_ORDER, JET
from .places import Area, Rule
from .terms import PlacedTerm

SAMPLED_CELLS, DEGREE = 3000, 4  # with 16 points each; the degree that is fitted to those
MISFIT = 1e-4  # of a function's integral, that a cell's fit may miss. Narrow Gaussians are then integrated to 1e-6
MOST_GROWTH = 3000  # cells


@dataclass(frozen=True, eq=False)
class Survey:
    """The `terms` that vary over an area, at `points` spread evenly over the plate. `values` are (point, function)."""

    terms: Sequence[PlacedTerm]
    points: Array
    weights: Array
    regions: Array
    values: Array

    @staticmethod
    def of(terms: Sequence[PlacedTerm], domain: Triangulation) -> "Survey":
        size = size_for_count(domain.cells.areas.sum(), SAMPLED_CELLS)
        even = remeshed(domain, size, 1e-3 * size)
        (rule,) = Area().rules(even, DEGREE)
        values, regions = _values(terms, even, rule), even.region.repeat(rule.points.shape[1])
        return Survey(
            terms, rule.points.reshape(-1, 2), rule.weights.ravel(), regions, values.reshape(len(regions), -1)
        )

    def resolved(self, mesh: Triangulation) -> Triangulation:
        """Bisect until each cell's polynomial fits every function, at its own points and at the survey's."""
        return bisected_while(mesh, self._misses, len(mesh) + MOST_GROWTH)[0]

    def _misses(self, mesh: Triangulation) -> Array:
        (own,), cells, holder = Area().rules(mesh, DEGREE), mesh.cells, mesh.cells.nearest(self.points)
        values, local = _values(self.terms, mesh, own), cells.local(own.points, own.cell)
        integrals = np.maximum(self.weights @ np.abs(self.values), np.einsum("cq,cqf->f", own.weights, np.abs(values)))
        values, surveyed = (each[..., integrals > 0] / integrals[integrals > 0] for each in (values, self.values))
        fits = fitting_matrices(local, own.weights, DEGREE) @ values
        missed = (own.weights[:, None] @ np.abs(monomials(local, DEGREE) @ fits - values))[:, 0]
        fitted = (monomials(cells.local(self.points[:, None], holder), DEGREE) @ fits[holder])[:, 0]
        weights = self.weights * (self.regions == mesh.region[holder])
        np.add.at(missed, holder, weights[:, None] * np.abs(fitted - surveyed))
        return (missed > MISFIT).any(axis=1)


def _values(terms: Sequence[PlacedTerm], mesh: Triangulation, rule: Rule) -> Array:
    """The real and imaginary diagonals of the terms, as (cell, point, function). The rule has every cell.

    The plate's own compliance is among them, as a narrow groove does much while it takes little of the rigidity.
    """
    diagonals = np.zeros((*rule.weights.shape, len(terms), JET), complex)
    for index, term in enumerate(terms):
        assert isinstance(term.place, Area)
        held = np.flatnonzero(term.place.holds(mesh))
        for cell in (held[part] for part in chunks(len(held), 256)):
            own = term.integrand(Rule(cell, rule.points[cell], rule.weights[cell]), mesh.region)
            diagonals[cell, :, index] = np.diagonal(own.coefficients, axis1=-2, axis2=-1)
    bending = diagonals[:, :, [each.form is forms.bending for each in terms], BY_ORDER[2]].real
    compliances = np.divide(1, bending, out=np.zeros_like(bending), where=bending > 0)
    return np.concatenate(
        [each.reshape(*rule.weights.shape, each[0, 0].size) for each in (diagonals.view(float), compliances)], -1
    )
