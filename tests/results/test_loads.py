import numpy as np
import pytest
import xarray as xr
from cases import gap
from hypothesis import given
from hypothesis import strategies as st

import fehydro as fh
from fehydro.results import cycle

DECK = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4)
MASS, WAVE = 150.0, {"omega": 1.2, "wave_direction": 0.5}


def unbalanced(response, origin, size):
    """The water's force on a rectangular module less its inertia, and the moments of that about the origin."""
    t, weights = np.polynomial.legendre.leggauss(14)
    grid = origin + np.multiply(size, np.stack(np.meshgrid(t, t), axis=-1) / 2 + 0.5)
    load = (response.pressure(grid) + MASS * WAVE["omega"] ** 2 * response.deflection(grid)).values[0, 0]
    return (
        np.array([weights @ (load * lever) @ weights for lever in (1, *np.moveaxis(grid, -1, 0))]) * np.prod(size) / 4
    )


def test_pins_springs_and_moored_edges_balance_each_module():
    attachments = [
        fh.Attachment((11.5, 1), to=(13, 1), stiffness=np.inf),
        fh.Attachment((11.5, 7), to=(13, 7), stiffness=1e6, damping=1e4),
        fh.Attachment((1, 4), stiffness=np.inf),
        fh.Attachment((24, 4), stiffness=2e4, mass=500),
    ]
    plate = fh.Plate(fh.rectangle(12, 8).tiled((2, 1), (12.5, 0)), DECK, mass_per_area=MASS, attachments=attachments)
    response = fh.solve(plate, fh.Water(15), **WAVE)
    forces = response.forces.values[0, 0]
    on_first = forces[:3] @ [(1, 11.5, 1), (1, 11.5, 7), (1, 1, 4)]
    on_second = forces[[0, 1, 3]] @ [(-1, -13, -1), (-1, -13, -7), (1, 24, 4)]
    assert gap(-on_first, unbalanced(response, (0, 0), (12, 8))) < 2e-3
    assert gap(-on_second, unbalanced(response, (12.5, 0), (12, 8))) < 2e-3


def test_a_hinges_shear_balances_each_module(tmp_path):
    mesh = fh.rectangle(24, 8).with_lines({"joint": [[(12, 0), (12, 8)]]})
    ends = [fh.Attachment("left", stiffness=np.inf), fh.Attachment("right", stiffness=4e3, damping=1e3)]
    plate = fh.Plate(mesh, DECK, mass_per_area=MASS, edges={"joint": "hinged"}, attachments=ends)
    fh.solve(plate, fh.Water(15), **WAVE).save(tmp_path / "hinged.nc")
    response = fh.load(tmp_path / "hinged.nc")
    shear, (left, right) = response.shear("joint"), response.forces.values[0, 0]
    assert (set(shear.piece.values), set(shear.normal_x.values.round(9))) == ({0}, {1})
    through = (shear * shear.length).sum(skipna=False).item()
    assert gap([-through - left, -12 * through], unbalanced(response, (0, 0), (12, 8))[:2]) < 2e-3
    assert gap([through - right, 12 * through - 24 * right], unbalanced(response, (12, 0), (12, 8))[:2]) < 2e-3
    moored = response.shear("right")
    assert (moored * moored.length).sum(skipna=False).item() == pytest.approx(right)
    with pytest.raises(fh.InputError, match="Nothing holds"):
        response.shear("top")


def test_small_pieces_follow_a_long_wave():
    mesh = fh.rectangle(8, 4, (100, 0)).with_lines({"joint": [[(104, 0), (104, 4)]]})
    response = fh.solve(
        fh.Plate(mesh, DECK, mass_per_area=MASS, edges={"joint": "hinged"}), fh.Water(), period=40, wave_direction=0.5
    )
    motions, k = response.rigid_motions.isel(omega=0, wave_direction=0), response.water.wavenumber(2 * np.pi / 40)
    assert motions.x.values == pytest.approx([102, 106])
    wave = np.exp(1j * k * (motions.x.values * np.cos(0.5) + 2 * np.sin(0.5)))
    assert gap(motions.heave, wave) < 1e-3
    assert gap(motions["roll"], 1j * k * np.sin(0.5) * wave.mean()) < 2e-3  # the hinge makes them roll together
    assert gap(motions.pitch, -1j * k * np.cos(0.5) * wave) < 2e-3


@given(st.integers(0, 1000))
def test_the_largest_values_over_a_cycle(seed):
    tensor = np.random.default_rng(seed).normal(size=(3, 2)) @ [1, 1j]
    xx, yy, xy = (tensor[:, None] * np.exp(1j * np.linspace(0, 2 * np.pi, 2000))).real
    assert cycle.von_mises(tensor) == pytest.approx(np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2).max(), rel=1e-4)
    assert cycle.principal(tensor) == pytest.approx(((xx + yy) / 2 + np.hypot(xx - yy, xy) / 2).max(), rel=1e-4)


@pytest.fixture(scope="module")
def record():
    """A stress with a peak at the sea's own frequency and a resonance well above it, for fifteen hours."""
    sea, omega = fh.SeaState.jonswap(significant_height=2, peak_period=8), np.linspace(0.3, 5, 300)
    stress = xr.DataArray(
        (1e6 / (1 - (omega / 1.9) ** 2 - 0.08j * omega))[:, None],
        {"omega": omega, "wave_direction": [0.0]},
        name="stress",
    )
    return sea, stress, sea.time_series(stress, np.arange(0, 54_000, 0.25), seed=1).values


@pytest.mark.slow
@pytest.mark.parametrize("slope", [3, 5])
def test_fatigue_against_rainflow_counting(record, slope):
    sea, stress, series = record
    counted = (
        sum(count * (size / 5e6) ** slope for size, count in pytest.importorskip("rainflow").count_cycles(series)) / 2e6
    )
    assert sea.fatigue_damage(stress, 54_000, strength=5e6, slope=slope).item() == pytest.approx(counted, rel=0.1)


@pytest.mark.slow
def test_the_most_probable_largest_value_is_passed_two_times_in_three(record):
    sea, stress, series = record
    largest = series.reshape(120, -1).max(axis=1)
    assert np.quantile(largest, np.exp(-1)) == pytest.approx(sea.most_probable_largest(stress, 450).item(), rel=0.05)
