from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from cases import (
    ANISOTROPIC,
    ISOTROPIC,
    TANK,
    errors_of,
    gap,
    plates_of,
    reference,
    solve_case,
    square,
    water_of,
    worst,
)

import fehydro as fh
from fehydro.algebra import krylov
from fehydro.hydrodynamics import operators
from fehydro.response import selection_of

RESONANCES = reference("resonances")
SWEEP = {"omega": np.linspace(3, 6, 25), "tol": 1e-2}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("clamped" in name)) for name in RESONANCES]
)
def test_the_papers_resonances(name):
    case = RESONANCES[name]
    omega = np.arange(min(case["converged"]) - 0.33, max(case["converged"]) + 0.3, 0.05)
    response = fh.solve(plates_of(case), water_of(case), omega=omega, wave_direction=case["wave_direction"])
    assert np.abs(response.resonances().values[:, None] - case["converged"]).min(axis=0).max() < 0.01
    assert worst(response.energy_balance) < 1e-5


def test_peaks_are_refined_between_few_samples():
    response = fh.solve(square(edges="clamped"), TANK, omega=[7, 6.3, 5.8, 6.3])
    assert response.resonances().values == pytest.approx([6.432], abs=0.003)
    assert response.omega.values.tolist() == [7, 6.3, 5.8, 6.3]


@pytest.mark.slow
def test_tol_holds_through_a_sloshing_peak():
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
    plate = fh.Plate(
        fh.polygon(corners, [0.45 * corners]), 1e3 * ISOTROPIC, mass_per_area=1, edges={"outer": "clamped"}
    )
    omega, points = np.linspace(9.5, 11.5, 201), [(0.18, 0.05), (-0.1, -0.1), (0, 0), (0.8, 0)]
    response = fh.solve(plate, TANK, omega=omega, tol=1e-2)
    elevation = response.elevation(points)[:, 0]
    heights = np.abs(elevation[:, 0]).values
    assert heights.max() > 5 * np.median(heights)
    assert sum(len(band.loads) for band in selection_of(response).solution.bands) < 30
    for index in heights.argmax() + np.array([-1, 1]):
        assert gap(elevation[index], fh.solve(plate, TANK, omega=omega[index], tol=1e-3).elevation(points)) < 1e-2


@pytest.mark.slow
def test_a_wide_sweep_in_many_directions():
    omega, directions = np.geomspace(0.2, 7, 90), np.linspace(0, np.pi, 13)
    response = fh.solve(square(ANISOTROPIC), TANK, omega=omega, wave_direction=directions)
    alone = fh.solve(square(ANISOTROPIC), TANK, omega=omega[[7, 50, 86]], wave_direction=directions[5], tol=1e-4)
    for found, exact in zip(response.sel(alone.omega, directions[5]).far_field([0, 1, 2]), alone.far_field([0, 1, 2])):
        assert gap(found, exact) < 1e-3
    assert worst(response.energy_balance) < 1e-5


@pytest.mark.parametrize("panels", [fh.Panels(1), fh.Panels(3, 0.3), fh.Panels(6, 0.4)])
@pytest.mark.slow
def test_matrix_free_agrees_with_dense(panels, monkeypatch):
    plates = [square(ANISOTROPIC * (1 - 0.1j)), fh.Plate(fh.disc(0.4, (1.8, 0.2)), ISOTROPIC, mass_per_area=2)]
    points, options = (
        [(0.2, 0.3), (1.2, 0.5), (1.8, 0.3)],
        {"omega": 7, "wave_direction": [0, 1], "panels": panels, "tol": None},
    )
    dense = fh.solve(plates, fh.Water(1), **options)
    monkeypatch.setattr(operators, "MOST_DENSE_NODES", 0)
    free = fh.solve(plates, fh.Water(1), **options)
    assert gap(free.elevation(points), dense.elevation(points)) < 1e-4
    assert gap(free.absorbed_power, dense.absorbed_power) < 1e-4
    assert gap(free.coefficients[..., :10], dense.coefficients[..., :10]) < 1e-4


@pytest.mark.slow
def test_a_sweep_without_a_matrix(serial, monkeypatch):
    monkeypatch.setattr(operators, "MOST_DENSE_NODES", 0)
    assert gap(fh.solve(square(), TANK, **SWEEP).coefficients[..., :10], serial[..., :10]) < 1e-3


def test_a_rigid_plate_without_a_matrix(monkeypatch):
    dense = fh.solve(square(1e14 * ISOTROPIC), TANK, omega=5)
    monkeypatch.setattr(operators, "MOST_DENSE_NODES", 0)
    assert gap(fh.solve(square(1e14 * ISOTROPIC), TANK, omega=5).deflection([0, 0]), dense.deflection([0, 0])) < 1e-4


@pytest.mark.slow
def test_the_runway():
    case = reference("large")["runway 1500x300"]
    response = solve_case(case, tol=1e-2)
    assert selection_of(response).solution.bands[0].plates[0].panels.node_count > operators.DENSE_NODES
    assert worst(errors_of(response, case).values()) < 1e-2


def test_a_solve_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(operators, "MOST_DENSE_NODES", 0)
    monkeypatch.setattr(krylov, "MOST_ITERATIONS", 2)
    with pytest.warns(fh.AccuracyWarning, match="did not converge"):
        fh.solve(square(), TANK, omega=9, tol=None)


def test_a_large_grid_matches_single_points(swept):
    one = swept.sel(7, 0)
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 2, 160)] * 2), axis=-1)
    assert gap(one.elevation(grid)[..., ::23, ::17], one.elevation(grid[::23, ::17])) < 1e-5


@pytest.fixture(scope="module")
def serial():
    return fh.solve(square(), TANK, **SWEEP).coefficients


@pytest.mark.slow
@pytest.mark.parametrize("pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_executors_give_the_same_numbers(pool, serial):
    with pool(2) as executor:
        assert gap(fh.solve(square(), TANK, **SWEEP, executor=executor).coefficients, serial) < 1e-10


@pytest.mark.slow
def test_dask_survives_a_dying_worker(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = tmp_path / "died"

    class Saboteur(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **_):
            import os

            if "_work" in str(key) and finish == "memory":
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        client.register_plugin(Saboteur())
        assert gap(fh.solve(square(), TANK, **SWEEP, executor=client).coefficients, serial) < 1e-10
    assert marker.exists()


@pytest.mark.parametrize("depth", [0.5, 30, np.inf])
def test_a_wide_band_gives_what_a_pair_of_its_frequencies_gives(depth):
    """The pair has the same meshes, and its near field is not interpolated."""
    plate, water = fh.Plate(fh.rectangle(170, 120), 1e15 * ISOTROPIC, mass_per_area=100, draft=0), fh.Water(depth)
    omega = np.sqrt(9.81 * 0.07 * np.tanh(0.07 * depth)) * np.linspace(1 / 6.5, 1, 60)
    swept, alone = (fh.solve(plate, water, omega=each).sel(omega[45]) for each in (omega, omega[[45, -1]]))
    assert gap(swept.far_field([0, 1, 3]), alone.far_field([0, 1, 3])) < 2e-5
    assert gap(swept.deflection([(0, 0), (170, 60)]), alone.deflection([(0, 0), (170, 60)])) < 2e-5
