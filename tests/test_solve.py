import warnings

import numpy as np
import pytest
from cases import (
    ANISOTROPIC,
    ISOTROPIC,
    ROOT,
    TANK,
    as_complex,
    errors_of,
    gap,
    plates_of,
    reference,
    regular_polygon,
    solve_case,
    square,
    turned,
    water_of,
    worst,
)

import fehydro as fh

WET, EXTENDED = reference("wet"), reference("extended")
OBLIQUE = WET["anisotropic clamped square, oblique"]


@pytest.mark.parametrize("name", WET | EXTENDED)
def test_references_at_default_settings(name):
    case = (WET | EXTENDED)[name]
    response = solve_case(case)
    errors = errors_of(response, case)
    assert worst(errors.values()) < 1e-3
    assert worst([errors["deflection"], errors["far_field"]]) < response.error_estimate.item() <= 1e-3
    assert response.energy_balance.item() < 1e-9
    assert response.absorbed_power.item() == pytest.approx(case.get("absorbed_power", 0), rel=1e-3, abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, case in WET.items() if "moments" in case])
def test_rectangles_to_four_figures(name):
    errors = errors_of(solve_case(WET[name], tol=1e-4), WET[name], with_moments=True)
    assert errors.pop("moments") < 1e-2
    assert worst(errors.values()) < 1e-4


def test_centroid_panels_converge_at_second_order():
    errors = [
        errors_of(solve_case(OBLIQUE, panels=fh.Panels(1, 1 / n), tol=None), OBLIQUE)["deflection"] for n in (12, 24)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.3)


def test_fixed_panels_are_measured_and_named():
    with pytest.warns(fh.AccuracyWarning, match="panels, fixed as"):
        response = solve_case(OBLIQUE, panels=fh.Panels())
    error = errors_of(response, OBLIQUE)["deflection"]
    assert 0.9 * error < response.error_estimate.item() < 3 * error
    assert errors_of(solve_case(OBLIQUE, panels=fh.Panels(6, 0.25)), OBLIQUE)["deflection"] < 1e-3


@pytest.mark.slow
def test_every_source_of_modes_couples_alike():
    plate, responses = square(ANISOTROPIC, "clamped"), []
    for method, tol in (("argyris", 1e-4), ("ritz", 1e-4), ("morley", 2e-2)):
        with pytest.warns(fh.AccuracyWarning, match="modal truncation"):
            responses.append(fh.solve(fh.dry_modes(plate, 8, method=method, tol=tol), TANK, omega=6.59))
        assert responses[-1].coefficients.sizes["mode"] == 8
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 11)] * 2), axis=-1)
    exact = fh.solve(plate, TANK, omega=6.59).deflection(grid)
    assert worst(gap(each.deflection(grid), exact) / each.error_estimate.item() for each in responses) < 1
    assert gap(responses[1].coefficients, responses[0].coefficients) < 1e-4
    assert gap(responses[2].coefficients, responses[0].coefficients) < 2e-2


def test_turning_and_moving_far_away_changes_only_a_phase():
    corners, shift, angle = np.array([(0, 0), (1, 0), (1.2, 0.7), (0.1, 0.9)]), np.array([4.2e6, 5.6e6]), 0.8
    points, angles = np.array([(0.3, 0.4), (1.0, 0.6), (-0.5, 0.2)]), np.array([0.0, 2.0])
    first, second = (
        fh.solve(
            fh.Plate(
                fh.polygon(turned(corners, a) + s), ANISOTROPIC.rotated(a), mass_per_area=1, edges={"side_0": "clamped"}
            ),
            TANK,
            omega=6,
            wave_direction=0.3 + a,
        )
        for a, s in ((0, 0), (angle, shift))
    )

    def phase(direction):
        return np.exp(1j * TANK.wavenumber(6) * (shift[0] * np.cos(direction) + shift[1] * np.sin(direction)))

    assert (
        gap(second.elevation(turned(points, angle) + shift), phase(0.3 + angle) * first.elevation(points).values) < 1e-6
    )
    assert (
        gap(
            second.far_field(angles + angle) * phase(angles + angle),
            phase(0.3 + angle) * first.far_field(angles).values,
        )
        < 1e-6
    )


def test_symmetry_forbids_modes():
    plate = fh.Plate(fh.rectangle(1.3, 1), ISOTROPIC, mass_per_area=1, edges="clamped")
    above, below = fh.dry_modes(plate, 12).shapes([(0.41, 0.67), (0.41, 0.33)]).T
    sizes = np.abs(fh.solve(plate, TANK, omega=8).coefficients.values[0, 0, : len(above)])
    assert sizes[above * below < 0].max() < 1e-7 * sizes.max() < 1e-3 * sizes[above * below > 0].min()


def test_far_field_is_reciprocal_and_is_the_distant_wave():
    plate = fh.Plate(fh.read_mesh(ROOT / "meshes/floe.msh"), ANISOTROPIC, mass_per_area=1)
    response = fh.solve(plate, fh.Water(0.5), omega=6, wave_direction=[0.3, 2 + np.pi])
    far, k, r = response.far_field([2, 0.3 + np.pi]).values[0], response.water.wavenumber(6), 1e5
    assert far[0, 0] == pytest.approx(far[1, 1], rel=1e-8)
    scattered = response.elevation([r * np.cos(2), r * np.sin(2)])[0, 0].item() - np.exp(1j * k * r * np.cos(1.7))
    assert scattered == pytest.approx(
        far[0, 0] * np.sqrt(2 / (np.pi * k * r)) * np.exp(1j * (k * r - np.pi / 4)), rel=1e-3
    )


def test_a_light_plate_rides_long_waves():
    response = fh.solve(square(), TANK, period=[60, 200])
    assert gap(response.deflection([0, 0]), np.ones(2)) < 1e-3
    assert worst(response.energy_balance) < 1e-5


def test_dampers_close_the_energy_balance():
    attachments = [fh.Attachment((0.3, 0.6), stiffness=50, damping=40, mass=0.2), fh.Attachment("left", damping=30)]
    response = fh.solve(square(5 * ISOTROPIC, attachments=attachments), TANK, omega=6)
    y, weights = np.polynomial.legendre.leggauss(20)
    w = np.abs(response.deflection([(0.3, 0.6), *np.c_[0 * y, (y + 1) / 2]]).values[0, 0]) ** 2
    assert response.absorbed_power.item() == pytest.approx(6**2 / 2 * (40 * w[0] + 30 * w[1:] @ weights / 2), rel=1e-4)
    assert response.energy_balance.item() < 1e-9


def test_pressure_accelerates_the_plate():
    response = fh.solve(fh.Plate(fh.rectangle(1, 1), 30 * ISOTROPIC, mass_per_area=20, draft=0), TANK, omega=5)
    t, weights = np.polynomial.legendre.leggauss(30)
    grid = np.stack(np.meshgrid(t, t), axis=-1) / 2 + 0.5
    force, motion = (weights @ field(grid).values[0, 0] @ weights for field in (response.pressure, response.deflection))
    assert force == pytest.approx(-20 * 5**2 * motion, rel=1e-3)


def test_stress_and_strain_follow_from_the_moments():
    rigidity = fh.Rigidity.isotropic(young=1e7, poisson=0.3, thickness=0.02)
    response, point = fh.solve(square(rigidity), TANK, omega=5), [0.4, 0.45]
    stress, strain = response.stress(point).values.ravel(), response.strain(point).values.ravel()
    w = response.deflection([(0.39, 0.45), point, (0.41, 0.45)]).values.ravel()
    assert strain[0] == pytest.approx(-0.01 * (w[0] - 2 * w[1] + w[2]) / 0.01**2, rel=2e-3)
    assert strain[0] == pytest.approx((stress[0] - 0.3 * stress[1]) / 1e7)
    assert gap(response.stress(point, "bottom"), -6 * response.moments(point).values / 0.02**2) < 1e-12
    with pytest.raises(fh.InputError, match="thickness"):
        fh.solve(square(), TANK, omega=1, tol=None).stress(point)


def test_drift_force_against_the_near_field():
    """On a plate that cannot move, the drift force is -rho g / 4 times the integral of |elevation|^2 n round it."""
    plate = fh.Plate(fh.disc(0.5), 1e9 * ISOTROPIC, mass_per_area=1, edges="clamped")
    response = fh.solve(plate, fh.Water(0.4), wavelength=1.1, wave_direction=0.4)
    normals = regular_polygon(64)
    heights = np.abs(response.elevation(0.500001 * normals).values.ravel())
    assert gap(response.drift_force, -1025 * 9.81 / 4 * np.pi * heights**2 @ normals / 64) < 2e-3


def test_results_by_plate():
    case = EXTENDED["two plates"]
    forward = solve_case(case)
    backward = fh.solve(
        plates_of(case)[::-1], water_of(case), omega=case["omega"], wave_direction=case["wave_direction"]
    )
    assert gap(backward.per_plate.kinetic_energy[..., ::-1], forward.per_plate.kinetic_energy) < 1e-6
    assert gap(backward.deflection(case["points"]), as_complex(case["deflection"])) < 1e-3


@pytest.mark.parametrize(("mass", "thickness", "cause"), [(400, 0.05, "draft"), (10, 0.3, "thick")])
def test_the_models_limits_are_warned_of(mass, thickness, cause):
    plate = fh.Plate(
        fh.rectangle(1, 1), fh.Rigidity.isotropic(young=1e9, poisson=0.3, thickness=thickness), mass_per_area=mass
    )
    with pytest.warns(fh.ModelWarning, match=cause):
        fh.solve(plate, TANK, wavelength=4, tol=None)


def test_a_practically_rigid_plate():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first, second = (fh.solve(square(d * ISOTROPIC), TANK, omega=5).deflection([0, 0]) for d in (1e8, 1e14))
    assert gap(second, first) < 1e-4
