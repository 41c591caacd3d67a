import numpy as np
import pytest
from cases import ISOTROPIC, TANK, errors_of, gap, plates_of, reference, solve_case, square, worst

import fehydro as fh

JOINTS = reference("joints")
STRIP = fh.rectangle(2, 1).with_lines({"joint": [[(1, 0), (1, 1)]]})


@pytest.mark.parametrize("name", JOINTS)
@pytest.mark.slow
def test_references(name):
    response = solve_case(JOINTS[name])
    assert worst(errors_of(response, JOINTS[name]).values()) < 1e-3
    assert response.energy_balance.item() < 1e-8
    assert response.absorbed_power.item() == pytest.approx(JOINTS[name].get("absorbed_power", 0), rel=1e-3, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", JOINTS)
def test_dry_frequencies(name):
    expected = np.array(JOINTS[name]["dry_omega"])
    found = fh.dry_modes(plates_of(JOINTS[name])[0], len(expected)).omega[: len(expected)]
    assert found == pytest.approx(expected, rel=1e-4, abs=0)


def test_a_stiff_hinge_tends_to_the_whole_plate():
    spring = fh.Attachment("joint", rotational_stiffness=1e7)
    hinged, whole = (
        fh.solve(fh.Plate(STRIP, 20 * ISOTROPIC, mass_per_area=1, **options), TANK, omega=5, wave_direction=0.4)
        for options in ({"edges": {"joint": "hinged"}, "attachments": [spring]}, {})
    )
    assert gap(*(each.deflection([(0, 0), (1, 0.3), (1.7, 1)]) for each in (hinged, whole))) < 1e-3


def test_compressed_ice_solves_until_it_buckles_afloat():
    """A free edge buckles at half the 2 sqrt(rho g D) of an endless sheet."""
    ice = fh.Rigidity.isotropic(young=6e9, poisson=0.3, thickness=0.5)
    critical = np.sqrt(1025 * 9.81 * ice.D11)

    def solved(share):
        plate = fh.Plate(fh.rectangle(150, 60), ice, mass_per_area=460, tension=(-share * critical, 0, 0))
        return fh.solve(plate, fh.Water(), period=12, tol=1e-2)

    assert solved(0.7).energy_balance.item() < 1e-6
    with pytest.raises(fh.InputError, match="buckles afloat"):
        solved(1.1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: fh.rectangle(1, 1).with_lines({"a": [[(2, 0.5), (3, 0.5)]]}), r"\(\d.*, 0.5\)"),
        (lambda: square(edges={"left": "hinged"}), r"outer edge at \(0, "),
        (lambda: square(attachments=[fh.Attachment((0.5, 0.5), to=(2, 2), stiffness=1)]), r"\(2, 2\) is off"),
        (lambda: fh.rectangle(1, 1).tiled((2, 1), (0.8, 0)), "overlap"),
        (lambda: fh.Plate(STRIP, None, mass_per_area=1), "neither a rigidity"),
    ],
)
def test_bad_geometry_says_where(make, cause):
    with pytest.raises(fh.InputError, match=cause):
        make()


def test_drawing_keeps_the_area():
    mesh = fh.ellipse(30, 10).with_lines({"a": [[(-5, 0), (5, 0)], [(0, -3), (0, 10)]]})
    mesh = mesh.with_regions({"b": [(10, -2), (14, -2), (14, 2), (10, 2)]}).tiled((2, 3), (70, 30))
    assert mesh.area == pytest.approx(6 * 300 * np.pi, rel=1e-6)
    assert np.linalg.norm(np.diff(mesh.points[mesh.boundaries["a"]], axis=1), axis=2).sum() == pytest.approx(6 * 23)
