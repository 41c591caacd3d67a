"""Where the side of a joint is in doubt: points that lie on one, and joints that stop just short of another edge."""

import numpy as np
import shapely

from ..checks import Array, place
from ..errors import ModelWarning, warn
from ..triangles.plane import length, unit
from ..triangles.topology import chains, half_edges
from ..triangles.triangulation import Triangulation
from .conditions import CONDITIONS, is_joint

SLIVER = 0.02  # of a joint's length: a strip of plate as narrow as this hardly shows in a picture of the joint
ROUNDING = 1e-14  # of a coordinate, after a few sums
ASIDE = 1e-8  # of the plate's size: far above rounding, and far below any tolerance


def edges_near(mesh: Triangulation, marked: Array, points: Array, reach: Array | float) -> tuple[Array, Array, Array]:
    """Pairs of a point and a `marked` half-edge within `reach` of it, and their distances.

    `reach` is one number, or one for each half-edge of the mesh.
    """
    edges, cells = np.flatnonzero(marked), mesh.cells
    reach = np.broadcast_to(reach, marked.shape)
    chords = shapely.linestrings(mesh.points[half_edges(mesh.triangles)[edges]])
    bulges = length(cells.bulge[edges // 3, edges % 3]).sum(axis=1) / 4
    found, point = shapely.STRtree(shapely.points(points)).query(chords, "dwithin", 2 * reach[edges] + bulges)
    edge = edges[found]
    gap = length(cells.nearest_on_edge(edge // 3, edge % 3, points[point])[1] - points[point])
    is_near = gap <= reach[edge]
    return point[is_near], edge[is_near], gap[is_near]


def on_first_tile(mesh: Triangulation, origin: Array, points: Array) -> Array:
    """The points, about `origin`. One where tiles touch moves a hair into the first of them, so that every mesh of the
    plate finds it on the same tile.
    """
    moved = points.copy()
    point, edge, _ = edges_near(mesh, mesh.twin < 0, points, ROUNDING * (mesh.extent + length(origin)))
    for index in np.unique(point):
        first, *others = np.unique(edge[point == index] // 3)
        if not np.isin(mesh.triangles[others], mesh.triangles[first]).any(axis=1).all():
            moved[index] += ASIDE * mesh.extent * unit(mesh.cells.centroids[first] - points[index])
    return moved


def warn_of_sliver(mesh: Triangulation, condition: Array, origin: Array) -> None:
    """A hinge or a crack that all but reaches an edge or another joint leaves its two sides in one piece."""
    ends, is_outer = half_edges(mesh.triangles), mesh.twin < 0
    is_joined = is_joint(condition) & (mesh.twin > np.arange(len(ends)))  # each edge once
    joints, lengths = np.flatnonzero(is_joined), length(mesh.cells.chords).ravel()
    is_tip = np.bincount(ends[is_joined | is_outer].ravel(), minlength=len(mesh.points)) == 1
    for chain in chains(ends[joints], set(ends[is_outer, 0].tolist())):
        run = joints[[link for link, _ in chain]]
        for from_tip, tip in (run, ends[run[0], int(not chain[0][1])]), (run[::-1], ends[run[-1], int(chain[-1][1])]):
            if not is_tip[tip]:
                continue
            others = is_joined | is_outer
            others[from_tip[np.cumsum(lengths[from_tip]) - lengths[from_tip] < lengths[run].sum() / 2]] = False
            if len(gaps := edges_near(mesh, others, mesh.points[[tip]], SLIVER * lengths[run].sum())[2]):
                warn(
                    f"The {CONDITIONS[condition[from_tip[0]]]} line that ends at {place(mesh.points[tip] + origin)} "
                    f"stops {gaps.min():.2g} m short of an edge or another joint, so a sliver of plate still holds its "
                    "two sides together. To part them, draw it further: with_lines cuts a line off at the edge.",
                    ModelWarning,
                )
                return
