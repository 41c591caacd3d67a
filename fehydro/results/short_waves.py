"""The drift force in waves so short that the waterline reflects them as a mirror does rays.

A drift force carries that limit to `mean` in the encoding of its `period` coordinate, as a field does its sample in
amplitudes.py.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..checks import Array
from ..hydrodynamics.water import weight_of
from ..threads import cached_property, chunks
from ..triangles.plane import cross, direction, length, right_normal, unit
from .solution import Selection

RAYS, MOST_REFLECTIONS = 600, 20
PAIRS_AT_ONCE = 500_000  # of a ray and a segment
OFF_THE_WALL = 1e-9  # of the waterline's extent, so that a ray does not meet the segment that it leaves
NEAR_THE_LIMIT = 0.5  # of it; a plate that drifts less still lets the waves through, and may do so for long
ROUNDING = 1e-9
KEY = "fehydro_short_waves"


@dataclass(frozen=True, eq=False)
class ShortWaves:
    """A drift `force` as (omega, direction, component). The `outline` is (edge, point, 2), and `weight` is rho g."""

    omega: Array
    directions: Array
    force: Array
    outline: Array
    weight: float

    def __deepcopy__(self, memo: object) -> "ShortWaves":
        return self

    @cached_property
    def limit(self) -> Array:
        """F = rho g / 4 int (incoming - outgoing) dy, over the rays' directions, as (direction, component)."""
        segments = _segments(self.outline)
        segments = segments - segments.mean(axis=(0, 1))
        return self.weight / 4 * np.array([_turned(segments, each) for each in direction(self.directions)])

    def is_near_at(self, row: int) -> bool:
        headings = direction(self.directions)
        return bool((self.force[row] * headings).sum() >= NEAR_THE_LIMIT * (self.limit * headings).sum())


def with_limit(force: xr.DataArray, chosen: Selection) -> xr.DataArray:
    """Short waves pass over a submerged plate, so its force dies away and needs no limit."""
    solution = chosen.solution
    if not solution.immersion.is_at_surface:
        return force
    known = ShortWaves(
        chosen.omega, chosen.directions, force.values.copy(), solution.outline, weight_of(solution.water)
    )
    period = force["period"].variable.copy(deep=False)
    period.encoding = {KEY: known}
    return force.assign_coords(period=period)


def limit_of(quantity: xr.DataArray) -> xr.DataArray | None:
    """That of a drift force, or of a component or multiple of one, at each of its waves. None for anything else.

    xarray does not record what was done to an array, so the linear map from the force to the quantity is fitted.
    """
    known = quantity["period"].encoding.get(KEY) if "period" in quantity.coords else None
    if known is None:
        return None
    quantity = quantity.transpose("omega", "wave_direction", ...)
    is_row, is_column = (
        quantity.omega.values[:, None] == known.omega,
        quantity.wave_direction.values[:, None] == known.directions,
    )
    if not (is_row.any(axis=1).all() and is_column.any(axis=1).all() and np.isfinite(quantity.values).all()):
        return None
    rows, columns = is_row.argmax(axis=1), is_column.argmax(axis=1)
    force = known.force[np.ix_(rows, columns)].reshape(-1, 2)
    sizes = length(force)[:, None] + 1e-300  # so that every wave counts in the fit
    force, values = force / sizes, quantity.values.reshape(len(force), -1) / sizes
    mapping = np.linalg.lstsq(force, values, rcond=ROUNDING)[0]
    is_linear = np.abs(force @ mapping - values).max() <= np.sqrt(ROUNDING) * np.abs(values).max()
    if not is_linear or not known.is_near_at(rows[quantity.omega.values.argmax()]):
        return None
    limit = (known.limit[columns] @ mapping).reshape(quantity.shape[1:])
    return quantity.copy(data=np.broadcast_to(limit, quantity.shape))


def _segments(outline: Array) -> Array:
    """As (segment, end, 2). A straight edge is one."""
    chords = outline[:, -1:] - outline[:, :1]
    is_straight = (np.abs(cross(chords, outline - outline[:, :1])) <= ROUNDING * length(chords) ** 2).all(axis=1)
    bent = outline[~is_straight]
    return np.r_[outline[is_straight][:, [0, -1]], np.stack([bent[:, :-1], bent[:, 1:]], axis=2).reshape(-1, 2, 2)]


def _turned(segments: Array, heading: Array) -> Array:
    """int (incoming - outgoing) dy across the beam. A ray that is still caught at the end has lost all its way."""
    across, reach = right_normal(heading), 2 * np.abs(segments).max()
    low, high = (segments @ across).min(), (segments @ across).max()
    places = np.outer(low + (high - low) * (np.arange(RAYS) + 0.5) / RAYS, across) - reach * heading
    ways, outgoing = np.tile(heading, (RAYS, 1)), np.zeros(2)
    normals = right_normal(unit(segments[:, 1] - segments[:, 0]))
    for _ in range(MOST_REFLECTIONS):
        distances, met = _first_met(segments, places, ways, OFF_THE_WALL * reach)
        is_met = np.isfinite(distances)
        outgoing += ways[~is_met].sum(axis=0)
        if not is_met.any():
            break
        ways, normal = ways[is_met], normals[met[is_met]]
        places = places[is_met] + distances[is_met, None] * ways
        ways = ways - 2 * (ways * normal).sum(axis=1, keepdims=True) * normal
    return (high - low) * (heading - outgoing / RAYS)


def _first_met(segments: Array, places: Array, ways: Array, least: float) -> tuple[Array, Array]:
    """For each ray, the distance to the first segment in its way, or infinity, and which that is."""
    distances, met = np.full(len(places), np.inf), np.zeros(len(places), int)
    starts, ends = segments[:, 0], segments[:, 1]
    for part in chunks(len(places), max(PAIRS_AT_ONCE // len(segments), 1)):
        across = right_normal(ways[part])
        own = (across * places[part]).sum(axis=1, keepdims=True)
        first, second = across @ starts.T - own, across @ ends.T - own
        ray, segment = np.nonzero((first > 0) != (second > 0))
        share = first[ray, segment] / (first[ray, segment] - second[ray, segment])
        ray += part.start
        crossings = starts[segment] + share[:, None] * (ends[segment] - starts[segment])
        along = ((crossings - places[ray]) * ways[ray]).sum(axis=1)
        np.minimum.at(distances, ray[along > least], along[along > least])
        met[ray[along == distances[ray]]] = segment[along == distances[ray]]
    return distances, met
