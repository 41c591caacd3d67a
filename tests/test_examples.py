import re
import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import OUTSIDE, ROOT, errors_of, gap, reference

DRY = reference("dry")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXPERIMENTS = OUTSIDE / "experiments"


def run(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_own_mesh():
    assert run("own_mesh")["modes"].omega[0] == pytest.approx(3.4710, rel=1e-4)  # the tabulated square cantilever


def test_ritz_against_fem():
    found = run("ritz_against_fem")
    assert gap(found["polynomials"].omega_b[:10], DRY["anisotropic 1x1 FFFF"]["dry_omega"][:10]) < 1e-4
    assert found["beams"].omega_b[3] == pytest.approx(8.772, abs=2e-3)


@pytest.mark.slow
def test_plate_shapes():
    lowest = run("plate_shapes")["lowest"]
    assert lowest["disc"] == pytest.approx(10.21583, rel=1e-4)
    assert lowest["ring"] == pytest.approx(61.872, rel=2e-4)  # tabulated for a clamped annulus


@pytest.mark.slow
def test_fibre_angle():
    found = run("fibre_angle")
    d, (a, b) = found["ply"].matrix * 64, (1 / 9, 1 / 4)
    navier = np.pi**2 * np.sqrt((d[0, 0] * a**2 + 2 * (d[0, 1] + 2 * d[2, 2]) * a * b + d[1, 1] * b**2) / 6.4)
    assert found["lowest"][0] == pytest.approx(navier, rel=1e-4)


def test_papers_route():
    found = run("papers_route")
    assert gap(found["by_hand"], found["response"].coefficients) < 1e-6
    assert gap(found["morley"].omega[:3], found["ritz"].omega[:3]) < 2e-2


@pytest.mark.slow
def test_membrane_ring():
    found = run("membrane_ring")
    forces = found["response"].forces.values.ravel()
    assert forces[1] == pytest.approx(forces[3], rel=1e-2)
    assert forces[0] == pytest.approx(-2e4 * found["response"].deflection([19, 0]).item())
    assert found["response"].energy_balance.item() < 1e-5


@pytest.mark.slow
def test_submerged_converter():
    """Coupling is weak, so the best load is near the admittance omega C, at a frequency of the sea's."""
    found = run("submerged_converter")
    rate, _, power = found["tuned"](5)
    assert 0.5 < rate < 3.5
    assert power > found["mean_power"](10.0, 0.0) > 0


@pytest.mark.slow
def test_ice_floes():
    found = run("ice_floes")
    w = found["response"].deflection(found["centres"][:, None] + [(-0.5, 0), (0, 0), (0.5, 0)]).values[0, 0]
    assert gap(found["strain"], np.abs(0.5 * w @ [1, -2, 1] / 0.5**2)) < 1e-2  # half the thickness times w_xx
    assert found["response"].energy_balance.item() < 1e-5


def test_own_modes():
    assert len((ROOT / "examples" / "own_modes.py").read_text().splitlines()) < 40
    assert (
        errors_of(run("own_modes")["response"], reference("wet")["isotropic simply supported square"])["deflection"]
        < 5e-3
    )


def test_yago_endo_places_its_points(tmp_path):
    case = reference("wet")["pontoon 300x60"]
    (tmp_path / "yago_lambda_L_0.4.csv").write_text("0.8, 0\n0, 0\n")
    assert case["points"][:2] == [[150, 30], [30, 30]]
    assert gap(run("yago_endo")["compare"](tmp_path)[0][4], np.hypot(*np.transpose(case["deflection"][1::-1]))) < 1e-3


@pytest.mark.skipif(not EXPERIMENTS.is_dir(), reason="the measurements are not part of the project")
@pytest.mark.slow
def test_yago_endo():
    differences = [
        np.sqrt(np.mean((ours - measured) ** 2)) for *_, measured, ours in run("yago_endo")["compare"](EXPERIMENTS)
    ]
    expected = [0.006, 0.012, 0.017, 0.013, 0.015, 0.052, 0.021, 0.039, 0.047, 0.062, 0.127, 0.087, 0.050]
    assert differences == pytest.approx(expected, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_code_in_the_docs_runs(page, tmp_path, monkeypatch):
    """Blocks of a page share their names. A line `print(x)  # 1.23` must print that number, to its last digit."""
    for folder in ("meshes", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    checked = []

    def check(value, digits):
        checked.append(value)
        assert np.asarray(value).item() == pytest.approx(float(digits), abs=10.0 ** -len(digits.partition(".")[2]))

    exec(re.sub(r"print\((.*)\)  # (-?[\d.]+)$", r"check(\1, '\2')", code, flags=re.MULTILINE), {"check": check})
    plt.close("all")
    assert checked


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.slow
def test_paper_figures(tmp_path):
    found = run("paper_figures")
    found["mode_shapes"](tmp_path, *found["MODE_SHAPES"][0])
    expected = reference("resonances")["anisotropic 1x1 free"]["converged"]
    assert found["scattering"](tmp_path, *found["SCATTERING"][6]) == pytest.approx(expected, abs=0.01)
    assert len(list(tmp_path.glob("*.png"))) == 2
