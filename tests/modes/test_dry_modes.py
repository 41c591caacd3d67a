import re

import numpy as np
import pytest
import skfem
from cases import ANISOTROPIC, ISOTROPIC, ROOT, gap, plates_of, reference, regular_polygon, square, turned
from scipy import linalg, optimize

import fehydro as fh

DRY = reference("dry")
RECTANGLES = [name for name, case in DRY.items() if "rectangle" in case["plates"][0]]


def error_of(name, **options):
    expected = np.array(DRY[name]["dry_omega"])
    omega = fh.dry_modes(plates_of(DRY[name])[0], len(expected), **options).omega[: len(expected)]
    assert (omega[expected == 0] == 0).all()
    return np.abs(omega[expected > 0] / expected[expected > 0] - 1).max()


def lowest(mesh, edges, count=1, rigidity=ISOTROPIC, **options):
    return fh.dry_modes(fh.Plate(mesh, rigidity, mass_per_area=1, edges=edges), count, **options).omega[:count]


@pytest.mark.parametrize("name", DRY)
def test_argyris_meets_every_reference(name):
    assert error_of(name) < 1e-4


@pytest.mark.parametrize("method", ["morley", "ritz"])
@pytest.mark.parametrize("name", RECTANGLES)
@pytest.mark.slow
def test_morley_and_ritz_meet_the_rectangles(name, method):
    assert error_of(name, method=method, tol=1e-2) < 1e-2


@pytest.mark.parametrize(("method", "cells", "rate"), [("argyris", 4, 8), ("morley", 16, 2)])
def test_convergence_rate(method, cells, rate):
    errors = [
        abs(
            lowest(fh.rectangle(1, 1, size=1 / n), "simply_supported", 4, method=method, tol=None)[3] / (8 * np.pi**2)
            - 1
        )
        for n in (cells, 2 * cells)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(rate, rel=0.12)


def test_the_papers_beam_basis_is_slow_and_says_so():
    with pytest.warns(fh.AccuracyWarning, match="beam functions"):
        error = error_of("anisotropic 1x1 FFFF", method="ritz", basis="beam")
    assert error == pytest.approx(8.772 / 7.827 - 1, abs=1e-3)


def test_ritz_agrees_with_elements_in_shape():
    plate = square(edges="clamped")
    comparison = fh.compare_modes(fh.dry_modes(plate, 8), fh.dry_modes(plate, 8, method="ritz"))
    assert comparison.agreement.min() > 1 - 1e-6
    assert comparison.relative_difference.max() < 1e-4
    assert "as a subspace" in str(comparison)
    assert (
        fh.compare_modes(fh.dry_modes(plate, 4), fh.dry_modes(square(edges="simply_supported"), 4)).agreement[0] < 0.97
    )


@pytest.mark.parametrize("method", ["argyris", "ritz"])
def test_shapes_are_the_normalised_sines(method):
    points = np.random.default_rng(0).random((20, 2))
    shapes = fh.dry_modes(square(edges="simply_supported"), 1, method=method).shapes(np.r_[points, [[2, 2]]])[0]
    assert gap(shapes[:-1], 2 * np.sin(np.pi * points).prod(axis=1)) < 1e-4
    assert np.isnan(shapes[-1])


@pytest.mark.parametrize("method", ["argyris", "morley"])
@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_place_units_slant_and_numbering_do_not_matter(method, scale):
    mesh, edges = fh.rectangle(1, 1, size=0.2), {"left": "clamped", "top": "simply_supported"}
    points = scale * (turned(mesh.points, 0.6) + 1e5)
    moved = fh.Mesh(points, mesh.triangles[:, ::-1], mesh.boundaries)
    found = lowest(moved, edges, 5, ANISOTROPIC.rotated(0.6), method=method, tol=None) * scale**2
    assert gap(found, lowest(mesh, edges, 5, ANISOTROPIC, method=method, tol=None)) < 1e-7


@pytest.mark.parametrize("mesh", [fh.disc(1), fh.read_mesh(ROOT / "meshes/disc.msh"), skfem.MeshTri2.init_circle(2)])
def test_a_supported_disc_is_no_polygon(mesh):
    assert lowest(mesh, "simply_supported")[0] == pytest.approx(4.935149, rel=1e-4)


def test_a_hexagon_stays_a_hexagon():
    mesh = fh.polygon(regular_polygon(6))
    # A simply supported convex polygon has the frequencies of the Laplacian's Dirichlet eigenvalues.
    assert lowest(fh.Mesh(mesh.points, mesh.triangles), "simply_supported")[0] == pytest.approx(7.155339, rel=1e-4)


def test_corners_too_singular_to_grade_are_warned_of():
    with pytest.warns(fh.AccuracyWarning, match="too singular") as caught:
        (found,) = lowest(fh.polygon([(0, 0), (1, -0.05), (2, 0), (1, 1)]), "simply_supported", tol=1e-4)
    stated = float(re.search(r"off by ([^,]+),", str(caught[0].message))[1])
    assert found == pytest.approx(22.8252, rel=stated)  # the Laplacian's eigenvalue, by quadratic elements


def test_each_free_piece_has_three_rigid_modes():
    one = fh.rectangle(1, 1, size=0.5)
    mesh = fh.Mesh(
        np.r_[one.points, one.points + 2], np.r_[one.triangles, one.triangles + len(one.points)], one.boundaries
    )
    assert lowest(mesh, "free", 8) == pytest.approx([0] * 6 + [13.4682] * 2, rel=1e-4)
    assert np.count_nonzero(lowest(mesh, {"left": "simply_supported"}, 6) == 0) == 4


def stepped_frequency(stiffness, mass):
    """Levy's solution W(x) sin(pi y) for a simply supported square whose right half is stiffer and heavier."""

    def transfer(omega, d, m, k=np.pi, nu=0.3):  # of W, W', the moment and the effective shear force
        slope = [
            [0, 1, 0, 0],
            [nu * k**2, 0, 1 / d, 0],
            [0, 2 * (1 - nu) * d * k**2, 0, 1],
            [m * omega**2 - d * (1 - nu**2) * k**4, 0, nu * k**2, 0],
        ]
        return linalg.expm(np.array(slope) / 2)

    return optimize.brentq(
        lambda w: np.linalg.det((transfer(w, stiffness, mass) @ transfer(w, 1, 1))[::2, 1::2]), 15, 40
    )


def test_stepped_plate_against_levy():
    assert stepped_frequency(1, 1) == pytest.approx(2 * np.pi**2)
    rigidity, mass = {"left_half": ISOTROPIC, "right_half": 8 * ISOTROPIC}, {"default": 1, "right_half": 2}
    plate = fh.Plate(fh.read_mesh(ROOT / "meshes/square.msh"), rigidity, mass_per_area=mass, edges="simply_supported")
    assert fh.dry_modes(plate, 1, tol=1e-5).omega[0] == pytest.approx(stepped_frequency(8, 2), rel=1e-5)


def test_a_step_hidden_in_a_function_is_within_tol():
    rigidity, mass = (lambda x, y: ISOTROPIC * np.where(x > 0.5, 8, 1)), (lambda x, y: 2 if x > 0.5 else 1)
    plate = fh.Plate(fh.rectangle(1, 1), rigidity, mass_per_area=mass, edges="simply_supported")
    assert fh.dry_modes(plate, 1, tol=1e-2).omega[0] == pytest.approx(stepped_frequency(8, 2), rel=1e-2)


@pytest.mark.parametrize("mesh", [fh.polygon([(0, 0), (1, 0), (1, 1), (0, 1)]), fh.disc(1)])
@pytest.mark.parametrize(("rotational", "edges"), [(0, "simply_supported"), (1e7, "clamped")])
def test_stiff_springs_tend_to_supports(mesh, rotational, edges):
    springs = fh.Attachment("outer", stiffness=1e9, rotational_stiffness=rotational)
    sprung = fh.dry_modes(fh.Plate(mesh, ISOTROPIC, mass_per_area=1, attachments=[springs]), 3).omega[:3]
    assert gap(sprung, lowest(mesh, edges, 3)) < 2e-4


def test_point_mass_against_naviers_series():
    m, n = np.meshgrid(*[np.arange(1, 400, 2)] * 2)
    exact = optimize.brentq(lambda w: 1 - 0.5 * w**2 * (4 / (np.pi**4 * (m**2 + n**2) ** 2 - w**2)).sum(), 1, 19)
    plate = square(edges="simply_supported", attachments=[fh.Attachment((0.5, 0.5), mass=0.5)])
    assert fh.dry_modes(plate, 1).omega[0] == pytest.approx(exact, rel=1e-4)
