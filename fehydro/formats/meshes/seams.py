"""Find where two parts of a mesh lie side by side without sharing their nodes."""

from pathlib import Path

import numpy as np
import shapely

from ...checks import place
from ...errors import ModelWarning, warn
from ...geometry.mesh import Mesh, geometry_of
from ...triangles.topology import components, half_edges, twins

GAP = 1e-5  # of the mesh's size


def warn_of_seams(path: Path, mesh: Mesh) -> None:
    """A slit that ends inside the plate is a crack, and is taken as meant."""
    geometry = geometry_of(mesh)
    ends = half_edges(mesh.triangles)[twins(mesh.triangles) < 0]
    places = geometry.points[ends]
    steps, middles = places[:, 1] - places[:, 0], places.mean(axis=1)
    reach = np.minimum(GAP * np.ptp(geometry.points, axis=0).max(), 0.05 * np.hypot(*steps.T))
    first, second = shapely.STRtree(shapely.linestrings(places)).query(shapely.points(middles), "dwithin", reach)
    opposed = (steps[first] * steps[second]).sum(axis=1) < 0
    first, second = first[opposed], second[opposed]
    if not len(first):
        return
    slit = components(
        len(geometry.points), np.r_[ends[first, 0], ends[first, 0]], np.r_[ends[first, 1], ends[second, 0]]
    )
    at_tip = (ends[first] == ends[second, ::-1]).any(axis=1)
    if len(seams := first[~np.isin(slit[ends[first, 0]], slit[ends[first[at_tip], 0]])]):
        warn(
            f"{path} has an unmerged seam, as at {place(middles[seams[0]] + geometry.origin)}: its two sides share no "
            "nodes, so they move apart freely. If they are one plate, merge the nodes (in Gmsh, Coherence or "
            "BooleanFragments).",
            ModelWarning,
        )
