import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from fehydro.elements.wedges import Wedge, exponents_of

POISSON = 0.3
ISOTROPIC = 1, POISSON, 0, POISSON, 1, 0, 0, 0, (1 - POISSON) / 2
HINGE, WHOLE = (0,), (0, 1)


def least(*wedges):
    return exponents_of(wedges).real.min(initial=2)


def ring(angles, tied=HINGE, start=0.0):
    starts = start + np.cumsum([0, *angles[:-1]])
    return [Wedge(ISOTROPIC, *each, (0, 0), tied, (i + 1) % len(angles)) for i, each in enumerate(zip(starts, angles))]


@given(st.floats(1.7, 3.0), st.floats(0.2, 0.8))
def test_a_simply_supported_corner_against_its_closed_form_in_one_wedge_or_two(angle, share):
    first = Wedge(ISOTROPIC, 0, share * angle, (1, 0), WHOLE, 1)
    second = Wedge(ISOTROPIC, share * angle, (1 - share) * angle, (0, 1))
    assert least(Wedge(ISOTROPIC, 0, angle, (1, 1))) == pytest.approx(np.pi / angle - 1, abs=1e-6)
    assert least(first, second) == pytest.approx(np.pi / angle - 1, abs=1e-5)


def test_a_hinge_that_runs_out_squarely_is_as_smooth_as_a_free_corner():
    """Williams's equation for a free wedge."""
    exact = brentq(lambda s: (3 + POISSON) * np.sin(s * np.pi / 2) - (1 - POISSON) * s, 1.5, 2)
    halves = Wedge(ISOTROPIC, 0, np.pi / 2, (0, 0), HINGE, 1), Wedge(ISOTROPIC, np.pi / 2, np.pi / 2, (0, 0))
    assert least(*halves) == pytest.approx(exact, abs=1e-6)
    assert least(*ring([np.pi / 2] * 4)) == pytest.approx(exact, abs=1e-6)


@given(st.floats(0.4, 1.5), st.floats(0, 6))
def test_hinges_that_cross_aslant_have_infinite_moments_however_they_lie(angle, start):
    angles = [angle, np.pi - angle] * 2
    assert least(*ring(angles, start=start)) == pytest.approx(least(*ring(angles)), abs=1e-5)
    assert least(*ring(angles)) < 0.98


def test_a_hinges_tip_is_as_singular_as_a_cracks_and_a_whole_plate_is_smooth():
    assert least(*ring([2 * np.pi])) == pytest.approx(0.5, abs=1e-6)
    assert least(*ring([2, 2, 2 * np.pi - 4], WHOLE)) == pytest.approx(2, abs=1e-3)
