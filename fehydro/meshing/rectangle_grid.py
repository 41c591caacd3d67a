"""A structured mesh of a rectangle."""

from dataclasses import replace

import numpy as np

from ..checks import Array
from ..triangles.plane import length
from ..triangles.triangulation import Triangulation
from .sides import Outline, Side, count_of, tag_edges

LONGEST_CELL = 3.0  # widths of a narrow strip


def rectangle_grid(outline: Outline, ring: list[Side], size: float, edge_row: float) -> Triangulation:
    """A grid with all the symmetries of the rectangle, so that modes which symmetry forbids stay silent."""
    corners = outline.points[[side.nodes[0] for side in ring]]
    sides = length(corners[[1, 3]] - corners[0])
    along, across = (_lines(side, min(size, LONGEST_CELL * sides.min()), edge_row) for side in sides)
    nx, ny = len(along) - 1, len(across) - 1
    u, v = (each.ravel() for each in np.meshgrid(along, across, indexing="ij"))
    points = np.c_[(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v] @ corners
    node = np.arange(len(points)).reshape(nx + 1, ny + 1)
    quads = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], axis=-1).reshape(-1, 4)
    lean = np.outer(2 * np.arange(nx) + 1 - nx, 2 * np.arange(ny) + 1 - ny).ravel()
    halved = np.where(lean[:, None] > 0, quads, np.roll(quads, 1, axis=1))[lean != 0]
    crossed = quads[lean == 0]
    centres = len(points) + np.arange(len(crossed))
    fans = [np.c_[crossed[:, i], crossed[:, (i + 1) % 4], centres] for i in range(4)]
    triangles = np.concatenate([halved[:, [0, 1, 2]], halved[:, [2, 3, 0]], *fans])
    mesh = replace(Triangulation.bare(np.r_[points, points[crossed].mean(axis=1)], triangles), curves=outline.curves)
    mesh.region[:] = ring[0].left
    rows = (node[:, 0], along), (node[-1], across), (node[::-1, -1], along), (node[0, ::-1], across)
    tag_edges(mesh, [(side, row, np.interp(t, (0, 1), side.span)) for side, (row, t) in zip(ring, rows)])
    return mesh


def _lines(side: float, size: float, edge_row: float) -> Array:
    """Grid lines across one side, as fractions of it."""
    count = count_of(side / size)
    if side / count < 1.4 * edge_row or side < 4 * edge_row:
        return np.linspace(0, 1, count + 1)
    inner = np.linspace(edge_row, side - edge_row, count_of((side - 2 * edge_row) / size) + 1)
    return np.r_[0, inner / side, 1]
