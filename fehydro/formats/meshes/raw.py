"""A mesh as a file holds it, and the mending that makes a `Mesh` of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...checks import Array, place
from ...errors import InputError, ModelWarning, warn
from ...geometry.mesh import Mesh
from ...triangles import topology
from ...triangles.plane import cross, length

FLATNESS = 1e-5  # of the mesh's size; single precision holds a tilted plane no better
SAME_NODE = 1e-6  # of the mesh's size
DEEPEST_INCLUDE = 20  # of decks within decks; more means that one includes itself


@dataclass
class RawMesh:
    """`faces` are blocks (corners, nodes), with any midside nodes after the corners; -1 marks one that is absent.

    `regions` count faces through all blocks. `node_sets` may stand for edges. `unit` is what the file declares.
    """

    points: Array
    faces: list[tuple[int, Array]] = field(default_factory=list)
    edges: dict[str, Array] = field(default_factory=dict)
    node_sets: dict[str, Array] = field(default_factory=dict)
    regions: dict[str, Array] = field(default_factory=dict)
    unit: float | None = None

    def mended(self, scale: float | None = None, corner_angle: float | None = None) -> Mesh:
        if not any(len(nodes) for _, nodes in self.faces):
            raise InputError(
                "There are no triangles or quadrilaterals. Mesh the plate's surface, and save those cells."
            )
        points = np.asarray(self.points, float)
        indices = np.concatenate([nodes.ravel() for _, nodes in self.faces])
        if points.ndim != 2 or indices.max() >= len(points) or any((n[:, :c] < 0).any() for c, n in self.faces):
            raise InputError("A cell names a node that is not there. Export it again.")
        used = np.unique(indices[indices >= 0])
        if not np.isfinite(points[used]).all():
            raise InputError(f"Node {used[~np.isfinite(points[used]).all(axis=1)][0]} has NaN or infinite coordinates.")
        flat = np.zeros((len(points), 2))
        flat[used] = _in_plane(points[used], self._is_closed) * (scale or 1.0)
        parts = [_triangles(flat, corners, nodes) for corners, nodes in self.faces]
        starts = np.cumsum([0] + [len(nodes) for _, nodes in self.faces])
        triangles = np.concatenate([each for each, _ in parts])
        face = np.concatenate([start + owner for start, (_, owner) in zip(starts, parts)])
        flat, triangles = _with_midsides(flat, triangles)
        kept = np.unique(triangles)
        number = np.full(len(flat) + 1, -1)
        number[kept] = np.arange(len(kept))

        ends = topology.half_edges(triangles[:, :3])
        edges = {name: _along(ends, triangles, nodes) for name, nodes in self.node_sets.items()}
        for name, pairs in self.edges.items():
            pairs = pairs[np.sort(np.unique(topology.pair_keys(pairs), return_index=True)[1])]
            edges[name] = pairs[np.isin(topology.pair_keys(pairs), topology.pair_keys(ends))]
        boundaries = {name: number[pairs] for name, pairs in edges.items() if len(pairs)}
        regions = {name: np.flatnonzero(np.isin(face, cells)) for name, cells in self.regions.items() if len(cells)}
        regions = {name: cells for name, cells in regions.items() if len(cells)}
        return Mesh(flat[kept], number[triangles], boundaries, regions=regions, corner_angle=corner_angle)

    def _is_closed(self) -> bool:
        rings = (nodes[:, :corners] for corners, nodes in self.faces)
        keys = np.concatenate(
            [topology.pair_keys(np.c_[each.ravel(), np.roll(each, -1, axis=1).ravel()]) for each in rings]
        )
        return bool((np.unique(keys, return_counts=True)[1] > 1).all())

    def _keeping(self, kept: Array, stand_in: Array) -> "RawMesh":
        """With only the `kept` faces. In the regions, each face is replaced by its `stand_in`, if that is kept."""
        masks = np.split(kept, np.cumsum([len(nodes) for _, nodes in self.faces])[:-1])
        regions = {
            name: (np.cumsum(kept) - 1)[stand_in[cells][kept[stand_in[cells]]]] for name, cells in self.regions.items()
        }
        return replace(
            self, faces=[(corners, nodes[mask]) for (corners, nodes), mask in zip(self.faces, masks)], regions=regions
        )

    def within(self, names: list[str]) -> "RawMesh":
        """The part in those regions."""
        every = np.arange(sum(len(nodes) for _, nodes in self.faces))
        return self._keeping(np.isin(every, np.concatenate([self.regions[name] for name in names])), every)

    def without_repeats(self) -> "RawMesh":
        """Gmsh 2 writes a cell once for each physical group that holds it."""
        if len(self.regions) < 2:
            return self
        rows = np.concatenate(
            [np.pad(nodes[:, :corners], ((0, 0), (0, 4 - corners)), "edge") for corners, nodes in self.faces]
        )
        _, first, same = np.unique(np.sort(rows, axis=1), axis=0, return_index=True, return_inverse=True)
        return self._keeping(np.isin(np.arange(len(rows)), first), first[same.ravel()])

    def weld(self) -> None:
        """Merge coincident nodes, for a format that cannot tell a crack from a seam."""
        size = np.ptp(self.points, axis=0).max()
        first, second = KDTree(self.points).query_pairs(SAME_NODE * size, output_type="ndarray").T
        group = topology.components(len(self.points), first, second)
        same = np.unique(group, return_index=True)[1][group]
        self.faces = [(corners, same[nodes]) for corners, nodes in self.faces]


def _in_plane(points: Array, is_closed: Callable[[], bool]) -> Array:
    """Coordinates in the points' plane. One that is square to an axis keeps the other two as they are."""
    if points.shape[1] == 2:
        return points
    spans = np.ptp(points, axis=0)
    if spans.min() <= FLATNESS * spans.max():
        return np.delete(points, 2 - spans[::-1].argmin(), axis=1)
    normal = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][2]
    height = np.abs((points - points.mean(axis=0)) @ normal)
    if height.max() > FLATNESS * spans.max():
        what = (
            "It is a closed hull, a solid's surface, so it is" if is_closed() else "The surface, perhaps a hull's, is"
        )
        raise InputError(
            f"{what} not flat: the node at {place(points[height.argmax()])} is {height.max():.3g} off its mean plane. "
            "Export the plate's flat bottom or mid-surface alone, or its outline in plan as DXF or a list of corners."
        )
    normal *= np.sign(normal[np.abs(normal).argmax()])
    axis = np.eye(3)[int(abs(normal[0]) > 0.9)]
    axis = (axis - normal * (axis @ normal)) / np.sqrt(1 - (axis @ normal) ** 2)
    return points @ np.array([axis, np.cross(normal, axis)]).T


def _triangles(points: Array, corners: int, nodes: Array) -> tuple[Array, Array]:
    """Six-node triangles, and the face that each came from."""
    full = np.full((len(nodes), 2 * corners), -1)
    full[:, : nodes.shape[1]] = nodes[:, : 2 * corners]
    if corners == 3:
        return full, np.arange(len(nodes))
    if corners > 4:
        return _fill_polygons(points, nodes)
    a, b, c, d = points[full[:, :4]].swapaxes(0, 1)
    convex_ac, convex_bd = cross(b - a, c - a) * cross(c - a, d - a) > 0, cross(c - b, d - b) * cross(d - b, a - b) > 0
    turned = convex_bd & (~convex_ac | (length(d - b) < (1 - 1e-6) * length(c - a)))
    full = np.c_[np.where(turned[:, None], full[:, [1, 2, 3, 0, 5, 6, 7, 4]], full), np.full(len(full), -1)]
    halves, owner = np.r_[full[:, [0, 1, 2, 4, 5, 8]], full[:, [2, 3, 0, 6, 7, 8]]], np.tile(np.arange(len(full)), 2)
    collapsed = (halves[:, :3] == halves[:, [1, 2, 0]]).any(axis=1)  # a triangle written as a quadrilateral
    collapsed &= ~np.roll(collapsed, len(full))
    return halves[~collapsed], owner[~collapsed]


def _fill_polygons(points: Array, nodes: Array) -> tuple[Array, Array]:
    polygons = shapely.polygons(points[nodes])
    if not (valid := shapely.is_valid(polygons)).all():
        raise InputError(f"The cell at {place(points[nodes[valid.argmin()]].mean(axis=0))} crosses itself. Mesh again.")
    parts, owner = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons), return_index=True)
    corners = shapely.get_coordinates(parts).reshape(-1, 4, 1, 2)[:, :3]
    which = length(corners - points[nodes[owner]][:, None]).argmin(axis=2)
    return np.c_[np.take_along_axis(nodes[owner], which, axis=1), np.full((len(owner), 3), -1)], owner


def _with_midsides(points: Array, triangles: Array) -> tuple[Array, Array]:
    """Three nodes a triangle if none has more; else six, with new nodes on the edges that lack one."""
    if (triangles[:, 3:] < 0).all():
        return points, triangles[:, :3]
    edges = topology.number_edges(triangles[:, :3])
    middle, places = np.full(edges.max() + 1, -1), np.zeros((edges.max() + 1, 2))
    np.maximum.at(middle, edges, triangles[:, 3:])
    places[edges.ravel()] = points[topology.half_edges(triangles[:, :3])].mean(axis=1)
    absent = middle < 0
    middle[absent] = len(points) + np.arange(absent.sum())
    return np.r_[points, places[absent]], np.c_[triangles[:, :3], middle[edges]]


def _along(ends: Array, triangles: Array, nodes: Array) -> Array:
    """The boundary edges that join nodes of a set or, if it is a line across the plate, the inner ones."""
    twin, inside = topology.twins(triangles[:, :3]), np.isin(ends, nodes).all(axis=1)
    if (inside & (twin < 0)).any() or inside.reshape(-1, 3).all(axis=1).any():
        return ends[inside & (twin < 0)]
    return ends[inside & (twin < np.arange(len(twin)))]


def numbered(labels: Array, known: Array, what: str) -> Array:
    """The positions in `known` of a file's own node labels; 0 stands for no node."""
    order = np.argsort(known)
    found = order[np.minimum(np.searchsorted(known[order], labels), len(known) - 1)] if len(known) else 0 * labels
    missing = (labels != 0) & (known[found] != labels if len(known) else True)
    if missing.any():
        raise InputError(
            f"{what} names node {labels[missing][0]}, which is not there. Export the nodes with the elements."
        )
    return np.where(labels == 0, -1, found)


def extend(table: dict[str, Array], name: str, items: Any) -> None:
    """Add to one of a raw mesh's named sets, which a file may give in several parts."""
    table[name] = np.r_[table[name], items] if name in table else np.asarray(items)


def warn_of_ignored(path: Path, ignored: set[str]) -> None:
    if ignored:
        warn(
            f"{path} holds {', '.join(sorted(ignored))}, which are ignored. Give them to Plate yourself.", ModelWarning
        )


def solid_error(kind: str) -> InputError:
    return InputError(f"This is a solid mesh, of {kind} cells. Export the plate's mid-surface as triangles instead.")
