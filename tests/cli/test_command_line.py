import csv
import os
import re
import shutil
import subprocess
import sys
from html import unescape

import numpy as np
import pytest
from cases import ROOT, gap, reference

import fehydro as fh
from fehydro.cli import result_tables
from fehydro.cli.case import read_case
from fehydro.cli.main import main
from fehydro.plates.plate import model_of

HOSTILE = "</script><img src=x onerror=document.title=1>$x"
CASE = f"""title = "{HOSTILE}"
[plate]
rectangle = [1, 1]
mass_per_area = 1.5
edges = {{ left = "clamped" }}
rigidity = {{ D11 = 1, D22 = 1, D12 = 0.3, D66 = 0.35 }}
[water]
depth = 2.5
[waves]
omega = {{ from = 2, to = 5, count = 21 }}
[solve]
tol = 0.01
"""
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "case.toml").write_text(CASE)
    assert main(["run", str(folder / "case.toml"), "--out", str(folder / "out")]) == 0
    return folder


@pytest.mark.slow
def test_the_floe_example(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", str(ROOT / "examples/floe.toml"), "--out", "out"]) == 0
    printed = capsys.readouterr()
    assert "100%" in printed.err
    rows = table(tmp_path / "out/spectrum.csv")
    peak = float(re.search(r"Resonances\n.*\n +0 +([\d.]+)", printed.out)[1])
    energies = np.array([float(row["kinetic_energy"]) for row in rows])
    assert np.isfinite(energies).all()
    assert float(rows[energies.argmax()]["omega"]) == pytest.approx(peak, abs=0.03)
    assert sorted(os.listdir("out")) == [
        "answer.csv",
        "curves.png",
        "model.png",
        "motion.png",
        "report.html",
        "response.nc",
        "spectrum.csv",
        "spectrum.png",
        "wave_field.png",
        "wave_field.vtu",
    ]


@pytest.mark.slow
def test_a_hinged_array_from_its_case_file_to_its_fatigue_life(tmp_path, capsys):
    assert main(["run", str(ROOT / "examples/hinged_array.toml"), "--out", str(tmp_path)]) == 0
    sea = fh.SeaState.jonswap(significant_height=1, peak_period=6, direction=np.radians(20))
    stress = fh.load(tmp_path / "response.nc").stress([(6, 4), (18, 4), (30, 4)])
    written = [float(row["significant_stress_xx"]) for row in table(tmp_path / "sea.csv")]
    assert gap(written, sea.significant(stress.sel(component="xx"))) < 1e-9
    life = 1 / sea.fatigue_damage(stress, 365.25 * 86400, strength=2e6, slope=5, plane="worst")[0].item()
    assert life == pytest.approx(59, rel=2e-2)
    (printed, warned), page = capsys.readouterr(), (tmp_path / "report.html").read_text("utf-8")
    assert "warning" not in warned
    assert re.search(r"life \(years\)\n.* (\S+)\n", printed)[1] == f"{life:.3g}"
    answer = {row["quantity"]: row for row in table(tmp_path / "answer.csv")}
    along = fh.load(tmp_path / "response.nc").stress([(x, 0) for x in np.arange(1, 11, 0.05)])
    on_edge = 1 / sea.fatigue_damage(along, 365.25 * 86400, strength=2e6, slope=5, plane="worst").max().item()
    assert float(answer["Shortest life"]["value"]) == pytest.approx(on_edge, rel=1e-3)
    assert on_edge < 0.6 * life
    joints = fh.load(tmp_path / "response.nc").line_loads("joints")
    for quantity, load in ("hinge shear", joints.shear), ("corner force of a hinge", joints.corner_force):
        expected = sea.most_probable_largest(load, 3 * 3600).max().item()
        assert float(answer[f"Largest {quantity}"]["value"]) == pytest.approx(expected, rel=1e-3)
    assert float(answer["Largest corner force of a hinge"]["value"]) > 5e3
    cards = re.findall("<dt>(.*?)</dt><dd.*?>(.*?)</dd><dd.*?>(.*?)</dd>", unescape(page))
    assert [name for name, _, _ in cards] == list(answer)
    assert all(list(card) in [re.split(r"\s{2,}", line.strip()) for line in printed.splitlines()] for card in cards)
    assert len(table(tmp_path / "time_series.csv")) == 3 * 1201
    order = "Shortest life", "The model", "Response in a wave", "Largest stress in 3 h", "Fatigue life", "Most loaded"
    assert sorted(order, key=page.index) == list(order)
    assert "<details><summary><h2>Inputs" in page


def test_every_feature_has_its_keys(tmp_path):
    (tmp_path / "case.toml").write_text("""
        [[plate]]
        ellipse = [4, 2]
        mass_per_area = 60
        submergence = 2
        tension = [100, 50, "10 * x"]
        tiled = { count = [2, 1], pitch = [9, 0] }
        regions.patch.corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]]
        rigidity = { D11 = 1e4, D22 = 1e4, D12 = 3e3, D66 = 3e3, coupling = [0.1, 0.1, 0], capacitance = 1e-4 }
        attachments = [{ at = [3, 0], to = [6, 0], stiffness = inf }]
        circuits = [{ resistance = 1e3, inductance = 4, region = "Patch" }]
        [[plate]]
        disc = 3
        mass_per_area = 5
        rigidity = "none"
        tension = 1e3
        [[plate]]
        disc = 3
        mass_per_area = 15
        circuits = { admittance = [1e-4, 1e-5], segmented = true }
        [plate.rigidity]
        wiring = "parallel"
        [[plate.rigidity.plies]]
        stiffness = [3e9, 0, 0, 1e9, 1e9, 1e9]
        stress_constants = [0.1, 0, 0]
        permittivity = [12, 12, 12]
        thickness = 0.01
    """)
    tiled, membrane, bimorph = read_case(tmp_path / "case.toml").plates
    assert (tiled.mesh.area, tiled.submergence, tiled.attachments[0].to) == (pytest.approx(16 * np.pi), 2, (6, 0))
    assert tiled.circuits[0].admittance(2.0) == pytest.approx(1e-3 + 0.125j)
    assert (membrane.rigidity, bimorph.circuits[0].admittance) == (None, 1e-4 + 1e-5j)


def test_results_are_not_destroyed_unless_told(folder, capsys):
    before = (folder / "out/spectrum.csv").read_text()
    (folder / "other.toml").write_text(CASE.replace("count = 21", "count = 1"))
    shutil.copytree(folder / "out", folder / "copy")
    arguments = ["run", str(folder / "other.toml"), "--out", str(folder / "copy")]
    assert main(arguments) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (folder / "copy/spectrum.csv").read_text() == before
    assert main([*arguments, "--overwrite"]) == 0
    assert len(table(folder / "copy/spectrum.csv")) == 1


@pytest.mark.slow
def test_an_interrupted_run_resumes(folder, capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    arguments = ["run", str(folder / "case.toml"), "--out", str(folder / "resumed")]
    with monkeypatch.context() as patch:
        patch.setattr(result_tables, "frequencies", interrupt)
        assert main(arguments) == 130
    assert main(arguments) == 0
    assert re.search(r"\d+ resumed", capsys.readouterr().err)
    assert table(folder / "resumed/spectrum.csv") == table(folder / "out/spectrum.csv")


@pytest.mark.slow
def test_a_scheduler(folder):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert (
            main(
                [
                    "run",
                    str(folder / "case.toml"),
                    "--out",
                    str(folder / "dask"),
                    "--scheduler",
                    cluster.scheduler_address,
                ]
            )
            == 0
        )
        assert any("work" in name for name in cluster.scheduler.task_prefixes)
    assert gap(*(fh.load(folder / name / "response.nc").kinetic_energy for name in ("dask", "out"))) < 1e-10


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_report_in_a_browser(folder):
    page = (folder / "out/report.html").read_text("utf-8")
    assert not re.search(r'(src|href)="(?!data:)', page)
    probe = """<script>
    const picture = () => canvas.toDataURL(), first = picture();
    setTimeout(() => {
      const moved = picture() !== first;
      choice.selectedIndex = 0;
      choice.dispatchEvent(new Event("change"));
      const isText = document.querySelector("h1").children.length === 0 && document.images.length === 4;
      const isDrawn = [...document.images].every((image) => image.naturalWidth > 0);
      for (const each of document.querySelectorAll("details")) each.open = true;
      document.body.style.width = "328px";
      const fits = document.body.scrollWidth <= document.body.clientWidth;
      document.body.dataset.result = [moved, canvas.dataset.omega, isText, isDrawn, fits];
    }, 500);</script>"""
    (folder / "probe.html").write_text(page.replace("</body>", probe + "</body>"), "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0) + " --virtual-time-budget=2000 --dump-dom"
    command = [BROWSER, *flags.split(), f"--user-data-dir={folder / 'profile'}", (folder / "probe.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True).stdout
    assert 'data-result="true,2,true,true,true"' in shown
    assert "<h1>&lt;/script&gt;&lt;img" in shown


def test_modes_and_mesh_commands(tmp_path, capsys):
    (tmp_path / "case.toml").write_text(
        CASE.replace('{ left = "clamped" }', '"clamped"').replace("1.5", "1") + '[modes]\ncompare = "ritz"'
    )
    assert main(["modes", str(tmp_path / "case.toml"), "--out", str(tmp_path / "modes.csv")]) == 0
    assert "agreement" in capsys.readouterr().out
    expected = reference("dry")["isotropic 1x1 CCCC"]["dry_omega"][:10]
    assert gap([float(row["omega"]) for row in table(tmp_path / "modes.csv")], expected) < 1e-4
    assert (
        main(
            [
                "mesh",
                str(ROOT / "meshes/annulus.msh"),
                "--plot",
                str(tmp_path / "a.png"),
                "--out",
                str(tmp_path / "a.vtu"),
            ]
        )
        == 0
    )
    assert re.search(r"area: +2\.639.*holes: +1.*'inner'", capsys.readouterr().out, re.DOTALL)
    assert set(fh.read_mesh(tmp_path / "a.vtu").boundaries) == {"inner", "outer"}
    assert (tmp_path / "a.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize(
    "saved",
    [
        CASE.upper().encode("utf-16"),
        ("My case, März\n\n" + CASE.replace("2.5", "2,5").replace("= 0.3,", "= .3,"))
        .replace("\n", "\r\n\r\n")
        .encode("cp1252"),
        CASE.replace('"clamped"', "\u201cClamped\u201d").encode("utf-8-sig"),
    ],
    ids=["capitals", "title and commas", "curly quotes"],
)
def test_case_files_however_saved(saved, tmp_path):
    (tmp_path / "case.toml").write_bytes(saved)
    case = read_case(tmp_path / "case.toml")
    assert (case.water.depth, case.plates[0].edges, case.plates[0].rigidity.D12) == (2.5, {"left": "clamped"}, 0.3)


def test_regions_and_formulas(tmp_path):
    shutil.copy(ROOT / "meshes/square.msh", tmp_path)
    text = CASE.replace(
        "rectangle = [1, 1]", 'mesh = ".\\square.msh"\nshift = [1, 0]\nregions.Left_Half.mass_per_area = "3 * x^2"'
    )
    (tmp_path / "case.toml").write_text(text)
    assert model_of(read_case(tmp_path / "case.toml").plates[0]).mean_mass == pytest.approx(1.5**3 - 1 + 0.75)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("depth", "deepth", r"\[water\].*Did you mean 'depth'"),
        ("2.5", "-2.5", "depth must be positive"),
        ("2.5", "2.5 m", "line 8"),
        ("2.5", "\"__import__('os').getcwd()\"", "not a formula"),
        ("D22 = 1, ", "", "'D22' is missing"),
        ("rectangle = [1, 1]", 'mesh = "absent.msh"', "absent.msh"),
        ("left", "port", "Unknown edge name"),
        ("to = 5", "to = 5000", "would fit"),
        ("[waves]", "[wave]", "Did you mean 'waves'"),
    ],
)
def test_errors_are_one_line(old, new, cause, tmp_path, capsys):
    (tmp_path / "case.toml").write_text(CASE.replace(old, new))
    assert main(["run", str(tmp_path / "case.toml"), "--out", str(tmp_path / "out")]) == 1
    assert re.fullmatch(f"error: .*{cause}.*\n", capsys.readouterr().err)


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "fehydro", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    assert "modes" in result.stdout
    assert not re.search(r"\| +(numpy|scipy|xarray|matplotlib)$", result.stderr, re.MULTILINE)
