"""`fehydro mesh`."""

from argparse import Namespace
from dataclasses import fields

import numpy as np

from ..formats.outlines.coordinates import Drawing
from ..formats.read import MeshFile, Options
from ..geometry.mesh import geometry_of
from ..triangles.curves import Line
from ..triangles.plane import length
from .output import require_new, save_picture

MOST_LISTED = 200  # features that are printed
MANY_SIDES = 200


def execute(options: Namespace) -> None:
    require_new([options.plot, options.out], options.overwrite)
    file = MeshFile.at(options.file)
    if isinstance(file.contents, Drawing) and (
        len(features := file.contents.features) > 1 or any(each.names for each in features)
    ):
        print("layers or features, for --select:")
        for feature in (each for each in features[:MOST_LISTED] if not each.is_empty):
            spans = (
                " x ".join(f"{x:.4g}" for x in np.ptp(feature.points, axis=0)) if len(feature.points) else "unusable"
            )
            print(f"  {feature!s:44} {spans}")
        if len(features) > MOST_LISTED:
            print(f"  and {len(features) - MOST_LISTED} more")
    reading = Options(**{each.name: getattr(options, each.name) for each in fields(Options)})
    mesh = file.mesh(reading)
    geometry = geometry_of(mesh)
    pieces, holes = geometry.pieces_and_holes
    straight = sum(isinstance(curve, Line) for curve in geometry.triangulation.curves)
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    print(f"unit:       {file.unit(reading)}")
    print(f"size:       {len(mesh.triangles)} triangles, {len(mesh.points)} nodes")
    print(f"extent:     x from {low[0]:.10g} to {high[0]:.10g} m, y from {low[1]:.10g} to {high[1]:.10g} m")
    print(f"area:       {mesh.area:.8g} m2")
    print(f"quality:    smallest angle {np.degrees(geometry.smallest_angle):.1f} degrees")
    print(f"pieces:     {pieces}")
    print(f"holes:      {holes}")
    print(f"outline:    {straight} straight and {len(geometry.triangulation.curves) - straight} curved sides")
    if straight > MANY_SIDES:
        print("            so many corners make a solve slow; if they are noise, drop them with simplify")
    lengths = {name: length(np.diff(mesh.points[pairs], axis=1)).sum() for name, pairs in mesh.boundaries.items()}
    print("edge names:", ", ".join(f"{name!r} ({value:.4g} m)" for name, value in lengths.items()) or "none")
    print("regions:   ", ", ".join(map(repr, mesh.regions)) or "none")
    if options.plot:
        from .. import plots

        save_picture(options.plot, lambda ax: plots.mesh(mesh, ax))
    if options.out:
        mesh.save(options.out)
