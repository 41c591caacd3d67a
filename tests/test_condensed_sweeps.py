from dataclasses import replace

import numpy as np
import pytest
from accuracy import measure
from cases import ANISOTROPIC, ISOTROPIC, TANK, errors_of, gap, reference, square
from hypothesis import given, settings
from hypothesis import strategies as st

import fehydro as fh
from fehydro.coupling import condensation
from fehydro.coupling.execution import Runner
from fehydro.coupling.layout import Layout
from fehydro.coupling.levels import Levels
from fehydro.coupling.problem import Problem
from fehydro.hydrodynamics.band import GreenBand
from fehydro.hydrodynamics.dense import DenseOperator
from fehydro.hydrodynamics.green import GreenFunction

POINTS, ANGLES = [(0.3, 0.6), (0.9, 0.1), (1.0001, 0.4), (-0.3, 1.2)], [0, 1, 2.5, 4]


def fields(response):
    return response.deflection(POINTS[:2]), response.elevation(POINTS[2:]), response.far_field(ANGLES)


@settings(max_examples=15)
@given(st.sampled_from([np.inf, 3, 0.3, 0.02]), st.floats(0.02, 1), st.floats(0, 1), st.sampled_from([1e-5, 2e-7]))
def test_a_bands_kernels_give_any_of_its_green_functions(depth, ratio, place, tolerance):
    water, r = fh.Water(depth), np.linspace(1e-3, 2, 2000)
    high = float(water.omega(10))
    band, green = GreenBand(water, ratio * high, high, 2, tolerance), GreenFunction(water, high * ratio**place)
    error = green.alpha * (band(r) @ band.coefficients(green)[0] - green.real(r))
    assert np.sqrt(np.trapezoid(2 * np.pi * r * error**2, r)) < 10 * tolerance


def test_the_papers_sweep_takes_one_factorisation_a_surface(monkeypatch):
    case, made, original = reference("wet")["anisotropic clamped square"], [], DenseOperator.__init__
    monkeypatch.setattr(DenseOperator, "__init__", lambda *arguments: made.append(original(*arguments)))
    response = fh.solve(square(ANISOTROPIC, "clamped"), TANK, omega=np.linspace(4, 12, 201), tol=1e-4)
    assert len(made) == 2
    errors = errors_of(response.sel(case["omega"], 0), case)
    assert max(errors[name] for name in ("deflection", "elevation", "far_field")) < 1e-4
    assert response.energy_balance.max() < 1e-5


@pytest.mark.parametrize(
    ("plate", "water", "top", "tol"),
    [
        (square(ANISOTROPIC * (1 - 0.2j)), fh.Water(0.05), 4, 1e-3),
        (square(1e9 * ISOTROPIC), fh.Water(), 6, 1e-3),
        (square(100 * ISOTROPIC, "simply_supported"), TANK, 4, 8e-6),
    ],
    ids=["shallow and lossy", "rigid", "double precision"],
)
def test_a_sweep_agrees_with_single_solves(plate, water, top, tol):
    omega = np.linspace(top / 5, top, 40)
    response = fh.solve(plate, water, omega=omega, wave_direction=[0.3, 2], tol=tol)
    for each in omega[[1, 26]]:
        alone = fh.solve(plate, water, omega=each, wave_direction=2, tol=tol / 4)
        assert max(map(gap, fields(response.sel(each, 2)), fields(alone))) < tol


@pytest.mark.filterwarnings("ignore::fehydro.errors.ModelWarning")
def test_the_estimate_sees_the_bands_error_at_a_very_sharp_resonance():
    """Its Q is 30,000. Panels and elements are the same in both solves, so only condensing sets them apart."""
    plate, peak = fh.Plate(fh.rectangle(1, 1), 0.7 * ISOTROPIC, mass_per_area=1500, edges="simply_supported"), 2.945129
    problem = Problem((plate,), TANK, np.linspace(1, 4, 20), np.array([0.6]), 1e-3, Runner(None, None, False))
    layouts = [Layout.of(plate, TANK, 4.0, 1e-3)]
    exact = problem.trial([Levels.of(replace(problem, tol=1e-5), layouts, [peak]).answer])(peak)["watched"][0]
    estimates = []
    for pilots in [4.0], [4.0, peak]:
        trial = problem.trial([Levels.of(problem, layouts, pilots).condensed(problem).answer])
        sample = trial(peak)
        estimates.append(sample["truncation"].max())
        assert trial.difference(exact, sample["watched"][0]).max() < estimates[-1]
    assert estimates[1] < problem.tol < estimates[0]


@pytest.mark.parametrize("seed", [1, 2, 16, 20])
def test_tol_holds_on_random_sweeps(seed):
    _, tol, warned, estimate, error, _ = measure(seed, sweep=True)
    assert not warned
    assert error < min(tol, 2 * estimate)


def test_a_poor_condensation_is_found_out_and_given_up(monkeypatch):
    options = {"omega": np.linspace(3, 8, 30), "wave_direction": 0.3}
    good = fh.solve(square(), TANK, **options)
    monkeypatch.setattr(condensation, "FLOOR", 3000.0)
    monkeypatch.setattr(condensation, "ACCEPTED", np.inf)
    mended = fh.solve(square(), TANK, **options)
    assert max(map(gap, fields(mended), fields(good))) < 1e-4
    assert len(mended._solution.panels) == len(good._solution.panels)
