"""Join curves that come in any order and direction into closed loops."""

import numpy as np
from scipy.spatial import KDTree

from ..checks import place
from ..errors import InputError
from ..triangles.curves import Curve, Line
from ..triangles.plane import extent, length
from ..triangles.topology import chains, components
from .shapes import Loop

GAP = 1e-5  # of the drawing's size: ends this close are meant to meet


def loops_of(curves: list[Curve]) -> list[tuple[Loop, int]]:
    """Each loop, with the index of one of its curves."""
    marks = np.array([curve(np.array([0, 1, 0.5])) for curve in curves])
    reach = GAP * extent(marks.reshape(-1, 2))
    spans = length(marks[:, 2] - marks[:, 0])
    reach = min(reach, 0.5 * spans[spans > reach / 10].min())  # never so far that a short piece collapses
    first, second = KDTree(marks.reshape(-1, 2)).query_pairs(reach, output_type="ndarray").T
    nodes = components(3 * len(curves), first, second).reshape(-1, 3)
    distinct = np.sort(np.unique(np.c_[np.sort(nodes[:, :2], axis=1), nodes[:, 2]], axis=0, return_index=True)[1])
    kept = distinct[nodes[distinct, 0] != nodes[distinct, 2]]  # pieces drawn twice count once, and dots not at all
    places = np.zeros((nodes.max() + 1, 2))
    for index in sorted(kept, key=lambda i: not isinstance(curves[i], Line)):  # lines give way to arcs
        places[nodes[index]] = marks[index]
    meeting = np.bincount(nodes[kept, :2].ravel())
    for node in np.flatnonzero((meeting != 0) & (meeting != 2))[:1]:
        fault = "is open" if meeting[node] == 1 else "branches"
        raise InputError(f"The outline {fault} at {place(places[node])}. Close it, and remove all other lines.")
    snapped = [Line(*places[nodes[i, :2]]) if isinstance(curves[i], Line) else curves[i] for i in kept]
    return [
        ([snapped[i] if forward else snapped[i].reversed() for i, forward in chain], int(kept[chain[0][0]]))
        for chain in chains(nodes[kept, :2], set())
    ]
