"""The drift force's limit in short waves, against closed forms."""

import numpy as np
import pytest

import fehydro as fh
from fehydro.results.short_waves import ShortWaves, limit_of

DECK = fh.Rigidity.isotropic(young=5e9, poisson=0.3, thickness=0.3)
WEIGHT = 1025 * 9.81


def limit(rings, angle):
    """Over rho g."""
    outline = np.concatenate([np.stack([each, np.roll(each, -1, axis=0)], axis=1) for each in map(np.array, rings)])
    return ShortWaves(np.ones(1), np.array([angle]), np.zeros((1, 1, 2)), outline.astype(float), 1.0).limit[0]


def circle(radius, x=0, y=0):
    turns = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    return np.c_[x + radius * np.cos(turns), y + radius * np.sin(turns)]


def test_a_disc_and_a_rectangle():
    assert limit([circle(3, 5e5, 6e6)], 1.0) == pytest.approx(2 * np.array([np.cos(1), np.sin(1)]), rel=2e-3)
    box = [(0, 0), (36, 0), (36, 8), (0, 8)]
    assert limit([box], 0.4) == pytest.approx([4 * np.cos(0.4) ** 2, 18 * np.sin(0.4) ** 2], rel=5e-3)


def test_what_lies_in_a_shadow_or_a_hole_is_not_pushed():
    assert limit([circle(3), circle(1), circle(2, 10)], 0.0) == pytest.approx([2, 0], abs=4e-3)


def test_a_square_notch_sends_the_wave_back_by_two_reflections():
    assert limit([[(0, -1), (2, -1), (2, 1), (0, 1), (1, 0)]], 0.0) == pytest.approx([1, 0], abs=1e-9)


@pytest.fixture(scope="module")
def disc():
    plate = fh.Plate(fh.disc(4), DECK, mass_per_area=100, draft=0)
    return fh.solve(plate, fh.Water(depth=np.inf), omega=[0.5, 0.6, 4.0], wave_direction=[0, 1], tol=5e-2)


def test_the_limit_follows_what_is_linear_in_the_force(disc):
    force, truth = disc.drift_force, 2 / 3 * WEIGHT * 4
    assert limit_of(force).values[0, 1] == pytest.approx(truth * np.array([np.cos(1), np.sin(1)]), rel=5e-3)
    assert limit_of(force.sel(component="x") / -1e3).values[0, 0] == pytest.approx(-truth / 1e3, rel=5e-3)
    assert limit_of(force**2) is None
    assert limit_of(force.isel(omega=[0, 1])) is None  # it is still far from the limit


def test_a_submerged_plate_reflects_no_short_waves():
    plate = fh.Plate(fh.disc(2), DECK, mass_per_area=100, edges="clamped", submergence=4)
    response = fh.solve(plate, fh.Water(depth=np.inf), omega=[1, 2], tol=1e-1)
    assert limit_of(response.drift_force) is None
