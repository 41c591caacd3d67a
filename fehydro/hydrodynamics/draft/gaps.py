"""Resonances of the water between walls that are close together."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...checks import Array
from ..panels import plane_waves
from ..surface import Surface
from .displacing import HullSurface
from .sheets import Sides

NARROW = 0.1  # of the wavelength
# Between fixed walls a standing wave is twice the incident one. In tanks, viscosity holds a narrow gap to about five.
RESONANT = 4.0


@dataclass(frozen=True)
class Resonance:
    """The water's `height` in wave amplitudes, at a `point` of a gap of that `width`."""

    omega: float
    height: float
    point: Array
    width: float


def gap_resonance(surface: Surface, omega: Array, directions: Array, mixing: Array, loads: Array) -> list[Resonance]:
    """The highest at each frequency that has any. `mixing` takes the anchors of the plain `loads` to `omega`."""
    assert isinstance(surface, HullSurface)
    walls, wavelengths = [each for each in surface.sheets if isinstance(each, Sides)], surface.water.wavelength(omega)
    points, tops = np.concatenate([x.parts.nodes for x in walls]), np.concatenate([x.rows[:, -1] for x in walls])
    widths = _widths(walls, points, NARROW * wavelengths.max())
    points, tops, widths = (each[np.isfinite(widths)] for each in (points, tops, widths))
    found = []
    for each, shares, wavelength in zip(omega.tolist(), mixing, wavelengths) if len(points) else ():
        heads = np.tensordot(shares, loads[:, 2 * tops + 1], 1) + plane_waves(
            2 * np.pi / wavelength, points, directions
        )
        heights = np.abs(heads).max(axis=1) * (widths < NARROW * wavelength)
        if heights.max() > RESONANT:
            found.append(Resonance(each, float(heights.max()), points[heights.argmax()], widths[heights.argmax()]))
    return found


def _widths(walls: list[Sides], points: Array, most: float) -> Array:
    """From each node straight across the water to another wall. It is infinite beyond `most`."""
    every = [np.arange(len(each.parts.orders)) for each in walls]
    ends = [np.stack([x.parts.at(own, 0.0 * own + t)[0] for t in (0, 0.5, 1)], axis=1) for x, own in zip(walls, every)]
    lines, normals = shapely.linestrings(np.concatenate(ends)), np.concatenate([each.normals for each in walls])
    own = np.concatenate([x.parts.segment_of_node + first for x, first in zip(walls, np.cumsum([0, *map(len, every)]))])
    rays = shapely.linestrings(np.stack([points, points + most * normals], axis=1))
    node, line = shapely.STRtree(lines).query(rays, "intersects")
    node, line = node[own[node] != line], line[own[node] != line]
    widths = np.full(len(points), np.inf)
    np.minimum.at(
        widths, node, shapely.distance(shapely.points(points[node]), shapely.intersection(rays[node], lines[line]))
    )
    return widths
