"""Meshes of meshio and scikit-fem, with their names."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

import numpy as np

from ...checks import Array
from ...errors import InputError
from ...geometry.mesh import Mesh
from .raw import RawMesh, extend, solid_error

CORNERS = {"triangle": 3, "triangle6": 3, "triangle7": 3, "quad": 4, "quad8": 4, "quad9": 4}
NUMBERED_GROUPS = ("gmsh:physical", "medit:ref", "su2:tag", "netgen:index", "avsucd:material")
MASK_PREFIXES = ("edge:", "region:", "skfem:s:")


def as_mesh(mesh: Any) -> Mesh:
    if isinstance(mesh, Mesh):
        return mesh
    if hasattr(mesh, "cells_dict"):
        return from_meshio(mesh).mended()
    if hasattr(mesh, "doflocs") and hasattr(mesh, "facets"):
        return _from_skfem(mesh).mended()
    hint = " Open a file with read_mesh." if isinstance(mesh, str) or hasattr(mesh, "suffix") else ""
    raise InputError(f"A plate needs a Mesh, or a scikit-fem or meshio mesh, not {mesh!r:.60}.{hint}")


def _from_skfem(mesh: Any) -> RawMesh:
    if mesh.dim() == 3:
        raise solid_error(type(mesh).__name__)
    if mesh.dim() != 2:
        raise InputError("This scikit-fem mesh is of a line. A plate needs triangles or quadrilaterals.")
    edges = {name: mesh.facets[:, facets].T for name, facets in (mesh.boundaries or {}).items()}
    return RawMesh(mesh.doflocs.T, [(len(mesh.t), mesh.dofs.element_dofs.T)], edges, {}, dict(mesh.subdomains or {}))


def from_meshio(mesh: Any) -> RawMesh:
    raw, starts = RawMesh(np.asarray(mesh.points, float)), {}
    for index, block in enumerate(mesh.cells):
        if block.dim == 3:
            raise solid_error(block.type)
        if block.dim == 2:
            if block.type not in CORNERS and not block.type.startswith("polygon"):
                raise InputError(f"Cells of type {block.type} are not supported. Mesh with first or second order.")
            starts[index], corners = (
                sum(len(nodes) for _, nodes in raw.faces),
                CORNERS.get(block.type, len(block.data[0])),
            )
            raw.faces.append((corners, np.asarray(block.data, np.int64)[:, : 2 * corners]))

    for name, index, members in _groups(mesh):
        if index in starts:
            extend(raw.regions, name, starts[index] + members)
        elif mesh.cells[index].dim == 1:
            extend(raw.edges, name, np.asarray(mesh.cells[index].data, np.int64)[members, :2])
    for key, blocks in mesh.cell_data.items():
        if key == "vtkGhostType" and any(np.any(each) for each in blocks):
            raise InputError(
                "It has ghost or hidden cells (vtkGhostType). Remove them, as with ParaView's Remove Ghost Information."
            )
        if key.startswith("skfem:b:"):
            add_marked_edges(raw, key.removeprefix("skfem:b:"), [np.ravel(blocks[index]) for index in starts])
    raw.node_sets = {str(name): np.asarray(nodes) for name, nodes in mesh.point_sets.items()}
    for family, names in (getattr(mesh, "point_tags", None) or {}).items():
        for name in names:
            extend(raw.node_sets, name, np.flatnonzero(mesh.point_data["point_tags"] == family))
    return raw.without_repeats() if "gmsh:physical" in mesh.cell_data else raw


def add_marked_edges(raw: RawMesh, name: str, marks: list[Array]) -> None:
    """scikit-fem saves a boundary as bits that mark each cell's edges. `marks` has those of each block of faces."""
    for (corners, nodes), bits in zip(raw.faces, marks):
        for edge in range(corners):
            extend(raw.edges, name, nodes[bits.astype(int) >> edge & 1 == 1][:, [edge, (edge + 1) % corners]])


def _groups(mesh: Any) -> Iterator[tuple[str, int, Array]]:
    """A name, a block of cells, and the members in that block, however the format records them."""
    names = {(int(x[0]), int(x[1])): name for name, x in mesh.field_data.items() if np.shape(x) == (2,)}
    for index, block in enumerate(mesh.cells):
        for name, blocks in mesh.cell_sets.items():
            if not name.startswith("gmsh:") and index < len(blocks) and blocks[index] is not None:
                yield name, index, np.asarray(blocks[index], np.int64)
        for key, blocks in mesh.cell_data.items():
            values = np.ravel(blocks[index])
            if key in NUMBERED_GROUPS:
                for tag in np.unique(values[values != 0]).astype(int):
                    if (name := names.get((tag, block.dim), str(tag))) not in mesh.cell_sets:
                        yield name, index, np.flatnonzero(values == tag)
            elif key == "cell_tags":
                for family, members in (getattr(mesh, "cell_tags", None) or {}).items():
                    yield from ((name, index, np.flatnonzero(values == family)) for name in members)
            elif prefix := next((each for each in MASK_PREFIXES if key.startswith(each)), None):
                yield unquote(key.removeprefix(prefix)), index, np.flatnonzero(values)
