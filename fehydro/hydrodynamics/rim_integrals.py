"""Integrals over the cells of a rim, for targets that are too close for their own quadrature rule.

A line of constant t is the cell's first edge, shrunk towards its apex. Each is integrated as a fan's edge is. What they
give is singular in t where a line meets the target, and where either of its ends comes nearest to it.
"""

import numpy as np

from ..checks import Array
from ..compiled import compiled, inlined, unsigned
from ..threads import chunks, parallel_map
from ..triangles.plane import cross, dot, length
from ..triangles.polynomials import line_rule
from .near_field import OFF_GRID, Corrections, congruent
from .neighbours import pairs_within
from .panel_integrals import clustering, on_edge
from .profiles import Profiles, look_up
from .rims import Rims, across_rule

NEAR_RADII = 1.9  # from a cell's centroid, as for a panel of the same order
OWN_ERROR, GRADING_COST = 3e-5, 1.3  # of its own rule at the worst target; nodes in t for each that is evenly spread
ERROR = 3e-6  # of the whole; n points leave rho^-2n of an interval whose Bernstein ellipse is rho
LEAST_ELLIPSE, CUT = 2.4, 0.2  # an interval with a lesser one is cut, at that share of it from the singularity
THINNEST = 3e-3  # of a cell: how far from its line a target is taken to be; a square map then tames the logarithm
POINTS_A_DIGIT = 0.55, 0.19  # along a line: at least, and for each unit of the span of its sinh map
MOST_POINTS, MOST_INTERVALS, PAIRS_AT_ONCE = 48, 64, 300


def rim_corrections(rims: Rims, height: float, targets: Array, profiles: Profiles, clamps: Array) -> Corrections:
    """The exact integrals of the `profiles` times each node's polynomial, less the nodes' own rule.

    No kernel peaks more narrowly than the `height`. The rule takes no R^2 below a node's entry in `clamps`.
    """
    cells, count = rims.cells, profiles.series.shape[-1]
    every_cell, every_target = _near_pairs(rims, targets)
    distinct, same = congruent(cells, np.c_[rims.orders, rims.across, rims.at_apex], targets[every_target], every_cell)
    cell, target = every_cell[distinct], every_target[distinct]
    widths, most = np.diff(rims.starts), int(max(rims.orders.max(), rims.across.max()))
    starts, cardinals = np.r_[0, np.cumsum(widths[cell])], np.zeros((3, most + 1, most, most))
    for order in range(1, most + 1):
        across = (across_rule(order, at_apex, rims.power)[0] for at_apex in (False, True))
        for axis, nodes in enumerate((line_rule(order)[0], *across)):
            cardinals[axis, order, :order, :order] = np.linalg.inv(np.vander(2 * nodes - 1, increasing=True)).T
    rules = np.zeros((MOST_POINTS + 1, 2, MOST_POINTS))
    for points in range(1, MOST_POINTS + 1):
        rules[points, :, :points] = line_rule(points)
    shapes = (
        np.ascontiguousarray(cells.corners),
        np.ascontiguousarray(cells.bulge[:, 0]),
        np.c_[rims.starts[:-1], rims.orders, rims.across, rims.at_apex],
    )
    values, plain = np.empty((starts[-1], count)), np.c_[rims.nodes, rims.weights, clamps]
    singular, peaks = _singularities(rims, cell, targets[target], height)

    def fill(pairs: slice) -> None:
        scratch = (
            np.empty(count),
            np.empty((MOST_INTERVALS, 2)),
            np.empty(most * count),
            np.empty((2, most, most * count)),
        )
        own = starts[pairs], cell[pairs], np.ascontiguousarray(targets[target[pairs]]), singular[pairs], peaks[pairs]
        _integrate(values, *own, *shapes, rims.power, plain, rules, cardinals, profiles, *scratch)

    parallel_map(fill, chunks(len(cell), PAIRS_AT_ONCE))
    return Corrections(every_target, rims.starts[every_cell], widths[every_cell], starts[same], values.T)


def _near_pairs(rims: Rims, targets: Array) -> tuple[Array, Array]:
    """A long thin cell's own rule serves beyond Bernstein's ellipse about it, which is well within its circle."""
    cells, ellipses = rims.cells, OWN_ERROR ** (-0.5 / np.minimum(rims.orders, rims.across / GRADING_COST))
    cell, target = pairs_within(cells.centroids, NEAR_RADII * OFF_GRID * cells.radii, targets)
    widths = OFF_GRID * (ellipses - 1 / ellipses) / 4 * cells.sizes + cells.sagittas
    offsets, chords = targets[target, None] - cells.corners[cell], cells.chords[cell]
    along = np.clip(dot(offsets, chords) / dot(chords, chords), 0, 1)
    is_near = length(offsets - along[..., None] * chords).min(axis=1) < widths[cell]
    is_near |= (cross(chords, offsets) > 0).all(axis=1)  # the middle of a thick cell may be farther from its edges
    return cell[is_near], target[is_near]


def _singularities(rims: Rims, cell: Array, points: Array, height: float) -> tuple[Array, Array]:
    """For each pair the three complex values of t, and the share of the cell that may hold all of a kernel's peak."""
    corners, (s, _) = rims.cells.corners[cell], rims.parameters(cell, points)
    ends = np.concatenate([corners[:, :2], rims.cells.edge(cell, 0 * cell, s[:, None])[0]], axis=1)
    inward, offsets = corners[:, 2:] - ends, points[:, None] - ends
    shares = rims.mirrored(cell[:, None], (offsets @ [1, 1j]) / (inward @ [1, 1j]))
    peaks = height / np.sqrt(dot(inward, inward))
    roots, least = np.sqrt(shares.real + 1j * np.abs(shares.imag)), np.minimum(THINNEST, peaks)
    return roots.real + 1j * np.maximum(roots.imag, least / (2 * roots.real + np.sqrt(least))), np.minimum(
        peaks[:, 2], 1
    )


@compiled
def _integrate(
    result: Array,
    firsts: Array,
    cells: Array,
    targets: Array,
    singular: Array,
    peaks: Array,
    corners: Array,
    bulges: Array,
    counts: Array,
    power: int,
    plain: Array,
    rules: Array,
    cardinals: Array,
    profiles: Profiles,
    kernels: Array,
    intervals: Array,
    on_line: Array,
    moments: Array,
) -> None:
    """`intervals` is a stack. `moments` are against the powers of 2 t - 1, and within those of 2 s - 1."""
    size = len(kernels)
    for pair in range(len(cells)):
        own, x, y = cells[pair], targets[pair, 0], targets[pair, 1]
        first, along, across, at_apex = counts[own, 0], counts[own, 1], counts[own, 2], counts[own, 3]
        for n in range(across):
            for k in range(along * size):
                moments[0, n, k] = 0.0
        intervals[0, 0], intervals[0, 1], waiting = 0.0, 1.0, 1
        while waiting:
            waiting -= 1
            a, b = intervals[waiting, 0], intervals[waiting, 1]
            ellipse, nearest = _ellipse(singular[pair], a, b)
            if ellipse < LEAST_ELLIPSE and waiting + 2 < MOST_INTERVALS:
                share = min(max(nearest, 0.0), 1.0)
                share = share if 1e-6 < share < 1 - 1e-6 else CUT if share < 0.5 else 1 - CUT
                intervals[waiting, 1] = intervals[waiting + 1, 0] = a + share * (b - a)
                intervals[waiting + 1, 1], waiting = b, waiting + 2
                continue
            digits = np.log10(max(min(2 * (b - a) / peaks[pair], 1.0) / ERROR, 10.0))
            count = min(int(1.5 + digits / (2 * np.log10(ellipse)) + (b - a) * (across + 2) / 2), MOST_POINTS - 1)
            is_at_end = min(abs(nearest), abs(nearest - 1)) < 1e-6
            start, width = (b, a - b) if nearest > 0.5 else (a, b - a)
            for q in range(count + is_at_end):
                u, weight = rules[count + is_at_end, 0, q], (b - a) * rules[count + is_at_end, 1, q]
                t, weight = (start + width * u * u, 2 * u * weight) if is_at_end else (start + width * u, weight)
                scale = t * t if at_apex else 1 - t * t
                _along_line(on_line, along, corners[own], bulges[own], x, y, scale, digits, rules, profiles, kernels)
                weight *= 2 * t if power else 2.0
                for n in range(across):
                    for k in range(along * size):
                        moments[0, n, k] += weight * on_line[k]
                    weight *= 2 * t - 1
        for j in range(across):
            for k in range(along * size):
                moments[1, j, k] = 0.0
            for n in range(across):
                for k in range(along * size):
                    moments[1, j, k] += cardinals[1 + at_apex, across, j, n] * moments[0, n, k]
            for i in range(along):
                node, row = plain[first + i * across + j], result[firsts[pair] + i * across + j]
                look_up(row, profiles, max((node[0] - x) ** 2 + (node[1] - y) ** 2, node[3]))
                for k in range(size):
                    row[k] *= -node[2]
                for m in range(along):
                    for k in range(size):
                        row[k] += cardinals[0, along, i, m] * moments[1, j, m * size + k]


@inlined
def _ellipse(singular: Array, a: float, b: float) -> tuple[float, float]:
    """The least of Bernstein's ellipses about an interval, and the share of the way to its singularity."""
    least, nearest = np.inf, 0.0
    for j in range(len(singular)):
        x, y = (singular[j].real - a) / (b - a), singular[j].imag / (b - a)
        axis = np.sqrt(x * x + y * y) + np.sqrt((x - 1) ** 2 + y * y)
        if axis < least:
            least, nearest = axis, x
    return least + np.sqrt(max(least * least - 1, 1e-6)), nearest


@inlined
def _along_line(
    moments: Array,
    order: int,
    corners: Array,
    bulge: Array,
    x: float,
    y: float,
    scale: float,
    digits: float,
    rules: Array,
    profiles: Profiles,
    kernels: Array,
) -> None:
    """The line is the edge times a `scale` about the apex. So it is the edge itself, for a target farther off."""
    apex_x, apex_y = corners[2, 0] - x, corners[2, 1] - y
    start_x, start_y = corners[0, 0] - corners[2, 0], corners[0, 1] - corners[2, 1]
    chord = (
        start_x + apex_x / scale,
        start_y + apex_y / scale,
        corners[1, 0] - corners[0, 0],
        corners[1, 1] - corners[0, 1],
    )
    is_bent = abs(bulge[0, 0]) + abs(bulge[0, 1]) + abs(bulge[1, 0]) + abs(bulge[1, 1]) > 0
    foot, gap, low, span, _ = clustering(chord, bulge, is_bent)
    count = min(int(digits * (POINTS_A_DIGIT[0] + POINTS_A_DIGIT[1] * span)) + order // 2 + 1, MOST_POINTS)
    for k in range(order * len(kernels)):
        moments[k] = 0.0
    for q in range(count):
        growth = np.exp(low + span * rules[count, 0, q])
        s = foot + gap / 2 * (growth - 1 / growth)
        dx, dy, tx, ty = on_edge(chord, bulge, is_bent, s)
        area = scale * (ty * (dx - apex_x / scale) - tx * (dy - apex_y / scale))
        weight = (growth + 1 / growth) * gap * span / 2 * rules[count, 1, q] * area
        look_up(kernels, profiles, scale * scale * (dx * dx + dy * dy))
        for m in range(order):
            first = unsigned(m * len(kernels))
            for k in range(unsigned(len(kernels))):
                moments[first + k] += weight * kernels[k]
            weight *= 2 * s - 1
