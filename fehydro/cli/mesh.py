"""`fehydro mesh`."""

from argparse import Namespace

import numpy as np

from ..formats.read import read_mesh
from ..geometry.curves import Line
from ..geometry.mesh import geometry_of
from ..geometry.plane import length
from .output import require_new, save_picture


def execute(options: Namespace) -> None:
    require_new([options.plot, options.out], options.overwrite)
    mesh = read_mesh(
        options.file, options.scale, size=options.size, corner_angle=options.corner_angle, geographic=options.geographic
    )
    geometry = geometry_of(mesh)
    pieces, holes = geometry.pieces_and_holes
    straight = sum(isinstance(curve, Line) for curve in geometry.triangulation.curves)
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    print(f"size:       {len(mesh.triangles)} triangles, {len(mesh.points)} nodes")
    print(f"extent:     x from {low[0]:.10g} to {high[0]:.10g} m, y from {low[1]:.10g} to {high[1]:.10g} m")
    print(f"area:       {mesh.area:.8g} m2")
    print(f"quality:    smallest angle {np.degrees(geometry.smallest_angle):.1f} degrees")
    print(f"pieces:     {pieces}")
    print(f"holes:      {holes}")
    print(f"outline:    {straight} straight and {len(geometry.triangulation.curves) - straight} curved sides")
    lengths = {name: length(np.diff(mesh.points[pairs], axis=1)).sum() for name, pairs in mesh.boundaries.items()}
    print("edge names:", ", ".join(f"{name!r} ({value:.4g} m)" for name, value in lengths.items()) or "none")
    print("regions:   ", ", ".join(map(repr, mesh.regions)) or "none")
    if options.plot:
        from ..results import plots

        save_picture(options.plot, lambda ax: plots.mesh(mesh, ax))
    if options.out:
        mesh.save(options.out)
