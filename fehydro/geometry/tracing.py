"""Attach curves to the edges of a mesh that has only nodes."""

from dataclasses import replace

import numpy as np

from ..checks import Array
from ..triangles.curves import Line
from ..triangles.topology import chains, half_edges
from ..triangles.triangulation import Triangulation
from .corners import stretches

FILE_ROUNDING = 2e-6  # of the mesh's size: text formats and single precision keep six or seven digits


def traced(mesh: Triangulation, wanted: Array, middles: Array | None, corner_angle: float | None) -> Triangulation:
    """Give a curve to each of the `wanted` half-edges, and to its twin. `middles` are midside nodes by half-edge."""
    ends = half_edges(mesh.triangles)
    edges = np.flatnonzero(wanted & (mesh.twin < np.arange(len(ends))))
    taken = set(ends[mesh.curve.ravel() >= 0].ravel().tolist())
    curves, points = list(mesh.curves), mesh.points.copy()
    curve, span = mesh.curve.ravel().copy(), mesh.span.reshape(-1, 2).copy()
    for chain in chains(ends[edges], taken):
        links = np.array([edges[link] if forward else mesh.twin[edges[link]] for link, forward in chain])
        nodes = np.r_[ends[links, 0], ends[links[-1], 1]]
        closed = nodes[0] == nodes[-1] and nodes[0] not in taken
        mids = None if middles is None else middles[links]
        for shape, index, t in stretches(points[nodes], mids, closed, corner_angle, FILE_ROUNDING * mesh.extent):
            on = links[index[:-1] % len(links)]
            back = mesh.twin[on]
            curve[on], span[on] = len(curves), np.c_[t[:-1], t[1:]]
            curve[back[back >= 0]], span[back[back >= 0]] = len(curves), span[on][back >= 0, ::-1]
            if not isinstance(shape, Line):
                points[ends[on[1:], 0]] = shape(t[1:-1])
            curves.append(shape)
    return replace(mesh, points=points, curves=tuple(curves), curve=curve.reshape(-1, 3), span=span.reshape(-1, 3, 2))
