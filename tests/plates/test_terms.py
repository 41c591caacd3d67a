import numpy as np
import pytest
import skfem
from cases import (
    ANISOTROPIC,
    ISOTROPIC,
    TANK,
    assert_same,
    errors_of,
    gap,
    plate_of,
    reference,
    square,
    water_of,
    worst,
)
from skfem.helpers import dd, dot, grad

import fehydro as fh


@skfem.BilinearForm
def pulling(u, v, _):
    return dot(grad(u), grad(v))


@skfem.BilinearForm
def lifting(u, v, _):
    return u * v


@skfem.BilinearForm
def charging(u, v, _):
    def charge(x):
        return 0.006 * dd(x)[0, 0] + 0.003 * dd(x)[1, 1] + 0.004 * dd(x)[0, 1]

    return charge(u) * charge(v)


def test_tension_as_a_term():
    case = reference("joints")["clamped under tension"]
    spec = dict(case["plates"][0])
    xx, yy, xy = np.broadcast_to(tension := spec.pop("tension"), 3) * [1, 1, np.ndim(tension)]
    form = skfem.BilinearForm(lambda u, v, _: np.einsum("ij,i...,j...", [[xx, xy], [xy, yy]], grad(u), grad(v)))
    bare = plate_of(spec)
    plate = fh.Plate(
        bare.mesh, bare.rigidity, mass_per_area=bare.mass_per_area, edges=bare.edges, terms=[fh.Term(form)]
    )
    response = fh.solve(plate, water_of(case), omega=case["omega"], wave_direction=case["wave_direction"])
    assert worst(errors_of(response, case).values()) < 1e-3


@pytest.mark.slow
def test_a_segmented_circuit_as_a_term_in_one_sweep(tmp_path):
    term = fh.Term(charging, factor=lambda omega: omega / (omega * 1e-4 + 6e-4j))
    response = fh.solve(
        square(ANISOTROPIC, "clamped", terms=[term]), TANK, omega=np.linspace(4.5, 8.5, 41), wave_direction=0.3
    )
    for case in (each for name, each in reference("circuits").items() if "segmented" in name):
        one = response.sel(case["omega"])
        assert worst(errors_of(one, case).values()) < 1e-3
        assert one.absorbed_power.item() == pytest.approx(case["absorbed_power"], rel=1e-3)
    assert worst(response.energy_balance) < 1e-5


@pytest.mark.slow
def test_a_response_with_terms_is_saved_whole(tmp_path):
    term = fh.Term(pulling, factor=lambda omega: 3 - 1j * omega)
    response = fh.solve(
        square(10 * ISOTROPIC, {"left": "simply_supported"}, terms=[term]), TANK, omega=[3, 4], tol=1e-2
    )
    response.save(tmp_path / "terms.nc")
    loaded = fh.load(tmp_path / "terms.nc")
    for read in (
        lambda x: x.moments([0.4, 0.5]),
        lambda x: x.shear("left"),
        lambda x: x.to_dataset(),
        lambda x: x.absorbed_power,
    ):
        assert_same(read(loaded), read(response))


@pytest.mark.parametrize(("method", "tol"), [("argyris", 1e-5), ("morley", 2e-3), ("ritz", 1e-5)])
@pytest.mark.parametrize(
    "options", [{"terms": [fh.Term(pulling, factor=30)]}, {"tension": 30}], ids=["term", "tension"]
)
def test_tension_enters_the_dry_modes(method, tol, options):
    squares = np.pi**2 * np.array([2, 5, 5])
    found = fh.dry_modes(square(edges="simply_supported", **options), 3, method=method, tol=tol).omega
    assert found == pytest.approx(np.sqrt(squares**2 + 30 * squares), rel=tol)


def test_a_form_sees_the_users_coordinates_and_the_outward_normal():
    mesh = fh.rectangle(1, 1, (100, 0))
    form = skfem.BilinearForm(lambda u, v, w: -w.n[0] * w.x[0] * u * v)
    by_term, by_spring = (
        fh.dry_modes(fh.Plate(mesh, ISOTROPIC, mass_per_area=1, **options), 4).omega
        for options in ({"terms": [fh.Term(form, on="left")]}, {"attachments": [fh.Attachment("left", stiffness=100)]})
    )
    assert gap(by_term, by_spring) < 1e-6


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        (lambda u, v, w: grad(u)[0] * v, "not symmetric"),
        (lambda u, v, w: np.sqrt(w.x[0] - 0.5) * u * v, "NaN"),
        (lambda u, v, w: u**2 * v**2, "not bilinear"),
    ],
)
def test_bad_forms_are_refused(form, cause):
    with pytest.raises(fh.InputError, match=cause):
        square(terms=[fh.Term(skfem.BilinearForm(form))])


def test_a_term_that_creates_energy_warns():
    with pytest.warns(fh.ModelWarning, match="create energy"):
        fh.solve(square(terms=[fh.Term(lifting, factor=lambda omega: 1j * omega)]), TANK, omega=3, tol=None)
