"""Write meshes through meshio, with their names and curved edges where the format can hold them."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from urllib.parse import quote

import meshio
import numpy as np

from ..checks import Array
from ..errors import InputError, ModelWarning, unknown, warn
from ..saving import replacing
from ..triangles.topology import pair_keys
from .mesh_geometry import MeshGeometry

WITH_NAMES = {".msh": "gmsh22", ".vtu": "vtu", ".vtk": "vtk42"}
PLAIN = {".stl": "stl", ".obj": "obj", ".ply": "ply", ".off": "off", ".mesh": "medit", ".inp": "abaqus", ".med": "med"}


def write_mesh(
    path: str | PathLike[str], mesh: MeshGeometry, boundaries: Mapping[str, Array], patches: Mapping[str, Array]
) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in WITH_NAMES | PLAIN:
        raise unknown("file type", suffix, WITH_NAMES | PLAIN)
    points, triangles = mesh.curved_nodes
    if suffix in PLAIN:
        if boundaries or patches or triangles.shape[1] == 6:
            warn(
                f"{path} gets no names of edges or regions, nor curved edges. Use .msh or .vtu for those.", ModelWarning
            )
        if suffix == ".stl" and len(np.unique(mesh.points, axis=0)) < len(mesh.points):
            warn(f"In {path} pieces that touch become one, as STL numbers no nodes. Use .msh or .vtu.", ModelWarning)
        return write_cells(path, PLAIN[suffix], points, [("triangle", mesh.triangles)])
    face, line = ("triangle6", "line3") if triangles.shape[1] == 6 else ("triangle", "line")
    lines = triangles[:, [[0, 1, 3], [1, 2, 4], [2, 0, 5]] if line == "line3" else [[0, 1], [1, 2], [2, 0]]]
    lines = lines.reshape(3 * len(triangles), -1)[np.unique(mesh.edge_keys, return_index=True)[1]]
    edges = {name: np.isin(pair_keys(lines), pair_keys(pairs)) for name, pairs in boundaries.items()}
    regions = {name: np.isin(np.arange(len(triangles)), cells) for name, cells in patches.items()}
    if suffix != ".msh":
        used = np.any([np.zeros(len(lines), bool), *edges.values()], axis=0)
        data = {f"edge:{quote(name)}": [np.zeros(len(triangles), int), mask[used] + 0] for name, mask in edges.items()}
        data |= {f"region:{quote(name)}": [mask + 0, np.zeros(used.sum(), int)] for name, mask in regions.items()}
        cells = [(face, triangles), (line, lines[used])][: 1 + used.any()]
        return write_cells(
            path, WITH_NAMES[suffix], points, cells, cell_data={k: v[: len(cells)] for k, v in data.items()}
        )

    if unwritable := [name for name in [*edges, *regions] if set(name) & set('"\\\n')]:
        raise InputError(f"Gmsh's format cannot hold the name {unwritable[0]!r}. Write a .vtu file.")
    if shared := [name for name in regions if name in edges]:
        warn(f"In {path} the regions {shared} get the ending '_region', as edges have the same names.", ModelWarning)
        regions = {f"{name}_region" if name in shared else name: mask for name, mask in regions.items()}
    groups = [(line, lines[mask], 1, name) for name, mask in edges.items()]
    groups += [(face, triangles[mask], 2, name) for name, mask in regions.items()]
    tags = [np.full(len(group[1]), tag) for tag, group in enumerate(groups, 1)]
    cells = [group[:2] for group in groups]
    if len(rest := triangles[~np.any([np.zeros(len(triangles), bool), *regions.values()], axis=0)]):
        cells, tags = [*cells, (face, rest)], [*tags, np.zeros(len(rest), int)]
    names = {name: np.array([tag, dimension]) for tag, (_, _, dimension, name) in enumerate(groups, 1)}
    data = {"gmsh:physical": tags, "gmsh:geometrical": [each + 1 for each in tags]}
    write_cells(path, "gmsh22", points, cells, cell_data=data, field_data=names)


def write_cells(
    path: str | PathLike[str], kind: str, points: Array, cells: list[tuple[str, Array]], **data: dict
) -> None:
    """Write plane cells at z = 0, atomically."""
    cells = [(name, nodes.astype(np.int32) if kind == "ply" else nodes) for name, nodes in cells]  # else it prints
    mesh = meshio.Mesh(np.c_[points, np.zeros(len(points))], cells, **data)
    with replacing(path) as temporary:
        meshio.write(temporary, mesh, kind, **({"binary": False} if kind == "gmsh22" else {}))
