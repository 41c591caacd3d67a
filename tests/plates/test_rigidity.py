import numpy as np
import pytest
from cases import ANISOTROPIC, ISOTROPIC, gap, square
from hypothesis import given
from hypothesis import strategies as st

import fehydro as fh
from fehydro.plates.rigidity import faces_of

ANGLES = st.floats(-7, 7)
CARBON = {"young_x": 140e9, "young_y": 10e9, "shear": 5e9, "poisson_xy": 0.3}
PLY = fh.Rigidity.orthotropic(**CARBON, thickness=1e-3)


def test_isotropic_closed_form():
    d = 2e9 * 0.1**3 / (12 * (1 - 0.3**2))
    assert gap(fh.Rigidity.isotropic(young=2e9, poisson=0.3, thickness=0.1).matrix, d * ISOTROPIC.matrix) < 1e-14


@given(ANGLES, st.tuples(*[st.floats(-1, 1)] * 3))
def test_turning_material_and_curvature_keeps_the_energy(angle, hessian):
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    before = np.array([[hessian[0], hessian[2]], [hessian[2], hessian[1]]])
    first, second = (np.array([h[0, 0], h[1, 1], 2 * h[0, 1]]) for h in (before, turn @ before @ turn.T))
    assert second @ ANISOTROPIC.rotated(angle).matrix @ second == pytest.approx(
        first @ ANISOTROPIC.matrix @ first, abs=1e-12
    )


@given(ANGLES, st.integers(1, 5))
def test_like_plies_make_one_thick_plate(angle, count):
    thick = fh.Rigidity.orthotropic(**CARBON, thickness=count * 1e-3).rotated(angle)
    stack = fh.Rigidity.laminate([PLY] * count).rotated(angle)
    assert gap(stack.matrix, thick.matrix) < 1e-12
    assert gap(faces_of(stack)[2:], faces_of(thick)[2:]) < 1e-12
    assert gap(faces_of(stack)[:2], faces_of(thick)[:2]) < 1e-12


def test_cross_ply_closed_form():
    stack = fh.Rigidity.laminate([PLY.rotated(angle) for angle in (0, np.pi / 2, np.pi / 2, 0)])
    assert pytest.approx(56 * PLY.D11 + 8 * PLY.D22) == stack.D11


def test_unsymmetric_laminate_against_an_independent_package():
    composites = pytest.importorskip("composites")
    angles = [0, 30, -45, 90]
    other = composites.laminated_plate(angles, plyt=1e-3, laminaprop=(140e9, 10e9, 0.3, 5e9, 5e9, 5e9))
    with pytest.warns(fh.ModelWarning, match="reduced bending stiffness"):
        stack = fh.Rigidity.laminate([PLY.rotated(np.radians(angle)) for angle in angles])
    assert gap(stack.matrix, other.D - other.B @ np.linalg.solve(other.A, other.B)) < 1e-10


def test_a_gain_is_warned_of():
    with pytest.warns(fh.ModelWarning, match="create energy"):
        ISOTROPIC * (1 + 0.1j)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: fh.Rigidity(D11=1, D22=1, D12=1.1, D66=1), "positive definite"),
        (lambda: fh.Rigidity(D11=np.nan, D22=1, D12=0, D66=1), "D11.*NaN"),
        (lambda: fh.Rigidity.isotropic(young=1e9, poisson=0.7, thickness=1), "poisson"),
        (lambda: fh.Plate(fh.rectangle(1, 1), ISOTROPIC, mass_per_area=-1), "mass_per_area"),
        (lambda: fh.Plate("plate.msh", ISOTROPIC, mass_per_area=1), "read_mesh"),
        (lambda: fh.Water(depth=-3), "depth"),
        (lambda: square(edges={"lft": "clamped"}), "Did you mean 'left'.*'top'"),
        (lambda: square(edges="hinged"), "simply_supported"),
        (lambda: square(attachments=[fh.Attachment((2, 2), stiffness=1)]), "off the plate"),
        (lambda: square({"patch": ISOTROPIC}), "region"),
        (lambda: fh.dry_modes(fh.Plate(fh.disc(1), ISOTROPIC, mass_per_area=1), method="ritz"), "rectangle"),
        (lambda: fh.solve(square(), fh.Water(), omega=[1, np.nan]), "omega.*NaN"),
        (lambda: fh.solve(square(), fh.Water(), omega=0), "positive"),
        (lambda: fh.solve(square(), fh.Water(), omega=1, period=1), "one of"),
        (lambda: fh.solve([square(), square()], fh.Water(), omega=1), "overlap"),
        (lambda: fh.solve(square(), fh.Water(), wavelength=1e-6), "wavelengths across.*would fit"),
        (lambda: fh.solve(square(), fh.Water(), omega=1, panels=fh.Panels(size=1e-5)), "memory"),
        (
            lambda: fh.solve(square(), fh.Water(), omega=np.linspace(1, 2, 10**6), wave_direction=np.arange(999) / 999),
            "fewer",
        ),
        (lambda: fh.rectangle(1, 1, size=1e-6), "would fit"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(fh.InputError, match=cause):
        make()
