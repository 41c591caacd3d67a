"""All that the water knows of a plate when it chooses its panels, and the choice."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..checks import Array
from ..meshing.remeshing import triangle_count
from ..triangles.triangulation import Triangulation
from .panels import NODE_COUNTS


@dataclass(frozen=True)
class Scales:
    """Of one plate at one frequency: the wavenumber `k` of open water, the largest in the plate, and the shortest and
    the longest length over which the plate bends at an edge.
    """

    k: float
    k_in_plate: float
    shortest: float
    longest: float


@dataclass(frozen=True, eq=False)
class Footprint:
    """A plate at the highest frequency of a band, which is to be solved to `tol`. Its `width` is twice its area over
    its perimeter.

    `edge_departures` holds, for each label of the `domain`, about how far the plate departs from the wave within that
    line's bending layer, in wave amplitudes. The panels are to see each as if that were `least_departure` or more.
    Something acts on the plate at each of the points `attached`.
    """

    domain: Triangulation
    area: float
    width: float
    omega: float
    tol: float
    scales: Scales
    is_held: bool
    edge_departures: Array
    attached: Array
    draft: float
    least_departure: float = 0.0

    @property
    def perimeter(self) -> float:
        return 2 * self.area / self.width


@dataclass(frozen=True)
class PanelPlan:
    """The panels' edge length and order, and the thickness of those along the edge."""

    size: float
    order: int
    edge_row: float

    def nodes(self, plate: Footprint) -> float:
        """About how many there will be. Each side of the outline brings about one small panel."""
        rows = 2 if self.edge_row < self.size / 2 else 1
        panels = triangle_count(plate.area, self.size) + rows * plate.perimeter / self.size
        return float(NODE_COUNTS[self.order] * panels + 20 * len(plate.domain.curves))


def missed(phase: Any, order: Any) -> Any:
    """What the polynomials of an order miss of a wave of unit amplitude, on a cell across which its phase is k h.

    That is the first term which Chebyshev's series leaves out: 2 J_p(k h / 2), or about 2 (k h / 4)^p / p!.
    """
    return 2 * (np.asarray(phase) / 4) ** order / special.factorial(order)


def phase_that_misses(share: float, order: int) -> float:
    """The inverse of `missed`."""
    return float(4 * (share * special.factorial(order) / 2) ** (1 / order))


def lowest_order(phase: Array, share: Any, least: int, most: int) -> Array:
    """For each cell, the lowest from `least` to `most` that misses no more than `share` of the wave."""
    return least + (missed(phase[:, None], np.arange(least, most)) > np.reshape(share, (-1, 1))).sum(axis=1)
