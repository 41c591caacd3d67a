"""Where a term acts: over an area, along lines or at points. Each gives quadrature rules on any mesh of the plate."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..triangles.plane import length, right_normal, unit
from ..triangles.polynomials import line_rule
from ..triangles.triangulation import Triangulation


@dataclass(frozen=True, eq=False)
class Rule:
    """`points` (n, q, 2) in the cells `cell`, with `weights`, and on a line its `normal`.

    If there is an `other` rule, the term acts on the difference between the values here and there.
    """

    cell: Array
    points: Array
    weights: Array
    normal: Array | None = None
    other: "Rule | None" = None


@dataclass(frozen=True, eq=False)
class Area:
    """The given `regions`, or the whole plate."""

    regions: Array | None = None

    def holds(self, mesh: Triangulation) -> Array:
        """Which cells it covers."""
        return np.ones(len(mesh), bool) if self.regions is None else np.isin(mesh.region, self.regions)

    def rules(self, mesh: Triangulation, degree: int) -> list[Rule]:
        """For products of polynomials of that degree."""
        cell = np.flatnonzero(self.holds(mesh))
        return [Rule(cell, *mesh.cells[cell].quadrature(2 * degree))]


@dataclass(frozen=True, eq=False)
class Lines:
    """The edges and inner lines with the given `labels`.

    An inner line gets the mean of its two sides. Each lip of a crack, whose labels are `cracks`, is an edge of its own.
    A term `across` a hinge acts on the difference between the sides.
    """

    labels: Array
    cracks: Array
    across: bool = False

    def rules(self, mesh: Triangulation, degree: int) -> list[Rule]:
        label, bent = mesh.label.ravel(), mesh.cells.bent.ravel()
        chosen = np.isin(label, self.labels)
        # No polynomial of ours vanishes all along a curve, nor one of Morley's along a line. Full integration there
        # would lock a stiff spring.
        counts = (degree + 1, (degree + 1) // 2) if degree > 2 else (1, 1)
        groups = zip((np.flatnonzero(chosen & ~bent), np.flatnonzero(chosen & bent)), counts)
        return [self._rule(mesh, edges, count) for edges, count in groups if len(edges)]

    def _rule(self, mesh: Triangulation, edges: Array, count: int) -> Rule:
        (cell, side), twin, (s, weights) = np.divmod(edges, 3), mesh.twin[edges], line_rule(count)
        points, tangent = mesh.cells.edge(cell, side, s[None])
        shared = (twin >= 0) & ~np.isin(mesh.label.ravel()[edges], self.cracks)
        weights = length(tangent) * weights * np.where(shared, 0.5, 1)[:, None]
        other = Rule(twin // 3, points, weights) if self.across else None
        return Rule(cell, points, weights, right_normal(unit(tangent)), other)


@dataclass(frozen=True, eq=False)
class Points:
    """The points `at`, each with its own weight. A connector acts on the difference from the point that it
    leads `to`.
    """

    at: Array
    weights: Array
    to: Array | None = None

    def rules(self, mesh: Triangulation, degree: int) -> list[Rule]:
        def rule(points: Array, other: Rule | None = None) -> Rule:
            return Rule(mesh.cells.nearest(points), points[:, None], self.weights[:, None], other=other)

        return [rule(self.at, None if self.to is None else rule(self.to))]


Place = Area | Lines | Points
