"""The error of the load beside a submerged plate's edge, where it rises as the square root of the distance."""

import numpy as np
import shapely

from ..checks import Array
from ..triangles.cells import Cells
from ..triangles.plane import direction
from .panels import PanelSet

# Polynomials miss a square root by this share of its largest value on a panel, over that share of its thickness.
ROOT_ERROR, ROOT_REACH = 0.15, 0.08
GAPS = 1.5  # by which a point is moved, so that it also enters the panels where they fall short of a curve


def edge_errors(panels: PanelSet, loads: Array, plate: Cells, outline: Array, points: Array) -> Array:
    """See `Immersion`."""
    edge = shapely.multilinestrings(outline)
    return np.maximum(
        _of_square_root(panels, loads, points, edge), _of_chords(panels, loads, points, _gap(panels, plate, edge))
    )


def _of_square_root(panels: PanelSet, loads: Array, points: Array, outline: shapely.Geometry) -> Array:
    cells, panel = panels.cells, panels.cells.nearest(points)
    largest = np.maximum.reduceat(np.abs(loads).max(axis=(0, 2)), panels.starts[:-1])
    is_near = shapely.dwithin(outline, shapely.points(points), ROOT_REACH * cells.thicknesses[panel])
    return ROOT_ERROR * largest[panel] * is_near


def _gap(panels: PanelSet, plate: Cells, outline: shapely.Geometry) -> float:
    """The panels follow a curve by chords. This is how far those stand out from it."""
    corners = panels.cells.corners.reshape(-1, 2)
    return float(shapely.distance(outline, shapely.points(corners[plate.locate(corners) < 0])).max(initial=0))


def _of_chords(panels: PanelSet, loads: Array, points: Array, gap: float) -> Array:
    """What the load changes over the gap."""
    errors, here = np.zeros(len(points)), panels.sampling(points, panels.cells.locate(points))
    for step in GAPS * gap * direction(np.arange(6) * np.pi / 3) if gap else ():
        change = panels.sampling(points + step, panels.cells.locate(points + step)) - here
        errors = np.max([errors, *(np.abs(change @ each).max(axis=1) for each in loads)], axis=0)
    return errors
