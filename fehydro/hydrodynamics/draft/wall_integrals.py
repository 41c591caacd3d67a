"""Integrals along the segments of a wall, for targets that are too close for their own quadrature rule."""

import numpy as np

from ...checks import Array
from ...compiled import compiled, inlined
from ...threads import chunks, parallel_map
from ...triangles.polynomials import line_rule
from ..near_field import OFF_GRID, Corrections
from ..neighbours import pairs_within
from ..panel_integrals import on_edge
from ..profiles import Profiles, look_up
from .walls import Walls

NEAR_LENGTHS = 1.1  # from a segment's middle; beyond it the error of n Gauss points falls as 4^-2n
# A part of a segment is halved until the target is this many of its lengths from its middle. Its error then falls as
# 4^-2n, and that of the parts' small polynomials with it.
CLEAR_LENGTHS, POINTS = 1.1, 7
SHORTEST = 0.1  # of the walls' skin: a part that holds the target, whose logarithm is then good to 2e-6
MOST_HALVINGS = 60
PAIRS_AT_ONCE = 500


def shortest_parts(walls: Walls, draft: float) -> Array:
    return SHORTEST * walls.skin(draft)


def wall_corrections(
    walls: Walls, draft: float, targets: Array, profiles: Profiles, is_dipole: Array, clamps: Array
) -> Corrections:
    """The exact integrals of the `profiles` times each node's polynomial, less the nodes' own rule.

    Those that `is_dipole` marks are multiplied by (y - x) . n. The rule takes no R^2 below a node's entry in `clamps`.
    """
    segment, target = pairs_within(walls.middles, NEAR_LENGTHS * OFF_GRID * walls.lengths, targets)
    starts, most = np.r_[0, np.cumsum(walls.orders[segment])], int(walls.orders.max())
    values, every = np.empty((starts[-1], len(is_dipole))), np.arange(len(walls.orders))
    cardinals = np.zeros((most + 1, most, most))
    for order in np.unique(walls.orders).tolist():
        cardinals[order, :order, :order] = np.linalg.inv(np.vander(2 * line_rule(order)[0] - 1, increasing=True)).T
    cells, shortest = walls.cells, shortest_parts(walls, draft)
    chords = np.c_[
        cells.corners[every, walls.edge], cells.chords[every, walls.edge], walls.span, walls.powers, shortest
    ]
    shapes = chords, np.ascontiguousarray(cells.bulge[every, walls.edge]), walls.starts
    plain = np.c_[walls.nodes, walls.normals, walls.weights, clamps]
    rule = np.array(line_rule(max(POINTS, most - 1)))

    def fill(pairs: slice) -> None:
        scratch = np.empty(len(is_dipole)), np.empty((MOST_HALVINGS + 2, 2)), np.empty((most, len(is_dipole)))
        own = starts[pairs], segment[pairs], np.ascontiguousarray(targets[target[pairs]])
        _integrate(values, *own, *shapes, plain, rule, cardinals, profiles, is_dipole.astype(float), *scratch)

    parallel_map(fill, chunks(len(segment), PAIRS_AT_ONCE))
    return Corrections(target, walls.starts[segment], walls.orders[segment], starts[:-1], values.T)


@compiled
def _integrate(
    result: Array,
    firsts: Array,
    segments: Array,
    targets: Array,
    chords: Array,
    bulges: Array,
    starts: Array,
    plain: Array,
    rule: Array,
    cardinals: Array,
    profiles: Profiles,
    is_dipole: Array,
    kernels: Array,
    parts: Array,
    moments: Array,
) -> None:
    """`parts` is a stack of the intervals of t that wait, and `moments` are against the powers of 2 t - 1."""
    for pair in range(len(segments)):
        own, x, y = segments[pair], targets[pair, 0], targets[pair, 1]
        chord, bulge, order = chords[own], bulges[own], starts[own + 1] - starts[own]
        for n in range(order):
            for k in range(len(kernels)):
                moments[n, k] = 0.0
        parts[0, 0], parts[0, 1], waiting = 0.0, 1.0, 1
        while waiting:
            waiting -= 1
            a, b = parts[waiting, 0], parts[waiting, 1]
            ax, ay, _, _ = _on_segment(chord, bulge, x, y, a)
            bx, by, _, _ = _on_segment(chord, bulge, x, y, b)
            size, distance = np.hypot(bx - ax, by - ay), np.hypot(ax + bx, ay + by) / 2
            if distance < CLEAR_LENGTHS * size and size > chord[7] and waiting < MOST_HALVINGS:
                parts[waiting, 1] = parts[waiting + 1, 0] = (a + b) / 2
                parts[waiting + 1, 1], waiting = b, waiting + 2
                continue
            for q in range(rule.shape[1]):
                t = a + (b - a) * rule[0, q]
                dx, dy, tx, ty = _on_segment(chord, bulge, x, y, t)
                weight = (b - a) * rule[1, q] * np.hypot(tx, ty)
                outward = (dx * ty - dy * tx) / np.hypot(tx, ty) * np.sign(chord[5] - chord[4])
                _kernels_at(kernels, profiles, is_dipole, dx * dx + dy * dy, outward)
                for n in range(order):
                    for k in range(len(kernels)):
                        moments[n, k] += weight * kernels[k]
                    weight *= 2 * t - 1
        for j in range(order):
            node, row = plain[starts[own] + j], result[firsts[pair] + j]
            dx, dy = node[0] - x, node[1] - y
            _kernels_at(kernels, profiles, is_dipole, max(dx * dx + dy * dy, node[5]), dx * node[2] + dy * node[3])
            for k in range(len(kernels)):
                row[k] = -node[4] * kernels[k]
            for n in range(order):
                for k in range(len(kernels)):
                    row[k] += cardinals[order, j, n] * moments[n, k]


@inlined
def _on_segment(chord: Array, bulge: Array, x: float, y: float, t: float) -> tuple[float, float, float, float]:
    """The position as seen from (x, y), and its derivative by t."""
    along, speed = (t * t, 2 * t) if chord[6] == 2 else (t, 1.0)
    edge, reach = (chord[0] - x, chord[1] - y, chord[2], chord[3]), chord[5] - chord[4]
    dx, dy, tx, ty = on_edge(edge, bulge, True, chord[4] + reach * along)
    return dx, dy, tx * reach * speed, ty * reach * speed


@inlined
def _kernels_at(kernels: Array, profiles: Profiles, is_dipole: Array, square: float, outward: float) -> None:
    look_up(kernels, profiles, square)
    for k in range(len(kernels)):
        kernels[k] *= outward if is_dipole[k] else 1.0
