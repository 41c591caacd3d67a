"""Connectivity of triangles. Half-edge 3 f + e runs from corner e of triangle f to its next corner."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..checks import Array


def half_edges(triangles: Array) -> Array:
    """The two nodes of every half-edge."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)


def following(half_edge: Array) -> Array:
    """The next half-edge of the same triangle."""
    return half_edge - half_edge % 3 + (half_edge + 1) % 3


def pair_keys(pairs: Array) -> Array:
    """One integer for each unordered pair of nodes."""
    pairs = pairs.astype(np.int64)
    return np.minimum(pairs[:, 0], pairs[:, 1]) << 32 | np.maximum(pairs[:, 0], pairs[:, 1])


def number_edges(triangles: Array) -> Array:
    """The number of each triangle's three edges."""
    return np.unique(pair_keys(half_edges(triangles)), return_inverse=True)[1].reshape(-1, 3)


def twins(triangles: Array) -> Array:
    """For each half-edge the one that runs back along it, or -1 on the boundary."""
    keys = pair_keys(half_edges(triangles))
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    twin = np.full(len(keys), -1)
    twin[order[same]], twin[order[same + 1]] = order[same + 1], order[same]
    return twin


def components(count: int, first: Array, second: Array) -> Array:
    """Label `count` things so that linked ones share a label; labels rise with first appearance."""
    return connected_components(coo_array((np.ones(len(first)), (first, second)), (count, count)), directed=False)[1]


def pieces(twin: Array, barrier: Array | None = None) -> Array:
    """Label the triangles that hang together across edges, other than the half-edges marked in `barrier`."""
    inner = np.flatnonzero(twin >= 0 if barrier is None else (twin >= 0) & ~barrier)
    return components(len(twin) // 3, inner // 3, twin[inner] // 3)


def separate_fans(points: Array, triangles: Array) -> tuple[Array, Array]:
    """Renumber the nodes in use, giving one to each fan: triangles that meet in a point alone are not joined."""
    twin = twins(triangles)
    inner = np.flatnonzero(twin >= 0)
    fan = components(len(twin), inner, following(twin[inner])).astype(np.int64)
    return points[triangles.ravel()[np.unique(fan, return_index=True)[1]]], fan.reshape(-1, 3)


def chains(pairs: Array, stops: set[int]) -> list[list[tuple[int, bool]]]:
    """Link edges end to end, breaking at `stops` and wherever other than two meet. Items are (edge, is_forward)."""
    ends = pairs.tolist()
    incident: dict[int, list[int]] = {}
    for edge, nodes in enumerate(ends):
        for node in nodes:
            incident.setdefault(node, []).append(edge)
    stops = stops | {node for node, edges in incident.items() if len(edges) != 2}
    starts = [(edge, node) for edge, nodes in enumerate(ends) for node in nodes if node in stops]
    seen, result = set(), []
    for edge, node in starts + [(edge, nodes[0]) for edge, nodes in enumerate(ends)]:
        chain = []
        while edge not in seen:
            seen.add(edge)
            forward = ends[edge][0] == node
            chain.append((edge, forward))
            node = ends[edge][forward]
            if node not in stops:
                edge = sum(incident[node]) - edge
        if chain:
            result.append(chain)
    return result
