import inspect
import re
import runpy
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import OUTSIDE, ROOT, errors_of, gap, reference

import fehydro as fh
from fehydro.response import Response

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


@pytest.mark.slow
def test_moorpy_mooring():
    """The loads are those that MoorPy's own chains give when their fairleads move as ours do."""
    pytest.importorskip("moorpy")
    found = run("moorpy_mooring")
    pulls, corners, one = found["pulls"], found["CORNERS"], found["response"].sel(period=8)
    assert np.abs(pulls[:, :2].sum(axis=0)).max() < 1e-6 * np.abs(pulls).max()
    weight = found["mass_per_area"] * 80 * 30 * 9.81
    assert weight < weight - pulls[:, 2].sum() == pytest.approx(1025 * 9.81 * 80 * 30 * found["DRAFT"])

    motions = one.rigid_motions.squeeze()
    sideways = [motions.surge.item(), motions.sway.item()] + motions.yaw.item() * corners[:, ::-1] * [-1, 1]
    steps = np.c_[sideways, one.deflection(corners).values.ravel()]
    ours = np.c_[one.horizontal_forces.values[0, 0], one.forces.values.ravel()]

    def pull(line, position):
        line.setEndPosition(position, 1)
        line.staticSolve(tol=1e-8)
        return line.fB

    for line, step, force in zip(found["system"].lineList, steps, ours):
        rest = line.rB.copy()
        real, imaginary = (pull(line, rest + 0.01 * x) - pull(line, rest - 0.01 * x) for x in (step.real, step.imag))
        assert gap(force, (real + 1j * imaginary) / 0.02) < 1e-2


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
    found = run("yago_endo")
    x, _ = found["read"](tmp_path)["yago", 0.4]
    assert gap(found["ours"](0.4, 0, x), np.hypot(*np.transpose(case["deflection"][1::-1]))) < 1e-3


@pytest.mark.skipif(not EXPERIMENTS.is_dir(), reason="the measurements are not part of the project")
@pytest.mark.slow
def test_yago_endo():
    found = run("yago_endo")
    data = found["read"](EXPERIMENTS)
    true = [0.005, 0.008, 0.011, 0.010, 0.018, 0.054, 0.017, 0.039, 0.044, 0.063, 0.121, 0.084, 0.051]
    zero = [0.006, 0.012, 0.017, 0.013, 0.015, 0.052, 0.021, 0.039, 0.047, 0.062, 0.127, 0.087, 0.050]
    assert found["differences"](data, "floating") == pytest.approx(true, abs=1e-3)
    assert found["differences"](data, 0) == pytest.approx(zero, abs=1e-3)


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


def test_the_gallery_shows_every_example_and_stays_small():
    page, pictures = (ROOT / "docs" / "gallery.md").read_text("utf-8"), list((ROOT / "docs" / "gallery").glob("*.png"))
    examples = [path for kind in ("py", "toml") for path in (ROOT / "examples").glob(f"*.{kind}")]
    assert [path.name for path in examples + pictures if f"/{path.name})" not in page] == []
    assert sum(path.stat().st_size for path in pictures) < 1.5e6


def test_the_gallery_remakes_what_is_named_and_skips_what_lacks_its_data(tmp_path, capsys, monkeypatch):
    main = runpy.run_path(str(ROOT / "docs" / "gallery.py"))["main"]
    monkeypatch.setitem(main.__globals__, "PICTURES", tmp_path)
    main(["own_mesh", "yago_endo", "wamit_barge", "--outside", str(tmp_path)])
    assert [path.name for path in tmp_path.iterdir()] == ["own_mesh.png"]
    assert capsys.readouterr().out.count("Skipped") == 2


@pytest.mark.slow
def test_the_sites_reference_has_every_public_name(tmp_path):
    pytest.importorskip("mkdocstrings")
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path], cwd=ROOT, check=True)
    page = (tmp_path / "reference.html").read_text("utf-8")
    anchors = re.findall(r'id="fehydro(\.[\w.]+)"', page)  # only what has a docstring gets one
    names = [*fh.__all__, *(f"plots.{name}" for name in fh.plots.__all__)]
    for each in [*(getattr(fh, name) for name in fh.__all__), Response]:
        if inspect.isclass(each) and not issubclass(each, Exception):
            members = inspect.getmembers(each, lambda member: hasattr(member, "__get__"))
            names += [f"{each.__name__}.{name}" for name, _ in members if not name.startswith("_")]
    assert [name for name in names if not any(each.endswith(f".{name}") for each in anchors)] == []
    listed = re.findall(r"`(?:\w+\.)?(\w+)[`(]", (ROOT / "docs" / "api.md").read_text("utf-8"))
    assert set(listed) - set(re.findall(r"\w+", re.sub(r"<[^>]*>", " ", page))) == set()


@pytest.mark.slow
def test_paper_figures(tmp_path):
    found = run("paper_figures")
    found["mode_shapes"](tmp_path, *found["MODE_SHAPES"][0])
    expected = reference("resonances")["anisotropic 1x1 free"]["converged"]
    assert found["scattering"](tmp_path, *found["SCATTERING"][6]) == pytest.approx(expected, abs=0.01)
    assert len(list(tmp_path.glob("*.png"))) == 2
