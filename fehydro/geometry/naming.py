"""Turn a mesh's overlapping names into labels on its edges, which survive any meshing."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..checks import Array
from ..triangles.triangulation import Triangulation
from .mesh_geometry import MeshGeometry
from .tracing import traced


def kinds(first: Array, masks: Iterable[Array]) -> Array:
    """Number items alike if they agree in `first` and in all masks. Those that have nothing get 0."""
    kind = np.unique(np.r_[0, first], return_inverse=True)[1]
    for mask in masks:
        kind = np.unique(2 * kind + np.r_[False, mask], return_inverse=True)[1]
    return kind[1:]


def labelled(geometry: MeshGeometry, label: Array, region: Array) -> Triangulation:
    """The mesh with a label on each half-edge. Inside, it has curves just where there is a label or regions meet."""
    mesh = geometry.triangulation
    inner = (mesh.twin >= 0) & ((label > 0) | (region.repeat(3) != region[mesh.twin // 3]))
    curve = np.where(inner | (mesh.twin < 0), mesh.curve.ravel(), -1)
    mesh = replace(mesh, curve=curve.reshape(-1, 3), label=label.reshape(-1, 3), region=region)
    untraced = inner & (curve < 0)
    return traced(mesh, untraced, geometry.middles, geometry.corner_angle) if untraced.any() else mesh
