"""Integrals of the Green function over panels too close for their own quadrature rule."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ..algebra.rows import alike_batches, consecutive, distinct_rows
from ..checks import Array
from ..compiled import compiled, unsigned
from ..threads import parallel_map
from ..triangles.cells import Cells
from ..triangles.plane import length
from ..triangles.polynomials import monomials
from .green import GreenFunction
from .neighbours import pairs_within
from .panel_integrals import Fans, weighted_kernels
from .panels import NODE_COUNTS, PanelSet, by_panel
from .profiles import Profiles
from .water import Water

# By order: a point is near within this many of a panel's radii from its centroid. Weak rules need a longer reach,
# but for the centroid rule, whose error is of second order either way.
NEAR_RADII = np.array([0, 2.2, 3.5, 2.5, 2.0, 1.8, 1.7, 1.6, 1.6])
FARTHEST_LOCAL = 2.5  # in a panel's own coordinates; polar integration loses this to the power of the degree
NEAREST_ASIDE = 0.25  # of a panel's size; the fine rule then gives 1e-7
# The distances to an edge's ends over its length. Outside this ellipse about all edges, the middle rule gives 1e-7.
CLEAR = 1.29
POLAR, MIDDLE, FINE = 0, 18, 28  # the degrees of plain rules, and a mark for polar integration
SMALLEST_RADIUS = 1e-3  # of the panels' floor, from which polar integrals start; they lose 1e-8 of 1 / r
# On hulls and rims, a node's kernel is constant within this share of the spacing of nodes. The near field
# allows for that, and need not cancel a huge term where a target comes upon a node.
CLAMP = 0.1
KERNELS_AT_ONCE = 6000  # over all of its pairs; this keeps a batch's arrays in cache
OFF_GRID = 1.00137  # a factor that keeps a limit away from the distances in a regular grid, where rounding would decide
CONGRUENT = 2.0**-30  # of a panel's size: pairs that differ by less share their integrals
KERNELS_BY_WIDTH = (0.99, 0.85, 0.6, 0.33, 0.0)  # from these ratios of alpha up, 2, 3, 4, 5 and 6 kernels serve a band
LEAST_FOR_LOGS = 5  # kernels; on panels up to k h = 5, the interpolated operator is then good to 4e-5 at any depth


def kernels_for(water: Water, omega: Array) -> list[GreenFunction]:
    """The Green functions between which a near field is interpolated, to serve the sorted frequencies `omega`.

    What quadrature misses of G is its singular terms 1/r, alpha log r, alpha^2 r, alpha^3 r^2 log r and so on, which
    are a polynomial in alpha. At a node's own place it also misses G's constant term. That goes as alpha log alpha in
    deep water and as log alpha in shallow water, which no polynomial follows across a wide band.
    """
    count = 2 + int(np.argmax((omega[0] / omega[-1]) ** 2 >= np.array(KERNELS_BY_WIDTH)))
    if len(omega) > count:
        omega = omega[0] + np.ptp(omega) * np.cos(np.linspace(0, np.pi / 2, count)) ** 2
    return [GreenFunction(water, float(each)) for each in omega]


def polynomial_shares(alphas: Array, alpha: float, others: Sequence[Array] = ()) -> Array:
    """Of the kernels at `alphas`, for that at `alpha`. They hold polynomials, and the `others`, which are functions
    given at the `alphas` and then at `alpha`.
    """
    if (is_same := np.isclose(alphas, alpha, rtol=1e-12, atol=0)).any():
        return np.eye(len(alphas))[is_same.argmax()]
    ratios = np.r_[alphas, alpha] / alphas.max()
    terms = np.array([*np.vander((1 - ratios) / np.ptp(ratios), len(alphas) - len(others)).T, *others])
    return np.linalg.solve(terms[:, :-1], terms[:, -1])


def _shares(alphas: Array, alpha: float) -> Array:
    """By log alpha and alpha log alpha too, if there are enough kernels."""
    if len(alphas) < LEAST_FOR_LOGS:
        return polynomial_shares(alphas, alpha)
    ratios = np.r_[alphas, alpha] / alphas.max()
    return polynomial_shares(alphas, alpha, [np.log(ratios), ratios * np.log(ratios)])


class Corrections(NamedTuple):
    """Each pair of a target and a panel has a row of `values`, from `firsts`, for the `widths` nodes from `nodes`.

    Congruent pairs share their row.
    """

    targets: Array
    nodes: Array
    widths: Array
    firsts: Array
    values: Array


class PanelKernels(Protocol):
    """Several kernels that are integrated over the same panels."""

    @property
    def profiles(self) -> Profiles:
        """Up to the panels' `near_reach`."""

    @property
    def precision(self) -> type:
        """In which their corrections are kept."""

    def weighted(self, targets: Array, points: Array, weights: Array, slot: Array) -> Array:
        """The terms of a plain quadrature rule, as (pair, kernel, point). `slot` is each pair's row of the rule."""


def near_reach(panels: PanelSet) -> float:
    """The greatest distance from a target to a point of a panel that is near it."""
    return float((panels.cells.radii * (NEAR_RADII[panels.orders] + 1.5)).max())


def panel_corrections(panels: PanelSet, targets: Array, kernels: PanelKernels) -> Corrections:
    """The exact panel integrals less the panels' quadrature rule. Its `values` have a row for each kernel."""
    reach = panels.cells.radii * NEAR_RADII[panels.orders] * OFF_GRID
    panel, target = pairs_within(panels.cells.centroids, reach, targets)
    firsts, groups, count = 0 * panel, [], 0
    for order in np.unique(panels.orders[panel]).tolist():
        pairs = np.flatnonzero(panels.orders[panel] == order)
        distinct, same = congruent(panels.cells, panels.orders, targets[target[pairs]], panel[pairs])
        firsts[pairs], count = count + same * NODE_COUNTS[order], count + len(distinct) * NODE_COUNTS[order]
        groups.append((pairs[distinct], order))
    integrator = _Integrator(panels, kernels)
    values: Array = np.empty((kernels.profiles.series.shape[-1], count), kernels.precision)
    for pairs, order in groups:
        own = values[:, firsts[pairs[0]] : firsts[pairs[-1]] + NODE_COUNTS[order]].reshape(len(values), len(pairs), -1)
        integrator.fill(own, targets[target[pairs]], panel[pairs], order - 1)
    return Corrections(target, panels.starts[panel], NODE_COUNTS[panels.orders[panel]], firsts, values)


class _SurfaceKernels:
    """See `PanelKernels`."""

    def __init__(self, panels: PanelSet, kernels: Sequence[GreenFunction], precision: type) -> None:
        self.precision = precision
        tables = [panels.table(each) for each in kernels]
        self._tables = [each.real for each in tables]
        self.profiles = Profiles.of(
            lambda r: np.transpose([each.smooth(r) / r for each in tables]),
            SMALLEST_RADIUS * panels.floor,
            near_reach(panels),
        )

    def weighted(self, targets: Array, points: Array, weights: Array, slot: Array) -> Array:
        return weighted_kernels(self._tables, targets, points, weights, slot)


class NearField:
    """The sparse difference between exact panel integrals of Re G and the panels' quadrature rule, at `targets`."""

    def __init__(
        self, panels: PanelSet, targets: Array, kernels: Sequence[GreenFunction], precision: type = float
    ) -> None:
        self.panels, self.targets, self._alphas = panels, targets, np.array([each.alpha for each in kernels])
        self.of_kernels = own = panel_corrections(panels, targets, _SurfaceKernels(panels, kernels, precision))
        self.pairs = panels.panel_of_node[own.nodes], own.targets

    def at(self, green: GreenFunction) -> Corrections:
        shares, values = _shares(self._alphas, green.alpha), self.of_kernels.values
        mixed = values[shares.argmax()] if np.count_nonzero(shares) == 1 else shares.astype(values.dtype) @ values
        return Corrections(*self.of_kernels[:-1], mixed)


def places_of(near: Corrections) -> tuple[Array, Array]:
    """The target and the node of each entry, pair by pair."""
    return near.targets.astype(np.int32).repeat(near.widths), consecutive(near.nodes, np.r_[0, np.cumsum(near.widths)])


def as_matrix(near: Corrections, shape: tuple[int, int]) -> sparse.csr_array:
    """Those of one kernel, as (target, node)."""
    entries = near.values[consecutive(near.firsts, np.r_[0, np.cumsum(near.widths)])]
    return sparse.csr_array((entries, places_of(near)), shape)


def corrected(near: Corrections, loads: Array, count: int, *, transposed: bool = False) -> Array:
    """The corrections times complex columns, at that `count` of targets; or their transpose, at that many nodes."""
    columns = np.ascontiguousarray(loads, complex).view(float)
    result, starts = np.zeros((count, columns.shape[1])), np.flatnonzero(np.diff(near.nodes, prepend=-1, append=-1))
    most = int(np.diff(starts).max(initial=0))
    _apply(
        result, near, starts, columns, transposed, np.empty(most * NODE_COUNTS[-1]), np.empty((most, columns.shape[1]))
    )
    return result.view(complex)


@compiled
def _apply(
    result: Array, near: Corrections, starts: Array, columns: Array, transposed: bool, scratch: Array, part: Array
) -> None:
    """Panel by panel, whose pairs run from one of `starts` to the next."""
    for panel in range(len(starts) - 1):
        first, count = starts[panel], starts[panel + 1] - starts[panel]
        node, width = near.nodes[first], near.widths[first]
        block, targets = scratch[: count * width].reshape(count, width), near.targets[first : first + count]
        for row in range(count):
            start = unsigned(near.firsts[first + row])
            for j in range(unsigned(width)):
                block[row, j] = near.values[start + j]
        if transposed:
            for row in range(count):
                for wave in range(part.shape[1]):
                    part[row, wave] = columns[targets[row], wave]
            np.dot(block.T, part[:count], result[node : node + width])
        else:
            np.dot(block, columns[node : node + width], part[:count])
            for row in range(count):
                for wave in range(part.shape[1]):
                    result[unsigned(targets[row]), wave] += part[row, wave]


def congruent(cells: Cells, rules: Array, targets: Array, panel: Array) -> tuple[Array, Array]:
    """One of each set of congruent pairs, and which of those stands for each pair.

    Cells of one shape are alike if their rows of `rules` are.
    """
    lengths = np.round(np.log(length(cells.chords)) / CONGRUENT)
    shapes = np.c_[lengths, cells.curved * np.arange(1, len(cells) + 1), rules]
    places = np.round(cells.local(targets[:, None], panel)[:, 0] / CONGRUENT + OFF_GRID / 7)
    return distinct_rows(np.c_[places, distinct_rows(shapes)[1][panel]])


class _Integrator:
    """Chooses a rule for each pair of a target and a panel, and applies it to all kernels."""

    def __init__(self, panels: PanelSet, kernels: PanelKernels) -> None:
        self._panels, self._kernels, self._count = panels, kernels, kernels.profiles.series.shape[-1]
        self._fans = Fans(kernels.profiles, int(panels.orders.max()) - 1)

    def fill(self, result: Array, targets: Array, panel: Array, degree: int) -> None:
        """With the corrections for panels of one degree, as (kernel, pair, node)."""
        rules, curved = _rules(self._panels.cells, targets, panel, degree), self._panels.cells.curved[panel]

        def fill(pairs: Array) -> None:
            result[:, pairs] = self._batch(int(rules[pairs[0]]), degree, targets[pairs], panel[pairs]).swapaxes(0, 1)

        parallel_map(fill, alike_batches(np.c_[curved, rules], panel, KERNELS_AT_ONCE // max(self._count, 6)))

    def _batch(self, rule: int, degree: int, targets: Array, panel: Array) -> Array:
        """As (pair, kernel, node). The panels are sorted, and are all straight or all curved."""
        panels, (members, slot) = self._panels, np.unique(panel, return_inverse=True)
        cells, fit = panels.cells, panels.fit(members, degree)
        if rule == POLAR:
            exact = by_panel(self._fans.moments(cells, panel, targets, degree), fit, slot)
        else:
            terms = self._kernels.weighted(targets, *cells[members].quadrature(rule), slot)
            exact = by_panel(terms, monomials(cells[members].local_nodes(rule), degree) @ fit, slot)
        nodes = panels.starts[members, None] + np.arange(NODE_COUNTS[degree + 1])
        exact -= self._kernels.weighted(targets, panels.nodes[nodes], panels.weights[nodes], slot)
        if degree == 0:
            # Beyond the near field, the centroid rule misses this much of -1 / (2 pi r) in all. It is of first order in
            # the panel's size, so each centroid's own term takes it up.
            tail = -(cells.chords[panel] ** 2).sum(axis=(1, 2)) / 36 / (4 * NEAR_RADII[1] * cells.radii[panel])
            is_own = (panels.nodes[nodes[slot, 0]] == targets).all(axis=1)
            exact[is_own] += tail[is_own, None, None]
        return exact


def _rules(cells: Cells, targets: Array, panel: Array, degree: int) -> Array:
    """For each pair, the degree of the plain quadrature rule that serves it, or POLAR."""
    rules = np.full(len(panel), POLAR)
    if degree < 3:
        return rules
    corners = length(cells.corners[panel] - targets[:, None])
    around = corners + np.roll(corners, -1, axis=1) - length(cells.bulge).sum(axis=2)[panel] / 2
    rules[(around > CLEAR * length(cells.chords)[panel]).all(axis=1)] = MIDDLE
    # Many thicknesses from a thin panel, polar integration would extrapolate.
    index = np.flatnonzero((rules == POLAR) & (length(cells.local(targets[:, None], panel)[:, 0]) > FARTHEST_LOCAL))
    for edge in range(3):
        nearest = cells.nearest_on_edge(panel[index], np.full(len(index), edge), targets[index])[1]
        index = index[length(nearest - targets[index]) > NEAREST_ASIDE * cells.sizes[panel[index]]]
    rules[index] = FINE
    return rules
