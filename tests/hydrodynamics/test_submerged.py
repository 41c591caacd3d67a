from dataclasses import replace

import numpy as np
import pytest
from accuracy import recording, stated_error
from cases import ISOTROPIC, ROOT, assert_same, errors_of, gap, reference, solve_case, square, worst

import fehydro as fh

SUBMERGED = reference("submerged")


@pytest.mark.parametrize("name", SUBMERGED)
def test_references(name):
    case = SUBMERGED[name]
    response = solve_case(case)
    assert worst(errors_of(response, case).values()) < 1e-3
    assert response.absorbed_power.item() == pytest.approx(case["absorbed_power"], rel=1e-3, abs=1e-9)
    assert response.energy_balance.item() < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(("mesh", "expected"), [(fh.disc(1), 8 / 3), (fh.rectangle(1, 1), 0.454754)])
def test_added_mass_in_unbounded_water(mesh, expected):
    plate = fh.Plate(mesh, 1e9 * ISOTROPIC, mass_per_area=1, submergence=40)
    data = fh.solve(plate, fh.Water(density=1000), omega=0.5).to_dataset().isel(omega=0)
    largest = np.linalg.eigvalsh(data.added_mass.values[:3, :3])[-1]
    assert largest * mesh.area / data.inertia_matrix.values[0, 0] == pytest.approx(1000 * expected, rel=1e-4)


def test_a_disc_beside_a_resonance_that_magnifies_every_error():
    """The value is extrapolated from plain polynomials on 24, 48 and 96 chords, and good to about 5e-4."""
    response = solve_case(SUBMERGED["free disc"] | {"omega": 3.21, "wave_direction": 0.0})
    assert gap(response.far_field([0.0]), -0.02843 + 0.19215j) < 1.5e-3


def test_the_pressure_on_a_heaving_disc_is_a_square_root_right_up_to_its_edge():
    """In unbounded water it is (4 / pi) rho a sqrt(R^2 - r^2), for the acceleration a relative to the water."""
    plate, radii = fh.Plate(fh.disc(1), 1e9 * ISOTROPIC, mass_per_area=1e3, submergence=40), 1 - np.logspace(-4, 0, 9)
    response, across = fh.solve(plate, fh.Water(density=1000), omega=0.2), np.c_[0 * radii, radii]
    relative = np.exp(-40 * 0.04 / 9.81) - response.deflection([0, 0]).item()
    assert gap(response.pressure(across), -4 / np.pi * 1000 * 0.04 * relative * np.sqrt(1 - radii**2)) < 1e-3


def test_a_deck_of_real_size_also_after_saving(tmp_path):
    deck = fh.Rigidity.isotropic(young=3e10, poisson=0.2, thickness=0.4)
    plate = fh.Plate(fh.rectangle(30, 20), deck, mass_per_area=1000, edges={"left": "clamped"}, submergence=8)
    response = fh.solve(plate, fh.Water(25), period=8, wave_direction=np.arange(16) * np.pi / 8, tol=1e-2)
    response.save(tmp_path / "deck.nc")
    loaded, (t, weights) = fh.load(tmp_path / "deck.nc"), np.polynomial.legendre.leggauss(12)
    assert_same(loaded.elevation([(15, 10), (60, 0)]), response.elevation([(15, 10), (60, 0)]))

    # Gauss's rule in the angle takes up the load's square root at the edges.
    one, weights, omega = (
        loaded.sel(wave_direction=np.pi / 8),
        weights * np.cos(np.pi / 2 * t) * np.pi / 4,
        2 * np.pi / 8,
    )
    x, y = np.meshgrid(*[np.sin(np.pi / 2 * t) / 2 + 0.5] * 2)
    grid = np.stack([30 * x, 20 * y], axis=-1)

    def whole_load(points):
        return (one.pressure(points) + 1000 * omega**2 * one.deflection(points)).values[0, 0]

    load = whole_load(grid)
    support = one.shear("left")
    assert -(support * support.length).sum(skipna=False).item() == pytest.approx(
        600 * weights @ load @ weights, rel=1e-2
    )
    outer = np.stack([15 + 15 * x, 20 * y], axis=-1)
    load = whole_load(outer)
    section = 20 * weights @ one.moments(np.c_[15 + 0 * t, 20 * y[:, 0]]).values[0, 0, :, 0]
    assert -section == pytest.approx(300 * weights @ (15 * x * load) @ weights, rel=1e-2)

    data = loaded.to_dataset().isel(omega=0)
    forces, water = data.excitation_force.values, response.water
    haskind = (
        water.wavenumber(omega) / (4 * 1025 * 9.81 * water.group_velocity(omega)) * (forces.T @ forces.conj()).real / 16
    )
    assert gap(data.radiation_damping, haskind) < 1e-4


def test_the_pressure_on_a_traced_edge_is_zero_within_its_promise_or_its_warning():
    angles = np.arange(40) * np.pi / 20
    outline = np.c_[20 * np.cos(angles), 12 * np.sin(angles)] * (1 + 0.1 * np.cos(5 * angles))[:, None]
    deck = fh.Rigidity.isotropic(young=3e10, poisson=0.2, thickness=0.4)
    plate = fh.Plate(fh.polygon(outline), deck, mass_per_area=1000, submergence=8)
    response = fh.solve(plate, fh.Water(25), period=8)
    largest = np.abs(response.pressure(np.concatenate([x * outline for x in (0.2, 0.5, 0.8)]))).max()
    on_edge, warning = recording(lambda: response.pressure(outline))
    assert np.abs(on_edge).max() < max(1e-2, stated_error(warning)) * largest


def test_a_sharp_corner_is_solved_alike_however_it_lies():
    deck = fh.Rigidity.isotropic(young=3e10, poisson=0.2, thickness=0.4)
    corners, points, found = np.array([0, 40, 8j]), np.array([5 + 3j, 30 + 1j]), []
    for angle, size in (0, None), (2, 5):
        outline, at = (np.c_[x.real, x.imag] for x in (np.exp(1j * angle) * corners, np.exp(1j * angle) * points))
        plate = fh.Plate(fh.polygon(outline, size=size), deck, mass_per_area=1000, submergence=8)
        found.append(fh.solve(plate, fh.Water(25), period=8, wave_direction=angle).deflection(at).values)
    assert gap(*found) < 1e-3


def test_a_file_with_plain_panels_in_thin_rows_keeps_its_values():
    """They are those that the release which wrote it gave."""
    stored, points = fh.load(ROOT / "tests/data/format_2_submerged.nc"), [(0.6, 0.4), (1.5, 0.7)]
    assert gap(stored.pressure(points), [-2265.66735 - 540.99088j, 799.34637 + 1405.78968j]) < 1e-8
    assert gap(stored.elevation(points), [0.89018175 + 0.56831729j, 0.14074309 + 0.97891294j]) < 1e-7
    assert stored.to_dataset().added_mass.values.flat[0] == pytest.approx(537.17, rel=3e-2)  # the file's tol


def test_impossible_depths_are_refused():
    with pytest.raises(fh.InputError, match="under the bed"):
        fh.solve(square(submergence=2), fh.Water(2), omega=3)
    with pytest.raises(fh.InputError, match="different depths"):
        fh.solve(
            [square(), fh.Plate(fh.disc(1, (5, 0)), ISOTROPIC, mass_per_area=1, submergence=1)], fh.Water(), omega=3
        )
    with pytest.raises(fh.InputError, match="submergence"):
        square(submergence=-1)


def test_very_shallow_submergence_warns():
    with pytest.raises(fh.AccuracyWarning, match="very shallow"):
        fh.solve(square(submergence=1e-3), fh.Water(), omega=3)
    with pytest.raises(fh.ModelWarning, match="from the surface"):
        fh.solve(square(replace(1e3 * ISOTROPIC, thickness=0.03), submergence=0.2), fh.Water(), omega=3)
