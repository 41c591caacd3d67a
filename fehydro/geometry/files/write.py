"""Write meshes through meshio, with their names and curved edges where the format can hold them."""

import io
from contextlib import redirect_stderr, redirect_stdout
from os import PathLike
from pathlib import Path
from urllib.parse import quote

import meshio
import numpy as np

from ...checks import Array
from ...errors import InputError, ModelWarning, unknown, warn
from ...resources import replacing
from ..mesh import Mesh
from ..topology import number_edges, pair_keys

WITH_NAMES = {".msh": "gmsh22", ".vtu": "vtu", ".vtk": "vtk42"}
PLAIN = {".stl": "stl", ".obj": "obj", ".ply": "ply", ".off": "off", ".mesh": "medit", ".inp": "abaqus", ".med": "med"}


def curved_nodes(mesh: Mesh) -> tuple[Array, Array]:
    """Points and triangles, with midside nodes if the mesh has them or knows its curves."""
    if mesh._exact is None or not mesh._exact.cells.curved.any():
        return mesh.points, mesh._nodes
    edges = number_edges(mesh.triangles)
    middles = np.empty((edges.max() + 1, 2))
    middles[edges.ravel()] = mesh._exact.cells.along_edges([0.5])[:, 0]
    return np.r_[mesh.points, middles + mesh._origin], np.c_[mesh.triangles, len(mesh.points) + edges]


def write_mesh(mesh: Mesh, path: str | PathLike[str]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in WITH_NAMES | PLAIN:
        raise unknown("file type", suffix, WITH_NAMES | PLAIN)
    points, triangles = curved_nodes(mesh)
    if suffix in PLAIN:
        if mesh.boundaries or mesh.regions or triangles.shape[1] == 6:
            warn(
                f"{path} gets no names of edges or regions, nor curved edges. Use .msh or .vtu for those.", ModelWarning
            )
        return write_cells(path, PLAIN[suffix], points, [("triangle", mesh.triangles)])
    face, line = ("triangle6", "line3") if triangles.shape[1] == 6 else ("triangle", "line")
    lines = triangles[:, [[0, 1, 3], [1, 2, 4], [2, 0, 5]] if line == "line3" else [[0, 1], [1, 2], [2, 0]]]
    lines = lines.reshape(3 * len(triangles), -1)[np.unique(mesh._edge_keys, return_index=True)[1]]
    edges = {name: np.isin(pair_keys(lines), pair_keys(pairs)) for name, pairs in mesh.boundaries.items()}
    regions = {name: np.isin(np.arange(len(triangles)), cells) for name, cells in mesh.regions.items()}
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
        regions = {name + "_region" * (name in shared): mask for name, mask in regions.items()}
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
    """Write plane cells at z = 0, quietly and atomically."""
    mesh = meshio.Mesh(np.c_[points, np.zeros(len(points))], cells, **data)
    with replacing(path) as temporary, redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        meshio.write(temporary, mesh, kind, **({"binary": False} if kind == "gmsh22" else {}))
