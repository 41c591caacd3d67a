import copy
import math

import numpy as np
import pytest
import skfem
from cases import gap
from skfem.helpers import dot, grad

import fehydro as fh

pytestmark = pytest.mark.filterwarnings("ignore:.*draft")

RIGIDITY = fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35)
LIFTING = skfem.BilinearForm(lambda u, v, w: u * v)


def square(*terms, mass=1.0, **options):
    return fh.Plate(fh.rectangle(1, 1), RIGIDITY, mass_per_area=mass, edges="simply_supported", terms=terms, **options)


def test_half_the_mass_as_a_term(tmp_path):
    halves = square(fh.Term(LIFTING, factor=lambda omega: -(omega**2)))
    found, whole = (fh.solve(each, fh.Water(), omega=4, tol=1e-2) for each in (halves, square(mass=2.0)))
    assert gap(found.kinetic_energy, whole.kinetic_energy) < 1e-3
    found.save(tmp_path / "halves.nc")
    assert gap(fh.load(tmp_path / "halves.nc").kinetic_energy, whole.kinetic_energy) < 1e-3


@pytest.mark.slow
def test_a_mass_and_a_damper_in_one_factor():
    def solved(plate):
        return fh.solve(plate, fh.Water(), omega=4, tol=1e-2)

    found = solved(square(fh.Term(LIFTING, factor=lambda omega: -(omega**2) - 30j * omega)))
    apart = solved(square(fh.Term(LIFTING, factor=lambda omega: -30j * omega), mass=2.0))
    assert gap(found.kinetic_energy, apart.kinetic_energy) < 1e-3
    assert gap(found.absorbed_power, apart.absorbed_power) < 1e-3


@pytest.mark.parametrize("method", ["argyris", "ritz"])
@pytest.mark.parametrize(
    ("form", "factor", "added"),
    [
        (lambda u, v, w: -3 * u * v, lambda omega: omega * omega, 3),
        (lambda u, v, w: dot(grad(u), grad(v)), lambda omega: 0.1 * (1j * omega) ** 2, 0.2 * np.pi**2),
    ],
)
def test_a_terms_mass_enters_the_dry_modes(form, factor, added, method):
    found = fh.dry_modes(square(fh.Term(skfem.BilinearForm(form), factor=factor)), 1, method=method).omega[0]
    assert found == pytest.approx(2 * np.pi**2 / np.sqrt(1 + added), rel=1e-4)


@pytest.mark.parametrize(
    "factor",
    [
        lambda omega: 50 - omega**2,
        lambda omega: 0.5 * omega**2,
        lambda omega: -(omega**2) * (1 + np.exp(-omega)),
        lambda omega: np.interp(omega, [1, 2, 3], [-1, -4, -9], np.nan, np.nan),
    ],
)
def test_a_mass_that_cannot_be_counted_warns(factor):
    with pytest.warns(fh.ModelWarning, match="kinetic energy"):
        square(fh.Term(LIFTING, factor=factor))


@pytest.mark.parametrize("factor", [lambda omega: -3 - 1j * omega, lambda omega: math.sqrt(9 - omega), lambda omega: 0])
def test_other_functions_stay_out_of_the_dry_modes(factor):
    assert fh.dry_modes(square(fh.Term(LIFTING, factor=factor)), 1).omega[0] == pytest.approx(2 * np.pi**2, rel=1e-4)


@pytest.mark.parametrize(
    "read",
    [
        lambda w: w.get("x"),
        lambda w: dict(w)["x"],
        lambda w: {**w}["x"],
        lambda w: w.copy()["x"],
        lambda w: copy.copy(w)["x"],
        lambda w: (w | {})["x"],
        lambda w: dict(w.items())["x"],
        lambda w: next(iter(w.values())),
        lambda w: w.pop("x"),
        lambda w: w.setdefault("x"),
    ],
)
def test_every_way_to_read_the_position(read):
    def lowest(position):
        form = skfem.BilinearForm(lambda u, v, w: 900 * position(w)[0] ** 2 * u * v)
        return fh.dry_modes(square(fh.Term(form)), 1, tol=1e-2).omega[0]

    assert lowest(read) == pytest.approx(lowest(lambda w: w.x), rel=1e-10)


def test_the_normal_by_get_on_a_curved_edge():
    def lowest(normal):
        form = skfem.BilinearForm(lambda u, v, w: normal(w)[0] ** 2 * u * v)
        mesh = fh.disc(1)
        plate = fh.Plate(mesh, RIGIDITY, mass_per_area=1, terms=[fh.Term(form, on=next(iter(mesh.boundaries)))])
        return fh.dry_modes(plate, 3, tol=1e-2).omega

    assert gap(lowest(lambda w: w.get("n")), lowest(lambda w: w.n)) < 1e-8
