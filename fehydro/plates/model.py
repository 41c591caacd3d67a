"""A plate as the package sees it: a domain, edge conditions, and a list of terms."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..threads import cached_property
from ..triangles.plane import direction, length
from ..triangles.triangulation import Triangulation
from .circuit import Electrode
from .hull import Hull, Ties, hydrostatic
from .integrands import BY_ORDER, JET, Integrand
from .material import Material
from .narrow_features import Survey
from .places import Area, Lines, Points, Rule
from .terms import Factor, PlacedTerm, constant

DIRECTIONS = 180  # in which a wave's stiffness is tried


@dataclass(frozen=True, eq=False)
class Stiffness:
    """By cell, the plate's resistance to a wave of wavenumber k, which is about bending k^4 + tension k^2 + support.

    `bending` and `tension` hold the least and the greatest over all directions of the wave, in their last axis.
    """

    bending: Array
    tension: Array
    support: Array

    def bending_lengths(self, buoyancy: float) -> tuple[Array, Array]:
        """The shortest and the longest distance over which an edge's effect dies away."""
        support = np.maximum(np.abs(self.support), 0.3 * buoyancy) + 1e-100
        least, pull = self.bending[:, 0], np.abs(self.tension).max(axis=1) + 1e-100
        in_plate = np.minimum((least / support) ** 0.25, np.sqrt(least / pull))
        in_membrane = np.sqrt(np.abs(self.tension[:, 0]) / support)
        longest = np.maximum((self.bending[:, 1] / support) ** 0.25, np.sqrt(pull / support))
        return np.where(least > 0, in_plate, in_membrane), longest


@dataclass(frozen=True, eq=False)
class PlateModel:
    """`domain` is about `origin`, and so are all points. An edge's label is its row in `conditions`.

    `pins` are the exact supports and connectors. `attached` holds every point with a vertical force. Segmented
    `electrodes` are among the terms too; a whole one is not local, and adds a matrix of rank one.

    `draft` and `center_of_mass` are as the user gave them. `afloat` makes the `hull` of them, once the water is known.
    """

    origin: Array
    domain: Triangulation
    material: Material
    conditions: Array
    terms: tuple[PlacedTerm, ...]
    pins: tuple[Points, ...]
    attached: Array
    has_attachments: bool
    electrodes: tuple[Electrode, ...]
    submergence: float
    ties: Ties
    draft: float | str = 0.0
    center_of_mass: float | None = None
    hull: Hull | None = None

    @property
    def depth_of_bottom(self) -> float:
        """The draft in metres."""
        return self.hull.draft if self.hull else 0.0

    def conditions_on(self, mesh: Triangulation) -> Array:
        """That of each half-edge, on any mesh of the plate."""
        return self.conditions[mesh.label.ravel()]

    @cached_property
    def area(self) -> float:
        return float(self.domain.cells.areas.sum())

    @cached_property
    def width(self) -> float:
        """Twice the area over the perimeter: a strip's width, and a disc's radius."""
        return 2 * self.area / float(length(np.diff(self.domain.shoreline(3), axis=1)).sum())

    @cached_property
    def mean_mass(self) -> float:
        points, weights = self.domain.cells.quadrature(4)
        return float((self.material.mass(points, self.domain.region) * weights).sum() / weights.sum())

    @cached_property
    def integrands(self) -> list[list[Integrand]]:
        """Each term's, on the domain. Making them checks the forms."""
        domain = self.domain
        return [[term.integrand(rule, domain.region) for rule in term.place.rules(domain, 2)] for term in self.terms]

    @cached_property
    def has_functions(self) -> bool:
        """Whether anything varies with position in a way that the mesh does not follow."""
        return self.material.has_functions or any(each.reads_position for own in self.integrands for each in own)

    def resolved(self, mesh: Triangulation) -> Triangulation:
        """A mesh of the plate, bisected where its quadrature would miss a narrow feature of a function."""
        return mesh if self._survey is None else self._survey.resolved(mesh)

    @cached_property
    def _survey(self) -> Survey | None:
        varying = [
            term
            for term, own in zip(self.terms, self.integrands)
            if isinstance(term.place, Area) and (term.has_varying_fields or own[0].reads_position)
        ]
        return Survey.of(varying, self.domain) if varying else None

    @cached_property
    def may_buckle(self) -> bool:
        """Whether any stiffness is negative anywhere."""
        own = (
            each.coefficients.real
            for term, found in zip(self.terms, self.integrands)
            if term.factor in (constant, hydrostatic)
            for each in found
        )
        return any(np.linalg.eigvalsh(each).min() < -1e-12 * np.abs(each).max() for each in own)

    def stiffness(self, mesh: Triangulation, omega: float, buoyancy: float) -> Stiffness:
        """At the middle of each cell of a mesh, from all terms that act over an area."""
        terms, run = self._in_domain if mesh is self.domain else self._area_terms(mesh)
        total = sum((_value(factor, omega) * each for factor, each in terms), np.zeros((1, JET, JET), complex))
        _, slopes, curvatures = BY_ORDER
        c, s = direction(np.linspace(0, np.pi, DIRECTIONS, endpoint=False)).T
        waves = (curvatures, np.array([c * c, s * s, 2 * c * s])), (slopes, np.array([c, s]))
        by_direction = (((total[:, rows, rows].real @ jet) * jet).sum(axis=1) for rows, jet in waves)
        bending, tension = (np.c_[each.min(axis=1), each.max(axis=1)][run] for each in by_direction)
        return Stiffness(np.maximum(bending, 0), tension, total[run, 0, 0] + buoyancy)

    @cached_property
    def _in_domain(self) -> tuple[list[tuple[Factor, Array]], Array]:
        return self._area_terms(self.domain)

    def _area_terms(self, mesh: Triangulation) -> tuple[list[tuple[Factor, Array]], Array]:
        """Each one's factor with its coefficients for each run of like cells, and each cell's run."""
        terms = [each for each in self.terms if isinstance(each.place, Area)]
        values = np.zeros((len(mesh), len(terms), JET, JET), complex)
        for index, term in enumerate(terms):
            if isinstance(term.place, Area) and len(cell := np.flatnonzero(term.place.holds(mesh))):
                middles = Rule(cell, mesh.cells.centroids[cell, None], np.ones((len(cell), 1)))
                values[cell, index] = term.integrand(middles, mesh.region).coefficients[:, 0]
        is_new = np.r_[True, (values[1:] != values[:-1]).any(axis=(1, 2, 3))]
        return [(term.factor, values[is_new, index]) for index, term in enumerate(terms)], np.cumsum(is_new) - 1

    def line_stiffness(self, omega: float) -> Array:
        """By label, the size of the terms along a line that resist its deflection, its slope and its curvature."""
        sizes = np.zeros((len(self.conditions), len(BY_ORDER)))
        for term, integrands in zip(self.terms, self.integrands):
            if isinstance(term.place, Lines):
                found = [[np.abs(each.coefficients[..., rows, rows]).max() for rows in BY_ORDER] for each in integrands]
                sizes[term.place.labels] += abs(_value(term.factor, omega)) * np.max(found, axis=0)
        return sizes


def _value(factor: Factor, omega: float) -> complex:
    """At rest only stiffnesses act. A user's function need have no value there, as a coil's admittance has none."""
    return factor(omega) if omega or factor in (constant, hydrostatic) else 0.0
