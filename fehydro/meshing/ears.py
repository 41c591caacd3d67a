"""Divide triangles that have extra nodes on their edges, into strips between numbered rows."""

from dataclasses import replace

import numpy as np

from ..checks import Array
from ..triangles.plane import length
from ..triangles.triangulation import Triangulation


def in_strips(mesh: Triangulation, points: Array, nodes: Array, rows: Array) -> tuple[Triangulation, Array]:
    """The divided mesh, and each new cell's parent.

    `nodes` holds the start of each half-edge and then the nodes along it, as (cell, edge, place), with -1 for none.
    `rows` numbers them likewise. No line has a node along it.
    """
    places = nodes.shape[2]
    nodes, rows = (each.reshape(len(mesh), -1) for each in (nodes, rows))
    parent, slots = _ears(points[nodes], rows, nodes >= 0)
    is_whole = (slots % places == 0) & (np.roll(slots, -1, axis=1) % places == 0)
    kept = np.where(is_whole, 3 * parent[:, None] + slots // places, -1)
    result = replace(
        mesh,
        points=points,
        triangles=nodes[parent[:, None], slots],
        curve=np.where(kept < 0, -1, mesh.curve.ravel()[kept]),
        span=np.where(kept[..., None] < 0, 0.0, mesh.span.reshape(-1, 2)[kept]),
        label=np.where(kept < 0, 0, mesh.label.ravel()[kept]),
        region=mesh.region[parent],
    )
    return result.longest_edge_first(~is_whole.all(axis=1)), parent


def _ears(rings: Array, rows: Array, is_left: Array) -> tuple[Array, Array]:
    """Clip triangles from each ring of points until none is left. Gives the ring of each, and its three slots.

    The one that spans the fewest rows goes first, and among those the one with the shortest cut.
    """
    edge, place = np.divmod(np.arange(rings.shape[1]), rings.shape[1] // 3)
    sides = (1 << edge) | (place == 0) << (edge + 2) % 3  # a bit for each edge that a slot lies on
    counts = is_left.sum(axis=1)
    slots = np.argsort(~is_left, axis=1, kind="stable")
    found = []
    for count in range(counts.max(), 3, -1):
        ring = np.flatnonzero(counts >= count)
        own = slots[ring, :count]
        ears = np.stack([np.roll(own, 1, axis=1), own, np.roll(own, -1, axis=1)], axis=2)
        cuts = length(rings[ring[:, None], ears[..., 2]] - rings[ring[:, None], ears[..., 0]])
        cuts *= 1 + 1e-6 * np.arange(count)  # so that rounding decides no tie
        cost = np.ptp(rows[ring[:, None, None], ears], axis=2) + 0.4 * cuts / cuts.max(axis=1, keepdims=True)
        best = np.where(sides[ears[..., 0]] & sides[ears[..., 2]], np.inf, cost).argmin(axis=1)
        found.append((ring, ears[np.arange(len(ring)), best]))
        slots[ring, : count - 1] = own[np.arange(count) != best[:, None]].reshape(len(ring), -1)
    owners, triangles = zip((np.arange(len(rings)), slots[:, :3]), *found)
    return np.concatenate(owners), np.concatenate(triangles)
