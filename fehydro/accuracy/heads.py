"""The head psi of a solved band at any points of its plates, for which they obey (Z + rho g) w = rho g psi."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.projection import sampling
from ..geometry.plane import direction
from ..hydrodynamics.panels import PanelSet
from ..sweeps.band_solution import BandSolution
from ..sweeps.interpolation import mixed
from .problem import Problem

# At a frequency, a column for each wave, and then one for what the panels' highest polynomials add to each.
Heads = Callable[[float], Array]


def heads_at(problem: Problem, band: BandSolution, points: Sequence[Array]) -> Heads:
    """`points` holds each plate's, about its own origin."""
    return (_of_submerged if problem.submergence else _of_floating)(problem, band, points)


def _of_floating(problem: Problem, band: BandSolution, points: Sequence[Array]) -> Heads:
    """The integral equation gives it smoothly, where the solved head jumps a little from one panel to the next."""
    nodes, loads = np.concatenate([each + shift for each, shift in zip(points, problem.shifts)]), _loads(band)
    waves = problem.surface([plate.panels for plate in band.plates]).waves_at(nodes)

    def heads(omega: float) -> Array:
        result, directions = waves(omega, loads(omega)), direction(problem.asked_directions)
        result[:, : len(directions)] += np.exp(1j * problem.water.wavenumber(omega) * (nodes @ directions.T))
        return result

    return heads


def _of_submerged(problem: Problem, band: BandSolution, points: Sequence[Array]) -> Heads:
    """psi = U + w. Without that spring of rho g, the least error in U would move a light plate far."""
    loads, pairs = _loads(band), list(zip(band.plates, points))
    of_loads = sparse.block_diag([plate.panels.sampling(own) for plate, own in pairs], format="csr")
    of_shapes = [sampling(plate.shapes.space, own) @ plate.shapes.expand for plate, own in pairs]

    def heads(omega: float) -> Array:
        result, coefficients = real_times(of_loads, loads(omega)), _at(band, band.coefficients, omega)
        deflections = [real_times(each, coefficients[rows]) for each, rows in zip(of_shapes, band.shape_rows)]
        result[:, : coefficients.shape[1]] += np.concatenate(deflections)
        return result

    return heads


def _at(band: BandSolution, values: Array, omega: float) -> Array:
    return mixed(band.interpolant.mixing(np.array([omega]))[0], values)


def _loads(band: BandSolution) -> Callable[[float], Array]:
    """The loads, and beside them their highest polynomials alone."""
    panels = PanelSet.joined([plate.panels for plate in band.plates], [np.zeros(2)] * len(band.plates))

    def loads(omega: float) -> Array:
        whole = _at(band, band.near_loads, omega)
        return np.c_[whole, panels.highest_part(panels.root_weights * whole) / panels.root_weights]

    return loads
