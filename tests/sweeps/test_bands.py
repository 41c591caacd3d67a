import io
import re
from itertools import pairwise

import numpy as np
import pytest
from cases import ANISOTROPIC, ISOTROPIC, TANK, assert_same, errors_of, gap, reference, square, worst
from hypothesis import given
from hypothesis import strategies as st

import fehydro as fh
from fehydro.response import selection_of
from fehydro.sweeps.bands import cheapest_bands
from fehydro.sweeps.progress import Progress

POINTS, ANGLES = [(0.3, 0.6), (0.9, 0.1), (1.0001, 0.4), (-0.3, 1.2)], [0, 1, 2.5, 4]


def fields(response):
    return response.deflection(POINTS[:2]), response.elevation(POINTS[2:]), response.far_field(ANGLES)


@given(st.integers(1, 300), st.floats(0, 60), st.floats(0, 6))
def test_bands_hold_each_frequency_once(count, phase, power):
    omega = np.linspace(0.1, 1, count)
    bands = cheapest_bands(omega, phase * omega, 1, lambda top: 0.01 + top**power)
    assert np.concatenate([each for each, _ in bands[::-1]]).tolist() == omega.tolist()


@pytest.mark.slow
def test_the_papers_sweep_to_four_figures():
    case = reference("wet")["anisotropic clamped square"]
    response = fh.solve(square(ANISOTROPIC, "clamped"), TANK, omega=np.linspace(4, 12, 201), tol=1e-4)
    errors = errors_of(response.sel(case["omega"], 0), case)
    assert worst(errors[name] for name in ("deflection", "elevation", "far_field")) < 1e-4
    assert worst(response.energy_balance) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plate", "water", "top", "tol"),
    [
        (square(ANISOTROPIC * (1 - 0.2j)), fh.Water(0.05), 4, 1e-3),
        (square(1e9 * ISOTROPIC), fh.Water(), 6, 1e-3),
        (square(100 * ISOTROPIC, "simply_supported"), TANK, 4, 8e-6),
    ],
    ids=["shallow and lossy", "rigid", "tight"],
)
def test_a_sweep_agrees_with_single_solves(plate, water, top, tol):
    omega = np.linspace(top / 5, top, 40)
    response = fh.solve(plate, water, omega=omega, wave_direction=[0.3, 2], tol=tol)
    for each in omega[[1, 26]]:
        alone = fh.solve(plate, water, omega=each, wave_direction=2, tol=tol / 4)
        assert worst(map(gap, fields(response.sel(each, 2)), fields(alone))) < tol


@pytest.mark.slow
def test_results_span_the_bands(tmp_path):
    omega = [20.0, 0.5, 0.6, 0.7]
    response = fh.solve(square(draft=0), TANK, omega=omega, tol=1e-2)
    assert len(selection_of(response).solution.bands) > 1
    modes = fh.dry_modes(square(), 5)
    response.save(tmp_path / "bands.nc")
    loaded = fh.load(tmp_path / "bands.nc")
    assert_same(loaded.coefficients, response.coefficients)
    assert gap(response.coefficients.dry_omega[:5], modes.omega) < 1e-3
    assert response.to_dataset().omega.values.tolist() == omega
    alone = fh.solve(square(), TANK, omega=0.6)
    assert worst(map(gap, fields(loaded.sel(0.6)), fields(alone))) < 1e-2


def test_the_bar_only_moves_forward_and_is_quiet_in_a_log(monkeypatch):
    monkeypatch.setattr("sys.stderr", log := io.StringIO())
    with Progress([3.0, 1.0], shown=True) as progress:
        for band in (0, 1):
            for _ in range(300):  # three times the planned work
                progress.of_band(band)(0.01)
            progress.finish(band)
    shown = [int(each) for each in re.findall(r"(\d+)%", log.getvalue())]
    assert all(a <= b for a, b in pairwise(shown))
    assert shown[-1] == 100
    assert len(shown) < 10
