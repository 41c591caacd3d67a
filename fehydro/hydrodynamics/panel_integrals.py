"""Integrals of Re G times a panel's monomials, for pairs of a target and a panel that are close together.

Each is done for several kernels at once, as they share all the geometry. Results are (pair, kernel, monomial).
"""

from collections.abc import Sequence

import numpy as np

from ..checks import Array
from ..compiled import compiled, inlined, unsigned
from ..triangles.cells import BULGE_TERMS, Cells
from ..triangles.polynomials import exponents, line_rule
from .green_table import Table, kernels_at
from .profiles import Profiles, row_and_place

# Gauss points along an edge, by the range of the sinh map that clusters them at its point nearest to the target. With
# half a panel's order added, they give about 1e-7.
RANGES, EDGE_POINTS = np.array([1.0, 2.5, 5.0, 9.0, np.inf]), np.array([4, 7, 11, 18, 36])


class Fans:
    """A fan joins a target to one edge of a panel.

    For a polynomial p on a panel, written as a sum of terms p_n homogeneous of degree n about the target x,

        int G(|y - x|) p(y) dS = sum_n oint p_n(y) H_n(|y - x|) (y - x) . n ds,   H_n(R) = int_0^1 G(t R) t^(n+1) dt.

    This is integration in polar coordinates about x. It holds for curved edges, and the radial integrals H_n take
    in whatever G does inside a panel, as when the panel is wider than the water is deep.
    """

    def __init__(self, kernels: Profiles, degree: int) -> None:
        """For panels with polynomials up to that `degree`."""
        self._radial, self._count = kernels.radial_integrals(degree), kernels.series.shape[-1]  # R H_n(R)

    def moments(self, cells: Cells, panel: Array, targets: Array, degree: int) -> Array:
        counts, kernels = EDGE_POINTS + (degree + 1) // 2, self._count
        rules = np.zeros((len(counts), 2, counts.max()))
        for rule, count in zip(rules, counts.tolist()):
            rule[:, :count] = line_rule(count)
        result = np.empty((len(panel), kernels, len(exponents(degree))))
        points = 3 * counts.max()
        scratch = np.empty((4, points)), np.empty(((degree + 1) * kernels, points)), np.empty((degree + 1, points))
        shapes = (np.ascontiguousarray(each[panel]) for each in (cells.corners, cells.bulge, cells.inverse, cells.bent))
        _integrate(result, targets, *shapes, rules, counts, self._radial, *scratch)
        return result


@compiled
def _integrate(
    result: Array,
    targets: Array,
    corners: Array,
    bulge: Array,
    to_local: Array,
    is_bent: Array,
    rules: Array,
    counts: Array,
    radial: Profiles,
    rays: Array,
    kernel: Array,
    terms: Array,
) -> None:
    """For one pair at a time, `rays` holds rows over its points on the edges: the step from the target in the panel's
    own coordinates, the square of its length, and the weight (y - x) . n ds / R.
    """
    kernels, size = result.shape[1], len(terms)
    for pair in range(len(targets)):
        x, y, local, count = targets[pair, 0], targets[pair, 1], to_local[pair], 0
        for edge in range(3):
            start, end = corners[pair, edge], corners[pair, (edge + 1) % 3]
            chord = start[0] - x, start[1] - y, end[0] - start[0], end[1] - start[1]
            count = _add_fan(rays, count, chord, bulge[pair, edge], is_bent[pair, edge], local, rules, counts)
        for q in range(count):
            _look_up(kernel, q, radial, rays[2, q])
            terms[0, q] = rays[3, q]
        for n in range(size):  # terms[b] is the weight times xi^(n - b) eta^b
            for b in range(n + 1):
                for k in range(kernels):
                    total = 0.0
                    for q in range(count):
                        total += terms[b, q] * kernel[n * kernels + k, q]
                    result[pair, k, n * (n + 1) // 2 + b] = total
            for b in range(n + 1 if n + 1 < size else -1, -1, -1):
                axis = int(b > n)
                for q in range(count):
                    terms[b, q] = terms[b - axis, q] * rays[axis, q]
        dx, dy = x - corners[pair, 0, 0], y - corners[pair, 0, 1]
        for axis in range(2):
            _recentre(result[pair], size, axis, local[axis, 0] * dx + local[axis, 1] * dy - 1 / 3)


Chord = tuple[float, float, float, float]  # an edge's start, as seen from the target, and the step to its end


@inlined
def _add_fan(
    rays: Array, count: int, chord: Chord, bulge: Array, is_bent: bool, local: Array, rules: Array, counts: Array
) -> int:
    """Gauss points in u, where s = foot + gap sinh u runs along the edge. Gives the new count of rays."""
    foot, gap, low, span, tier = clustering(chord, bulge, is_bent)
    for q in range(counts[tier]):
        growth = np.exp(low + span * rules[tier, 0, q])
        x, y, dx, dy = on_edge(chord, bulge, is_bent, foot + gap / 2 * (growth - 1 / growth))
        distance = max(np.sqrt(x * x + y * y), 1e-100)
        rays[0, count + q], rays[1, count + q] = local[0, 0] * x + local[0, 1] * y, local[1, 0] * x + local[1, 1] * y
        rays[2, count + q] = distance * distance
        rays[3, count + q] = (growth + 1 / growth) * gap * span / 2 * rules[tier, 1, q] * (x * dy - y * dx) / distance
    return count + counts[tier]


@inlined
def clustering(chord: Chord, bulge: Array, is_bent: bool) -> tuple[float, float, float, float, int]:
    """The foot and the gap of that map for an edge, the start and the span of u, and its tier among the `RANGES`."""
    foot = 0.5
    for _ in range(5 if is_bent else 1):
        x, y, dx, dy = on_edge(chord, bulge, is_bent, foot)
        foot = min(max(foot - (x * dx + y * dy) / (dx * dx + dy * dy), 0.0), 1.0)
    x, y, dx, dy = on_edge(chord, bulge, is_bent, foot)
    gap = max(np.sqrt((x * x + y * y) / (dx * dx + dy * dy)), 1e-7)
    low = -np.arcsinh(foot / gap)
    span, tier = np.arcsinh((1 - foot) / gap) - low, 0
    while span > RANGES[tier]:
        tier += 1
    return foot, gap, low, span, tier


@inlined
def on_edge(chord: Chord, bulge: Array, is_bent: bool, s: float) -> Chord:
    """The position at s and its derivative, as `Cells` defines them."""
    x, y, dx, dy = chord
    if not is_bent:
        return x + s * dx, y + s * dy, dx, dy
    a = b = da = db = 0.0
    for j in range(BULGE_TERMS - 1, -1, -1):
        da, db = da * (2 * s - 1) + a, db * (2 * s - 1) + b
        a, b = a * (2 * s - 1) + bulge[j, 0], b * (2 * s - 1) + bulge[j, 1]
    arch, slope = s * (1 - s), 1 - 2 * s
    return x + s * dx + arch * a, y + s * dy + arch * b, dx + slope * a + 2 * arch * da, dy + slope * b + 2 * arch * db


@inlined
def _look_up(kernel: Array, q: int, radial: Profiles, square: float) -> None:
    row, x = row_and_place(radial.least, radial.most, square)
    own = radial.series[row]
    for j in range(len(kernel)):
        kernel[j, unsigned(q)] = own[0, j] + x * (own[1, j] + x * (own[2, j] + x * (own[3, j] + x * own[4, j])))


@inlined
def _recentre(moments: Array, size: int, axis: int, shift: float) -> None:
    """From powers of one coordinate about the target to those about the centroid, by Horner's shift of a polynomial."""
    for other in range(size - 1):
        for least in range(1, size - other):
            for power in range(size - other - 1, least - 1, -1):
                n = power + other
                here = unsigned(n * (n + 1) // 2 + (power if axis else other))
                for k in range(len(moments)):
                    moments[k, here] += shift * moments[k, here - unsigned(n + axis)]


def weighted_kernels(tables: Sequence[Table], targets: Array, points: Array, weights: Array, slot: Array) -> Array:
    """The terms of a plain quadrature rule, as (pair, kernel, point). `slot` is each pair's row of the rule's `points`
    and `weights`.
    """
    result, rule = (
        np.empty((len(targets), len(tables), weights.shape[1])),
        np.stack([*np.moveaxis(points, -1, 0), weights]),
    )
    for kernel, table in enumerate(tables):
        _weigh(result, kernel, table, targets, *rule, slot)
    return result


@compiled
def _weigh(
    result: Array, kernel: int, table: Table, targets: Array, x: Array, y: Array, weights: Array, slot: Array
) -> None:
    scratch = np.empty((3, x.shape[1]))
    for pair in range(len(targets)):
        values, own = result[pair, kernel], slot[pair]
        kernels_at(values, table, targets[pair, 0], targets[pair, 1], x[own], y[own], scratch)
        for q in range(len(values)):
            values[q] *= weights[own, q]
