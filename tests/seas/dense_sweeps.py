"""Plates in seas, and their statistics from dense sweeps by the trapezoidal rule, with no part of `fehydro.seas`.

`python tests/seas/dense_sweeps.py NAME` solves one again, and writes it to tests/data/dense_sweeps.json.
"""

import json
import sys
from dataclasses import dataclass
from math import gamma
from pathlib import Path

import numpy as np

import fehydro as fh

FILE = Path(__file__).parents[1] / "data" / "dense_sweeps.json"
WATER, WEIGHT = fh.Water(depth=np.inf), 1025 * 9.81
STRENGTH, SLOPE, CYCLES = 1e6, 4, 2e6


@dataclass(frozen=True)
class Case:
    """In a JONSWAP sea 1 m high. A disc has a `radius`, which gives its drift force beyond the sweep."""

    plate: fh.Plate
    period: float
    spreading: float | None
    points: list
    omega: np.ndarray
    radius: float = 0.0

    @property
    def sea(self):
        return fh.SeaState.jonswap(significant_height=1, peak_period=self.period, spreading=self.spreading)

    @property
    def directions(self):
        return np.zeros(1) if self.spreading is None else np.radians(np.arange(-102, 103, 6))

    def density(self, omega):
        def shape(x):
            return x**-5 * np.exp(-1.25 * x**-4) * 3.3 ** np.exp(-((x - 1) ** 2) / 2 / np.where(x < 1, 0.07, 0.09) ** 2)

        x, peak = np.geomspace(0.3, 100, 20000), 2 * np.pi / self.period
        return shape(omega / peak) / np.trapezoid(shape(x), x) / peak / 16

    def integral(self, values, order=0):
        spread = np.cos(self.directions / 2) ** (2 * (self.spreading or 0))
        along = np.tensordot(np.asarray(values), spread / spread.sum(), (1, 0))
        return np.trapezoid(along.T * self.density(self.omega) * self.omega**order, self.omega).T


def floe(radius, thickness, attachments=()):
    ice = fh.Rigidity.isotropic(young=5e9 * (1 - 0.02j), poisson=0.3, thickness=thickness)
    return fh.Plate(fh.disc(radius), ice, mass_per_area=917 * thickness, draft="floating", attachments=attachments)


def pontoon():
    deck = fh.Rigidity.isotropic(young=2e9 * (1 - 0.02j), poisson=0.3, thickness=0.4)
    mooring = fh.Attachment("left", stiffness=4e3, damping=1e3)
    return fh.Plate(fh.rectangle(60, 8), deck, mass_per_area=100, draft=0, attachments=[mooring])


CASES = {
    "floe": lambda: Case(
        floe(10, 1), 7, None, [(0, 0), (-5, 0), (4, 4)], np.r_[np.geomspace(0.45, 2.9, 400), np.arange(3, 4.1, 0.2)], 10
    ),
    "moored": lambda: Case(
        floe(5, 0.4, [fh.Attachment((0, 0), stiffness=(1.8e4, 1.8e4, 0))]),
        8,
        None,
        [(-2.5, 0), (2, 2)],
        np.r_[
            np.arange(400, 730) / 1e3,
            np.arange(14600, 15200) / 2e4,
            np.geomspace(0.76, 3.5, 500),
            np.arange(3.75, 5.6, 0.25),
        ],
        5,
    ),
    "spread": lambda: Case(
        pontoon(),
        6,
        10,
        [(10, 4), (30, 0), (30, 8), (50, 4)],
        np.r_[np.geomspace(0.55, 3.2, 200), np.arange(3.3, 4.6, 0.15)],
    ),
}


def fields_of(response, case):
    """Each is judged against its own largest value."""
    motions = response.rigid_motions
    fields = {"deflection": response.deflection(case.points), "stress": response.stress(case.points)}
    fields["pitch"] = motions.pitch
    if "surge" in motions:
        fields["surge"] = motions.surge
    if case.plate.attachments:
        fields["force"] = response.horizontal_forces if "surge" in motions else response.forces
    return fields


def damage_in_a_second(m0, m1, m2, m4):
    """Benasciutti and Tovo's."""
    a1, a2 = m1 / np.sqrt(m0 * m2), m2 / np.sqrt(m0 * m4)
    b = (a1 - a2) * (1.112 * (1 + a1 * a2 - a1 - a2) * np.exp(2.11 * a2) + a1 - a2) / (a2 - 1) ** 2
    narrow = np.sqrt(m2 / m0) / (2 * np.pi) * (np.sqrt(8 * m0) / STRENGTH) ** SLOPE * gamma(1 + SLOPE / 2) / CYCLES
    return (b + (1 - b) * a2 ** (SLOPE - 1)) * narrow


def statistics(case):
    response = fh.solve(case.plate, WATER, omega=case.omega, wave_direction=case.directions, tol=1e-2)
    fields = fields_of(response, case)
    found = {name: 4 * np.sqrt(case.integral(abs(each) ** 2)) for name, each in fields.items()}
    squares = abs(fields["stress"].sel(component="xx")) ** 2
    found["damage"] = damage_in_a_second(*(case.integral(squares, order) for order in (0, 1, 2, 4)))
    found["power"] = 2 * case.integral(response.absorbed_power)
    drift, beyond = response.drift_force.values[..., 0], np.geomspace(case.omega[-1], 100, 2000)
    last = case.integral(0 * drift + drift[-1]) / case.integral(0 * drift + 1)
    limit = 2 / 3 * WEIGHT * case.radius if case.radius else last
    found["drift"] = 2 * (case.integral(drift) + limit * np.trapezoid(case.density(beyond), beyond))
    print("The last drift force is", last, "and that beyond is taken as", limit)
    return {name: np.asarray(each).tolist() for name, each in found.items()}


if __name__ == "__main__":
    found = statistics(CASES[sys.argv[1]]())
    known = json.loads(FILE.read_text()) if FILE.exists() else {}
    FILE.write_text(json.dumps(known | {sys.argv[1]: found}) + "\n")
