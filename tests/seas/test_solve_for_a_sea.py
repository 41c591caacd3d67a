"""`solve(sea=...)` against dense sweeps and closed forms. Any warning that a test does not expect fails it."""

import json

import numpy as np
import pytest
from dense_sweeps import CASES, FILE, SLOPE, STRENGTH, WATER, fields_of, floe

import fehydro as fh
from fehydro.cli.main import main
from fehydro.response import selection_of
from fehydro.results import resonances
from fehydro.seas import sea_job
from fehydro.seas.directions import choices_of_directions
from fehydro.seas.sea_quadrature import SeaQuadrature
from fehydro.seas.seas import occurrences_of, spectrum_of
from fehydro.sweeps.interpolation import Interpolant, minimal_weights

SEA = fh.SeaState.jonswap(significant_height=1, peak_period=7)
DECK = fh.Rigidity.isotropic(young=2e9, poisson=0.3, thickness=0.3)


def raft(**options):
    return fh.Plate(fh.rectangle(12, 8), DECK, **{"mass_per_area": 100, "draft": 0} | options)


def off(found, truth):
    return np.abs(np.asarray(found) - truth).max() / np.abs(truth).max()


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_statistics_are_those_of_a_dense_sweep(name, tmp_path):
    case, truth = CASES[name](), json.loads(FILE.read_text())[name]
    fh.solve(case.plate, WATER, sea=(sea := case.sea), tol=1e-2).save(tmp_path / "response.nc")
    response = fh.load(tmp_path / "response.nc")
    fields = fields_of(response, case)
    gaps = {key: off(sea.significant(field), truth[key]) for key, field in fields.items()}
    gaps["power"] = off(sea.mean(response.absorbed_power), truth["power"])
    gaps["drift"] = off(sea.mean(response.drift_force)[0], truth["drift"])
    damage = sea.fatigue_damage(fields["stress"].sel(component="xx"), 1, strength=STRENGTH, slope=SLOPE)
    print(gaps, damage.values / truth["damage"])
    assert max(gaps.values()) < 0.02
    assert damage.values == pytest.approx(truth["damage"], rel=0.1)
    assert len(response.omega) < len(case.omega) / 2


@pytest.mark.slow
def test_one_solve_serves_a_climate_with_a_rare_storm_from_another_side():
    storm = fh.SeaState.jonswap(significant_height=5, peak_period=14, direction=2.0)
    climate, points = fh.Climate([SEA, storm], [999, 1]), [(6, 4), (3, 0)]
    response = fh.solve(raft(), WATER, sea=climate, tol=1e-2)
    assert response.wave_direction.values == pytest.approx([0, 2])
    dense = fh.solve(raft(), WATER, omega=np.geomspace(0.2, 5, 200), wave_direction=[0, 2], tol=1e-2)
    found, truth = (climate.return_value(each.deflection(points), years=50) for each in (response, dense))
    assert off(found, truth.values) < 0.02
    found, truth = (climate.shortest_life(each, strength=1e6).value for each in (response, dense))
    assert found == pytest.approx(truth, rel=0.1)
    tols = [band.tol for band in selection_of(response).solution.bands]
    assert tols[0] == 1e-2 < tols[-1]


@pytest.mark.slow
def test_a_resonance_between_the_samples_of_the_tail_is_found():
    """A great mass on a stiff spring makes the plate ring where the sea is only sampled."""
    plate = raft(attachments=[fh.Attachment((6, 4), mass=1e8, stiffness=1e8 * 2.95**2)])
    response = fh.solve(plate, WATER, sea=SEA, tol=1e-2)
    omega = np.r_[np.arange(0.45, 2.8, 0.01), np.arange(2.8, 3.1, 1e-4), np.arange(3.1, 5, 0.05)]
    dense = fh.solve(plate, WATER, omega=omega, tol=1e-2)
    squares = abs(dense.deflection((6, 4)).values[:, 0, 0]) ** 2 * spectrum_of(SEA).density(omega)[:, 0]
    assert np.trapezoid(squares[omega > 2.8], omega[omega > 2.8]) > 0.1 * np.trapezoid(squares, omega)
    found = SEA.significant(response.deflection((6, 4))).item()
    assert found == pytest.approx(4 * np.sqrt(np.trapezoid(squares, omega)), rel=0.02)


@pytest.mark.slow
def test_a_thick_plate_without_a_draft_in_a_job_too_large_gets_one_warning(monkeypatch):
    monkeypatch.setattr(sea_job, "MOST_WORK", 0)
    monkeypatch.setattr(sea_job, "WORK_OVER_MAIN", 0)
    ice = fh.Rigidity.isotropic(young=5e9, poisson=0.3, thickness=2)
    with pytest.warns(fh.ModelWarning) as caught:
        fh.solve(fh.Plate(fh.rectangle(12, 8), ice, mass_per_area=1800), WATER, sea=SEA, tol=1e-2)
    (warning,) = caught
    assert all(each in str(warning.message) for each in ("takes it as zero", "takes it as thin", "too large"))


@pytest.mark.slow
def test_a_draft_that_only_the_faintest_waves_feel_gets_no_warning():
    plate = raft(mass_per_area=12, draft=None)
    response = fh.solve(plate, WATER, sea=SEA, tol=1e-2)
    with pytest.warns(fh.ModelWarning, match="takes it as zero"):
        fh.solve(plate, WATER, omega=response.omega.values[-1], tol=1e-1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sea": SEA, "period": 5}, "Leave out period"),
        ({"sea": SEA, "wave_direction": 0}, "Leave out wave_direction"),
        ({"sea": "jonswap"}, "SeaState or a Climate"),
        ({}, "Or give a sea"),
    ],
)
def test_a_sea_takes_the_place_of_the_waves(options, words):
    with pytest.raises(fh.InputError, match=words):
        fh.solve(floe(5, 0.4), WATER, **options)


def test_a_case_needs_waves_or_a_sea(tmp_path, capsys):
    plate = "[plate]\nrectangle = [4, 4]\nmass_per_area = 9\nrigidity = { young = 1e9, poisson = 0.3, thickness = 0.1 }"
    (tmp_path / "case.toml").write_text(plate)
    assert main(["run", str(tmp_path / "case.toml"), "--out", str(tmp_path / "out")]) == 1
    assert "or a [sea] or a [climate]" in capsys.readouterr().err


@pytest.mark.parametrize("spreading", [0, 2, 10, 100])
@pytest.mark.parametrize("heading", [0.0, 3.0])
def test_the_first_directions_integrate_a_spread_sea(spreading, heading):
    """The mean of cos 2 chi over cos^(2 s) of half the angle is s (s - 1) / ((s + 1) (s + 2))."""
    sea = fh.SeaState.jonswap(significant_height=4, peak_period=7, direction=heading, spreading=spreading)
    directions = choices_of_directions(occurrences_of(sea), WATER, 20.0)[0]
    omega = np.geomspace(0.3, 30, 50)
    found = (
        SeaQuadrature(spectrum_of(sea), omega, directions).variances(3).sum(axis=0) @ np.sin(directions - heading) ** 2
    )
    assert found == pytest.approx((1 - spreading * (spreading - 1) / (spreading + 1) / (spreading + 2)) / 2, rel=0.02)
    assert len(directions) <= 16


def test_a_wider_array_gets_more_directions():
    sea = occurrences_of(fh.SeaState.jonswap(significant_height=1, peak_period=5, spreading=10))
    narrow, wide = (choices_of_directions(sea, WATER, span)[0] for span in (20.0, 400.0))
    assert len(wide) > 3 * len(narrow)
    assert wide == pytest.approx(-wide[::-1], abs=1e-9)


def test_an_interpolant_knows_its_poles():
    anchors, poles = np.linspace(1, 2, 3), np.array([1.2 - 1e-4j, 1.7 - 0.1j])
    weights = minimal_weights(anchors, np.c_[1 / (anchors[:, None] - poles), np.zeros(3)])
    assert np.sort(Interpolant(anchors, weights[None]).poles) == pytest.approx(poles)


def test_resonances_in_a_sea_take_no_further_solves(monkeypatch):
    deck = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4)
    raft = fh.Plate(
        fh.rectangle(9, 6), deck, mass_per_area=20, attachments=[fh.Attachment((4.5, 3), mass=2e5)], draft=0
    )
    response = fh.solve(raft, fh.Water(15), sea=fh.SeaState.jonswap(significant_height=1, peak_period=7), tol=1e-2)
    monkeypatch.setattr(resonances, "swept", lambda *_: pytest.fail("solved again"))
    found = response.resonances()
    omega = response.omega.values[response.kinetic_energy.values.argmax()]
    assert found.values[found.kinetic_energy.values.argmax()] == pytest.approx(omega, rel=0.03)


@pytest.mark.parametrize("half_width", [1e-3, 1e-5, 1e-7])
def test_a_resonance_narrower_than_the_spectrums_cells_has_its_whole_area(half_width):
    spectrum, peak = spectrum_of(SEA), 0.9123
    omega = peak + half_width * np.sinh(np.linspace(-1, 1, 401) * np.arcsinh(0.3 / half_width))
    squares = half_width / np.pi / ((omega - peak) ** 2 + half_width**2)
    found = SeaQuadrature(spectrum, omega, np.zeros(1)).integral(squares[:, None])
    assert found == pytest.approx(spectrum.density(np.array([peak])).item(), rel=0.015)


@pytest.mark.slow
def test_the_last_band_of_a_job_too_large_is_loose_only_with_a_warning(monkeypatch):
    sea, plate = fh.SeaState.jonswap(significant_height=1, peak_period=8), raft()
    whole = selection_of(fh.solve(plate, WATER, sea=sea, tol=1e-2))
    top = 1.4 * sea_job.main_waves(occurrences_of(sea))[-1]
    assert all(band.tol == 1e-2 for band in whole.solution.bands if band.omega[0] < top)

    monkeypatch.setattr(sea_job.SeaJob, "_affords", lambda _, omega, most_work: omega <= top)
    with pytest.warns(fh.AccuracyWarning, match="too large"):
        cut = selection_of(fh.solve(plate, WATER, sea=sea, tol=1e-2))
    assert cut.solution.bands[0].tol == 1e-2
    assert cut.solution.bands[-1].tol > 2e-2


def moored_raft():
    springs = {"stiffness": [4e4, 4e4, 2e4], "damping": [2e3, 2e3, 1e3]}
    return raft(
        mass_per_area=300, draft="floating", attachments=[fh.Attachment(x, **springs) for x in [(0, 4), (9, 8)]]
    )


@pytest.mark.slow
def test_a_load_in_a_sea_has_the_error_of_its_checks_and_not_of_the_next_frequency(monkeypatch):
    """The band is thinned to its ends, so that any other frequency that is read in a check's place is far from it."""
    monkeypatch.setattr(sea_job.frequencies, "rows_to_keep", lambda omega, _: np.array([0, len(omega) - 1]))
    monkeypatch.setattr(sea_job.SeaJob, "_further", lambda *_: None)
    with pytest.warns(fh.AccuracyWarning, match="too far apart"):
        response = fh.solve(moored_raft(), WATER, sea=SEA, tol=1e-2)
    bands = selection_of(response).solution.bands
    assert any(len(band.omega) > 2 for band in bands)
    assert all(np.isin(band.coarser[0].band.omega, band.omega).all() for band in bands)
    found = response.horizontal_forces
    truth = fh.solve(moored_raft(), WATER, omega=response.omega.values, tol=1e-3).horizontal_forces
    assert off(found, truth.values) < 1e-2
    assert found.error_estimate < 2e-2


@pytest.mark.slow
def test_a_run_that_leaves_out_short_waves_says_so_once(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(sea_job, "MOST_WORK", 0)
    monkeypatch.setattr(sea_job, "WORK_OVER_MAIN", 0)
    (tmp_path / "case.toml").write_text(
        """
        [plate]
        rectangle = [12, 8]
        mass_per_area = 100
        draft = 0
        rigidity = { young = 2e9, poisson = 0.3, thickness = 0.3, loss_factor = 0.02 }
        [solve]
        tol = 1e-2
        [sea]
        spectrum = "jonswap"
        significant_height = 1
        peak_period = 7
        """
    )
    assert main(["run", str(tmp_path / "case.toml"), "--out", str(tmp_path / "out")]) == 0
    (warning,) = [line for line in capsys.readouterr().err.splitlines() if line.startswith("warning")]
    assert all(each in warning for each in ("too large", "the stresses (", "the absorbed power ("))
    with pytest.warns(fh.AccuracyWarning, match="upper end"):
        SEA.mean(fh.load(tmp_path / "out/response.nc").absorbed_power)


@pytest.mark.parametrize(
    "squares",
    [
        lambda x: x**0,
        lambda x: x**4,
        lambda x: x**4 * (1 + 0.15 * np.cos(40 * x)),
        lambda x: 1 + 30 / (1 + ((x % 0.25 - 0.1) / 0.01) ** 2),
    ],
    ids=["level", "rising", "rising with ripples", "among many"],
)
def test_what_lies_above_a_band_is_estimated_within_a_factor_of_three(squares):
    spectrum, omega = spectrum_of(SEA), np.linspace(0.4, 6, 5601)
    density, is_solved = squares(omega) * spectrum.density(omega)[:, 0], omega <= 3
    truth = density[~is_solved].sum() / density.sum()
    found = SeaQuadrature(spectrum, omega[is_solved], np.zeros(1)).missed_above(
        squares(omega[is_solved])[:, None, None], 0.1
    )
    assert truth / 1.5 < found < 3 * truth


def test_opposed_seas_keep_their_own_angles():
    seas = [
        fh.SeaState.jonswap(significant_height=h, peak_period=7, direction=np.radians(x))
        for h, x in [(1, 175), (2, 340)]
    ]
    (directions,) = choices_of_directions(occurrences_of(fh.Climate(seas, [1, 1])), WATER, 20.0)
    assert directions.min() >= -np.pi
    assert np.sort(np.degrees(directions) % 360) == pytest.approx([175, 340])
