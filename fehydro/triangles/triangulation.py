"""A working mesh: connectivity, and the true curves that its edges follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..threads import cached_property
from . import topology
from .cells import BULGE_TERMS, Cells
from .curves import Curve, Line
from .plane import cross, extent, length
from .polynomials import line_rule


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Anticlockwise triangles, in coordinates near the origin.

    Edge e of triangle f follows `curves[curve[f, e]]` between the parameters `span[f, e]`; -1 marks an ordinary
    inner edge. `label` and `region` are the owner's tags on edges and triangles, and survive refinement.
    """

    points: Array
    triangles: Array
    curves: tuple[Curve, ...]
    curve: Array
    span: Array
    label: Array
    region: Array

    @staticmethod
    def bare(points: Array, triangles: Array) -> "Triangulation":
        count = len(triangles)
        no_curve, no_label = np.full((count, 3), -1), np.zeros((count, 3), int)
        return Triangulation(points, triangles, (), no_curve, np.zeros((count, 3, 2)), no_label, np.zeros(count, int))

    @staticmethod
    def joined(parts: Sequence["Triangulation"]) -> "Triangulation":
        """As separate pieces. Parts that have the very same curves go on sharing them."""
        are_shared = all(part.curves is parts[0].curves for part in parts)
        nodes = np.cumsum([0] + [len(part.points) for part in parts])
        curves = np.cumsum([0] + [0 if are_shared else len(part.curves) for part in parts])
        return Triangulation(
            points=np.concatenate([part.points for part in parts]),
            triangles=np.concatenate([part.triangles + first for part, first in zip(parts, nodes)]),
            curves=parts[0].curves if are_shared else tuple(curve for part in parts for curve in part.curves),
            curve=np.concatenate(
                [np.where(part.curve < 0, -1, part.curve + first) for part, first in zip(parts, curves)]
            ),
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in ("span", "label", "region")},
        )

    def moved(self, shift: Array) -> "Triangulation":
        return replace(self, points=self.points + shift, curves=tuple(curve.moved(shift) for curve in self.curves))

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def twin(self) -> Array:
        return topology.twins(self.triangles)

    @cached_property
    def extent(self) -> float:
        return extent(self.points[self.triangles.ravel()[self.twin < 0]])

    @cached_property
    def cells(self) -> Cells:
        bulge = np.zeros((3 * len(self), BULGE_TERMS, 2))
        for curve, edges in self.bent_edges():
            bulge[edges] = bulge_of(curve, self.span.reshape(-1, 2)[edges])
        return Cells(self.points[self.triangles], bulge.reshape(-1, 3, BULGE_TERMS, 2))

    def shoreline(self, count: int) -> Array:
        """`count` points along each boundary edge, ends included, as (edge, point, 2)."""
        return self.cells.edge(*np.divmod(np.flatnonzero(self.twin < 0), 3), np.linspace(0, 1, count)[None])[0]

    def rings(self) -> tuple[Array, Array]:
        """The closed ring of each outer half-edge, and the area within each ring's chords. A hole's is negative."""
        ends = topology.half_edges(self.triangles)[self.twin < 0]
        ring = topology.components(len(self.points), *ends.T)[ends[:, 0]]
        return ring, np.bincount(ring, cross(*self.points[ends].swapaxes(0, 1))) / 2

    def bent_edges(self) -> Iterator[tuple[Curve, Array]]:
        """Each curve that is not a line, with the half-edges that follow it."""
        for index in np.unique(self.curve[self.curve >= 0]).tolist():
            if not isinstance(curve := self.curves[index], Line):
                yield curve, np.flatnonzero(self.curve.ravel() == index)

    @cached_property
    def _line_steps(self) -> Array:
        """By curve, from start to end if it is a line, and else NaN."""
        return np.array([each.end - each.start if isinstance(each, Line) else (np.nan, np.nan) for each in self.curves])

    def derivatives(self, half_edge: Array, end: Array) -> tuple[Array, Array]:
        """The unit tangent, along the half-edge, and the curvature vector at its start (0) or end (1)."""
        first = self.cells.chords.reshape(-1, 2)[half_edge]
        second = np.zeros_like(first)
        curve, span = self.curve.ravel()[half_edge], self.span.reshape(-1, 2)[half_edge]
        t = np.where(end, span[:, 1], span[:, 0])
        first[curve >= 0] = self._line_steps[curve[curve >= 0]]
        for index in np.unique(curve[np.isnan(first[:, 0])]):
            on = curve == index
            first[on], second[on] = self.curves[index](t[on], 1), self.curves[index](t[on], 2)
        first[(curve >= 0) & (span[:, 1] < span[:, 0])] *= -1
        speed = length(first)[:, None]
        tangent = first / speed
        return tangent, (second - tangent * (second * tangent).sum(axis=1, keepdims=True)) / speed**2

    def rays(self, half_edges: Array) -> tuple[Array, Array]:
        """The nodes at the starts of some half-edges and then at their ends, and the unit tangents that leave those."""
        at_end = np.repeat([False, True], len(half_edges))
        tangents = self.derivatives(np.tile(half_edges, 2), at_end)[0]
        return topology.half_edges(self.triangles)[half_edges].T.ravel(), np.where(at_end[:, None], -tangents, tangents)

    def junctions(self) -> Array:
        """The nodes at which a curve ends, branches, or changes its label or the region beside it."""
        edges = np.flatnonzero(self.curve.ravel() >= 0)
        nodes = topology.half_edges(self.triangles)[edges]
        twin = self.twin[edges]
        beside = np.sort([self.region[edges // 3], np.where(twin < 0, -1, self.region[twin // 3])], axis=0)
        tags = np.c_[self.curve.ravel()[edges], self.label.ravel()[edges], beside.T]
        kinds = np.unique(np.c_[nodes.ravel(), tags.repeat(2, axis=0)], axis=0)[:, 0]
        at_an_end = nodes[np.isin(self.span.reshape(-1, 2)[edges], (0, 1))]
        degree = np.bincount(nodes[twin < edges].ravel())
        return np.unique(
            np.r_[kinds[1:][kinds[1:] == kinds[:-1]], at_an_end, np.flatnonzero((degree > 0) & (degree != 2))]
        )

    def longest_edge_first(self, chosen: Array | bool = True) -> "Triangulation":
        """Turn the `chosen` triangles' numbering so that bisection starts at their longest edges."""
        corners = self.points[self.triangles]
        lengths = length(np.roll(corners, -1, axis=1) - corners)
        return self.starting_at(chosen * (lengths >= lengths.max(axis=1, keepdims=True) * (1 - 1e-5)).argmax(axis=1))

    def starting_at(self, first: Array) -> "Triangulation":
        """With each triangle's numbering turned, so that bisection starts at that edge."""
        index = np.arange(len(self))[:, None], (first[:, None] + np.arange(3)) % 3
        turned = {name: getattr(self, name)[index] for name in ("triangles", "curve", "span", "label")}
        return replace(self, **turned)


def departure(curve: Curve, span: Array, s: Array) -> Array:
    """How far a curve lies from its chord over each span (m, 2), at the fractions s of it."""
    ends = curve(span)
    return curve(span[:, :1] + s * np.diff(span)) - (ends[:, :1] + s[:, None] * np.diff(ends, axis=1))


def bulge_of(curve: Curve, span: Array) -> Array:
    """The coefficients that `Cells` uses for a curve over each span."""
    s = (1 - np.cos(np.pi * np.arange(1, BULGE_TERMS + 1) / (BULGE_TERMS + 1))) / 2
    bulge = np.linalg.inv(_bulge_basis(s)) @ departure(curve, span, s)
    bulge[np.abs(np.diff(span))[:, 0] < 1e-7] = 0  # so short a span is straight to within rounding
    return bulge


def bulge_error(curve: Curve, span: Array) -> Array:
    """The largest distance between a curve and the edge that stands for it, for each span."""
    s = line_rule(12)[0]
    return length(_bulge_basis(s) @ bulge_of(curve, span) - departure(curve, span, s)).max(axis=1)


def _bulge_basis(s: Array) -> Array:
    return (s * (1 - s))[:, None] * np.vander(2 * s - 1, BULGE_TERMS, increasing=True)
