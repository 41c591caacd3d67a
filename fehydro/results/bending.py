"""The curvature and the voltage at points, from which moments, strains and stresses follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..elements.sections import PER_VOLT, RIGIDITY, STRESS_ON_TOP, Sections
from ..solver.stress_job import RecoveredBand, RecoveredPlate
from ..sweeps.band_solution import BandPlate, BandSolution
from ..sweeps.interpolation import mixed
from .fields import Located, at_anchors, located, used
from .solution import Selection

# For a matrix of `Sections`, the row of PER_VOLT and the sign with which a voltage adds to it.
VOLTAGE_ADDS = {RIGIDITY: (0, -1), STRESS_ON_TOP: (1, 1), STRESS_ON_TOP + 1: (2, 1)}


@dataclass(frozen=True, eq=False)
class Bending:
    """At points of one plate, given by their `cell` and `local` place in it.

    `curvature` is (anchor, direction, point, component), and `mixing` takes it to the frequencies. `voltage` is
    (omega, direction, point).
    """

    sections: Sections
    local: Array
    cell: Array
    curvature: Array
    mixing: Array
    voltage: Array

    def times(self, matrix: int) -> Array:
        """One of the sections' matrices times the curvature, with what the voltage adds."""
        by_point = np.moveaxis(self.curvature, (2, 3), (0, 1))
        values = self.sections.at(self.local, self.cell, matrix) @ by_point.reshape(len(by_point), 3, -1)
        values = mixed(self.mixing, np.moveaxis(values.reshape(by_point.shape), (0, 1), (2, 3)))
        if matrix in VOLTAGE_ADDS and self.voltage.any():
            row, sign = VOLTAGE_ADDS[matrix]
            values += sign * self.voltage[..., None] * self.sections.at(self.local, self.cell, PER_VOLT)[:, row]
        return values


def bending_at(
    chosen: Selection, band: BandSolution, source: RecoveredBand | BandSolution, points: Array
) -> Iterator[tuple[Located, Bending]]:
    """For the points that lie on a plate, a batch at a time. `source` is the band, or the stresses found from it."""
    plates: Sequence[RecoveredPlate | BandPlate] = source.plates
    shapes, rows = [plate.shapes for plate in plates], np.searchsorted(band.omega, chosen.omega)
    mixing, coefficients = used(source.interpolant.mixing(chosen.omega), source.coefficients, chosen.columns)
    for where in located(chosen.solution, shapes, points):
        own, sections = shapes[where.plate], plates[where.plate].sections
        local = own.space.cells.local(where.points[:, None], where.cell)[:, 0]
        curvature = at_anchors(shapes, coefficients, where, 2)
        voltage = np.broadcast_to(0j, (*chosen.shape, len(where.index)))
        if circuits := band.plates[where.plate].circuits:
            region = own.region[where.cell]
            charge = mixed(mixing, (sections.at(local, where.cell, PER_VOLT)[:, 0] * curvature).sum(axis=-1))
            voltage = circuits.uniform[np.ix_(rows, chosen.columns, region)]
            voltage = voltage + circuits.gain[rows][:, None, region] * charge
        yield where, Bending(sections, local, where.cell, curvature, mixing, voltage)
