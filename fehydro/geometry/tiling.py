"""The edges of an array of tiles: those that face a neighbour, and those of its perimeter."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array, place
from ..errors import InputError
from ..triangles.cells import LINE_SLACK
from ..triangles.contacts import contacts
from ..triangles.plane import SQUARELY, right_normal, unit
from ..triangles.topology import components, half_edges
from .editing import NamedMesh
from .mesh_geometry import MeshGeometry

SIDES = {"right": (1, 0), "top": (0, 1), "left": (-1, 0), "bottom": (0, -1)}


def with_perimeter(array: NamedMesh, count: Array, pitch: Array, name: str) -> NamedMesh:
    """The edges that face no neighbour get the name, and each side's also that with `_left` and so on."""
    edges, faces, has_neighbour = _rims(array.geometry, count, pitch)
    is_open = faces & ~has_neighbour
    is_outer, side = is_open.any(axis=1), is_open.argmax(axis=1)
    sides = {f"{name}_{word}": edges[is_outer & (side == index)] for index, word in enumerate(SIDES)}
    return _named(array, {name: edges[is_outer]} | sides)


def with_joints(array: NamedMesh, count: Array, pitch: Array, name: str) -> NamedMesh:
    """Where tiles touch, their two edges become one line of that name. Else it names the edges that face a gap."""
    edges, faces, has_neighbour = _rims(array.geometry, count, pitch)
    if not has_neighbour.any():
        raise InputError("One tile has no joints. Give a larger count, or leave joints out.")
    if not len(touching := np.unique(contacts(array.geometry.triangulation)[0])):
        return _named(array, {name: edges[(faces & has_neighbour).any(axis=1) & (faces.sum(axis=1) == 1)]})
    return _welded(_named(array, {name: touching}), touching, name)


def _rims(geometry: MeshGeometry, count: Array, pitch: Array) -> tuple[Array, Array, Array]:
    """The half-edges around the tiles, without holes; and for each of SIDES, whether each faces that most, and whether
    its tile has a neighbour there. A chamfer faces two sides alike.
    """
    mesh = geometry.triangulation
    ring, areas = mesh.rings()
    edges, steps = np.flatnonzero(mesh.twin < 0)[areas[ring] > 0], np.array(list(SIDES.values()))
    facing = right_normal(unit(mesh.cells.chords.reshape(-1, 2)[edges])) @ steps.T
    row, column = np.divmod(edges // 3 // (len(mesh) // count.prod()), count[0])
    beside = np.c_[column, row][:, None] + steps * np.where(pitch < 0, -1, 1)
    return edges, facing > facing.max(axis=1, keepdims=True) - SQUARELY, ((beside >= 0) & (beside < count)).all(axis=2)


def _named(array: NamedMesh, edges: dict[str, Array]) -> NamedMesh:
    for name in (each for each in edges if each in array.boundaries):
        raise InputError(f"The mesh has the name {name!r} already. Choose another.")
    ends = half_edges(array.geometry.triangles)
    return replace(array, boundaries={**array.boundaries, **{name: ends[x] for name, x in edges.items() if len(x)}})


def _welded(array: NamedMesh, touching: Array, joints: str) -> NamedMesh:
    """The tiles' own names leave the edges that are now inside."""
    geometry = array.geometry
    points, nodes = geometry.curved_nodes
    points = points - geometry.origin
    on_joints = np.unique(np.c_[half_edges(nodes[:, :3]), nodes[:, 3:].reshape(3 * len(nodes), -1)][touching])
    pairs = KDTree(points[on_joints]).query_pairs(LINE_SLACK * geometry.triangulation.extent, output_type="ndarray")
    if len(alone := np.setdiff1d(on_joints, on_joints[pairs])):
        raise InputError(
            f"Tiles that touch must have their nodes at the same places, and that at "
            f"{place(points[alone[0]] + geometry.origin)} has no partner. Tile a plain rectangle, and draw on "
            "the array."
        )
    merged = components(len(points), *on_joints[pairs].T)
    is_polygon = geometry.exact is not None and nodes.shape[1] == 3
    kept = points[np.unique(merged, return_index=True)[1]]
    welded = MeshGeometry(geometry.origin, kept, merged[nodes], 0.0 if is_polygon else geometry.corner_angle)
    boundaries = {}
    for name, own in array.boundaries.items():
        is_inside = np.isin(np.flatnonzero(marked := geometry.half_edges_among(own)), touching) & (name != joints)
        if not is_inside.all():
            boundaries[name] = np.unique(np.sort(half_edges(welded.triangles)[marked][~is_inside]), axis=0)
    return NamedMesh(welded, boundaries, array.regions)
