import warnings
from dataclasses import replace

import numpy as np
import pytest
from accuracy import measure, recording
from cases import ISOTROPIC, as_complex, errors_of, gap, reference, solve_case, worst
from discs import Disc
from random_plates import random_hull, random_job

import fehydro as fh
from fehydro.solver import drift_estimate, scales

MATS = reference("mats")
ICE = fh.Rigidity.isotropic(young=6e9, poisson=0.3, thickness=1.0)


@pytest.mark.slow
@pytest.mark.parametrize("name", MATS)
def test_soft_mats_at_default_settings(name):
    errors = errors_of(solve_case(MATS[name]), MATS[name], with_moments=True)
    assert errors.pop("moments") < 1e-2
    assert worst(errors.values()) < 1e-3


def test_a_spring_along_a_soft_mats_edge_at_a_loose_tolerance():
    spring = fh.Attachment("left", stiffness=40)
    mat = fh.Plate(fh.rectangle(100, 60), ISOTROPIC, mass_per_area=10, attachments=[spring])
    response = fh.solve(mat, fh.Water(5, 1000), period=10, tol=1e-2)
    assert abs(response.deflection([0, 30]).item()) == pytest.approx(0.946, abs=1e-2)


def test_eigenfunction_matching_agrees_with_the_references():
    case = reference("wet")["disc clamped"]
    (plate,), points = case["plates"], np.array(case["points"])
    stiffness, poisson = plate["rigidity"]["D11"], plate["rigidity"]["D12"] / plate["rigidity"]["D11"]
    disc = Disc(
        plate["disc"],
        stiffness,
        poisson,
        plate["mass_per_area"],
        case["water"]["depth"],
        case["omega"],
        "clamped",
        0,
        0,
    )
    assert gap(disc.on_plate(points)["deflection"], as_complex(case["deflection"])) < 1e-4


@pytest.mark.parametrize(
    "seed", [3, 10, *(pytest.param(each, marks=pytest.mark.slow) for each in (7, 13, 14, 20, 22, 3167, 3171))]
)
def test_the_promises_hold_on_random_plates(seed):
    outcome = measure(seed)
    assert not outcome.warned
    assert not outcome.stress_warned
    assert worst([outcome.error, outcome.stress]) < 1


@pytest.mark.slow
def test_the_pressure_at_a_submerged_curved_edge_is_within_its_promise_or_its_warning():
    assert not measure(1007, "converters").is_broken


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param("drafts", 12003, id="moments at the corners of a soft hull"),
        pytest.param("drafts", 12033, id="pressure at the corner of a wall's foot"),
        pytest.param("drafts", 12036, id="surge of a thin moored hull"),
        pytest.param("drafts", 12039, id="elevation at the corner of a low wall"),
        pytest.param("drafts", 12047, id="far field of a thin hull in a long wave"),
        pytest.param("drafts", 14011, id="the bending layer under a wall's moment"),
        pytest.param("drafts", 14014, id="elevation beside a deep wall"),
        pytest.param("drafts", 14033, id="drift from the loss in a faint bending layer"),
        pytest.param("drafts", 14049, id="elevation where two graded walls meet"),
        pytest.param("drafts", 14071, id="elevation in the corner of a hole"),
        pytest.param("plates", 15239, id="moments of a soft plate where wide panels meet on its edge"),
        pytest.param("converters", 12102, id="a corner that a segmented circuit makes singular"),
        pytest.param("converters", 12104, id="a point at the limit of a curved edge's slack"),
    ],
)
def test_hard_cases_are_within_their_promise_or_their_warning(kind, seed):
    assert not measure(seed, kind).is_broken


@pytest.mark.slow
def test_the_promises_hold_on_a_random_sweep():
    outcome = measure(10, "sweeps")
    assert not outcome.warned
    assert worst([outcome.error, outcome.stress]) < 1


@pytest.mark.slow
def test_a_supported_edges_layer_is_resolved_where_it_crosses_a_free_edge():
    assert measure(3095, with_stresses=False).error < 1


def test_a_rigid_pontoons_moments_do_not_depend_on_its_rigidity():
    stiff, stiffer = (
        fh.solve(fh.Plate(fh.rectangle(10, 4), each * ISOTROPIC, mass_per_area=300), fh.Water(), period=600).moments(
            [5, 2]
        )
        for each in (1e11, 1e15)
    )
    assert gap(stiffer, stiff) < 1e-2


def disc_against_matching(radius, flexural, water, wavelength, edge, tol):
    """The response, points that crowd towards the edge, and the exact fields there."""
    omega, stiffness = float(water.omega(2 * np.pi / wavelength)), 9810 * flexural**4
    plate = fh.Plate(fh.disc(radius), stiffness * ISOTROPIC, mass_per_area=100, edges=edge, draft=0)
    radii, angles = radius * (1 - np.linspace(0, 0.99, 30) ** 2), np.linspace(0, 2 * np.pi, 40)
    points = (radii[:, None, None] * np.c_[np.cos(angles), np.sin(angles)]).reshape(-1, 2)
    exact = Disc(radius, stiffness, 0.3, 100, water.depth, omega, edge).on_plate(points)
    return fh.solve(plate, water, omega=omega, tol=tol), points, exact


def test_a_bending_layer_is_resolved_beyond_the_first_row_of_cells():
    response, points, exact = disc_against_matching(214, 4.2, fh.Water(170, 1000), 22_000, "clamped", 1e-2)
    assert gap(response.deflection(points), exact["deflection"]) < 1e-2


def test_the_moments_all_along_a_curved_edge():
    job, angles = random_job(1056), np.arange(720) * np.pi / 360
    response, points = (
        fh.solve(job.plates, job.water, **job.waves, tol=job.tol),
        job.disc.radius * np.c_[np.cos(angles), np.sin(angles)],
    )
    assert gap(response.moments(points), job.disc.on_plate(points)["moments"]) < 10 * job.tol


@pytest.mark.slow
def test_the_moments_of_a_rigid_disc_in_short_waves():
    response, points, exact = disc_against_matching(100, 100, fh.Water(7, 1000), 14.3, "free", 1e-3)
    assert gap(response.moments(points), exact["moments"]) < 1e-2


def test_an_endless_wave_lifts_the_plate():
    response = fh.solve(fh.Plate(fh.rectangle(10, 4), 1e6 * ISOTROPIC, mass_per_area=50), fh.Water(20), omega=1e-6)
    assert response.deflection([0, 0]).item() == pytest.approx(1, abs=1e-3)


@pytest.mark.slow
def test_a_wide_sheet_of_ice_does_not_warn():
    response = fh.solve(fh.Plate(fh.disc(1000), ICE, mass_per_area=922.5), fh.Water(), period=20.0)
    assert response.error_estimate.item() < 1e-3


def test_moments_at_a_mooring_warn():
    plate = fh.Plate(
        fh.rectangle(60, 40), ICE, mass_per_area=922.5, attachments=[fh.Attachment((20, 20), stiffness=1e6)], draft=0
    )
    response = fh.solve(plate, fh.Water(), period=10, tol=1e-2)
    assert np.isfinite(response.moments([40, 20])).all()
    with pytest.warns(fh.AccuracyWarning, match="singular point"):
        response.moments([20, 20])


@pytest.mark.slow
def test_moments_warn_at_a_corner_where_they_converge_too_slowly():
    corners = [(0, 0), (40, 0), (45, 28), (5, 28)]  # w ~ r^2.25 at its acute corners, if simply supported
    plate = fh.Plate(fh.polygon(corners), ICE, mass_per_area=922.5, edges="simply_supported", draft=0)
    with pytest.warns(fh.AccuracyWarning, match="singular point"):
        fh.solve(plate, fh.Water(), period=10, tol=3e-2).moments([0, 0])


@pytest.mark.slow
def test_refining_a_corner_stops_before_rounding_spoils_its_moments():
    job = random_job(3031)
    usual, tight = (fh.solve(job.plates, job.water, **job.waves, tol=tol) for tol in (1e-3, 6e-5))
    points = 0.98 * job.plates[0].mesh.points
    assert gap(recording(lambda: tight.moments(points))[0], usual.moments(points)) < 1e-2


@pytest.mark.slow
def test_a_sea_is_judged_by_the_response():
    floe = fh.Plate(fh.disc(5), replace(0.027 * ICE, thickness=0.3), mass_per_area=277, draft=0)
    response = fh.solve(floe, fh.Water(), omega=np.linspace(0.25, 1.6, 40), tol=1e-2)
    sea = fh.SeaState.jonswap(significant_height=1, peak_period=12)
    assert sea.significant(response.deflection([0, 0])).item() == pytest.approx(1, abs=0.02)
    for statistic in (lambda: sea.significant(response.stress([0, 0])), lambda: sea.mean(response.drift_force)):
        with pytest.warns(fh.AccuracyWarning, match="not died away at their upper end. Solve from"):
            statistic()
    with pytest.warns(fh.ModelWarning, match="significant"):
        sea.mean(abs(response.deflection([0, 0])))


@pytest.mark.slow
def test_a_stiff_ring_twelve_waves_across_neither_warns_nor_misses_its_moments():
    outcome = measure(6056)
    assert not outcome.warned and not outcome.stress_warned
    assert outcome.error < 1 and outcome.stress < 1


@pytest.mark.slow
def test_a_soft_hull_in_a_very_long_wave_absorbs_its_power_in_a_faint_layer():
    job = random_hull(14033)
    coarse, fine = (fh.solve(job.plates, job.water, **job.waves, tol=x).absorbed_power for x in (1e-2, 4e-4))
    assert gap(coarse, fine) < 2e-2


@pytest.mark.slow
def test_a_drift_force_warns_where_the_meshes_miss_the_layer_that_absorbs(monkeypatch):
    job = random_hull(14033)
    monkeypatch.setattr(scales, "_departure_at_walls", lambda *_: 0.0)
    response = fh.solve(job.plates, job.water, **job.waves, tol=1e-2)
    with pytest.warns(fh.AccuracyWarning, match="drift force"):
        _ = response.drift_force
    monkeypatch.setattr(drift_estimate, "UNRESOLVED", np.inf)
    with warnings.catch_warnings():
        warnings.simplefilter("error", fh.AccuracyWarning)
        _ = fh.solve(job.plates, job.water, **job.waves, tol=1e-2).drift_force
