import numpy as np
import pytest
from cases import ISOTROPIC, ROOT, gap, square

import fehydro as fh
from fehydro.cli.case import read_case

CALCULIX = ROOT / "tests/data/calculix_modes.csv"
DECK = fh.Rigidity.isotropic(young=3e10, poisson=0.2, thickness=0.3)
CANTILEVER = fh.Plate(fh.rectangle(40, 20), DECK, mass_per_area=180, edges={"left": "clamped"})
POINTS = [(40, 0), (20, 13), (35, 20)]


def test_modes_of_calculix_couple_as_ours_do():
    theirs, ours = fh.read_modes(CALCULIX, CANTILEVER), fh.dry_modes(CANTILEVER, 12)
    assert theirs.omega == pytest.approx(ours.omega, rel=1e-2)
    responses = [fh.solve(each, fh.Water(30), period=7, wave_direction=2.5, tol=None) for each in (theirs, ours)]
    assert gap(*(each.deflection(POINTS) for each in responses)) < 1e-2


def test_a_case_file_takes_modes(tmp_path):
    (tmp_path / "case.toml").write_text(
        f"[plate]\nrectangle = [40, 20]\nmass_per_area = 180\nedges.left = 'clamped'\nmodes = '{CALCULIX.as_posix()}'\n"
        "rigidity = { young = 3e10, poisson = 0.2, thickness = 0.3 }"
    )
    assert len(read_case(tmp_path / "case.toml").bodies[0].omega) == 12


def test_our_own_vtu_comes_back(tmp_path):
    modes = fh.dry_modes(plate := square(), 12, tol=1e-3)
    modes.to_vtu(tmp_path / "modes.vtu")
    assert gap(fh.read_modes(tmp_path / "modes.vtu", plate).omega, modes.omega) < 1e-3


def test_mixed_and_noisy_modes_are_made_orthogonal(tmp_path):
    random = np.random.default_rng(0)
    x, y = random.random((2, 900))
    shapes = [np.sin(m * np.pi * x) * np.sin(n * np.pi * y) for m, n in ((1, 1), (1, 2), (2, 1))]
    values = np.c_[shapes[0], shapes[1] + 0.08 * shapes[0], shapes[2] + 0.3 * shapes[1]] + random.normal(
        0, 1e-3, (900, 3)
    )
    np.savetxt(
        tmp_path / "a.csv",
        np.c_[np.arange(900), 1000 * y, 1000 * x, values],
        "%.6f",
        ";",
        header="node;y (mm);x (mm);a;b;c",
        comments="",
    )
    modes = fh.read_modes(tmp_path / "a.csv", square(edges="simply_supported"), np.pi**2 * np.array([2, 5, 5]))
    assert gap(modes.shapes(np.c_[x, y]), 2 * np.array(shapes)) < 5e-3


def test_modes_that_do_not_fit_say_why():
    with pytest.raises(fh.InputError, match="off the plate"):
        fh.read_modes(CALCULIX, square(ISOTROPIC))
    with pytest.raises(fh.InputError, match="Check the plate's edges"):
        fh.read_modes(CALCULIX, fh.Plate(CANTILEVER.mesh, DECK, mass_per_area=180, edges="clamped"))
    with pytest.warns(fh.ModelWarning, match="hertz"):
        fh.read_modes(CALCULIX, CANTILEVER, fh.read_modes(CALCULIX, CANTILEVER).omega / (2 * np.pi))
