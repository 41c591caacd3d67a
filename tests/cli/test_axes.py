"""Whole case files, turned, moved and scaled by Froude's law: every figure of every output must agree."""

import io
import re
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from html import unescape
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
from cases import ROOT, gap, turned
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import fehydro as fh
from fehydro.cli.case import read_case
from fehydro.cli.main import main
from fehydro.errors import silenced

YEAR = 365.25 * 86400
TOL = 1e-2  # each drawing gets meshes of its own, so two runs agree only as far as they were solved

# The power of the scale with which each unit grows. A wave of 1 m amplitude stays that, and is allowed for below.
UNITS = {"m": 1, "s": 0.5, "years": 0.5, "rad/s": -0.5, "Pa": 1, "N m/m": 3, "N": 3, "N/m": 2, "W": 3.5, "J": 4, "-": 0}
UNITS |= {"rad": 0, "deg": 0}
FIELDS = {"elevation": 1, "deflection": 1, "pressure": 1, "moments": 3, "strain": 0, "stress": 1, "von_mises": 1}
LABELS = {"omega": -0.5, "period": 0.5, "wavelength": 1, "time": 0.5, "point": 0, "attachment": 0, "plate": 0}
PER_WAVE = {
    "force": 3 - 1,
    "kinetic_energy": 4 - 2,
    "absorbed_power": 3.5 - 2,
    "drift_force": 3 - 2,
    "capture_width": 1,
}


@dataclass(frozen=True)
class Axes:
    angle: float = 0.0
    shift: tuple = (0.0, 0.0)
    scale: float = 1.0

    def place(self, points):
        return (self.scale * turned(points, self.angle) + self.shift).tolist()

    def unplace(self, points):
        return turned(np.asarray(points, float) - self.shift, -self.angle) / self.scale


def power_of(heading):
    return UNITS[re.search(r"\([kM]?(.*)\)", heading)[1]]


def turned_tensor(tensor, angle, shear=1):
    """`shear` is 2 for an engineering strain."""
    xx, yy, xy = np.moveaxis(np.asarray(tensor), -1, 0)
    rotation = turned(np.eye(2), angle).T
    matrix = np.einsum("ia,ab...,jb->ij...", rotation, np.array([[xx, xy / shear], [xy / shear, yy]]), rotation)
    return np.stack([matrix[0, 0], matrix[1, 1], shear * matrix[0, 1]], axis=-1)


def surroundings(axes, points, directions, spreading=""):
    s, root = axes.scale, axes.scale**0.5
    return f"""
        [water]
        depth = {10 * s}
        [waves]
        omega = {{ from = {0.6 / root}, to = {1.8 / root}, count = 13 }}
        wave_direction = {((np.array(directions) + axes.angle) % (2 * np.pi)).tolist()}
        [solve]
        tol = {TOL}
        [modes]
        count = 5
        tol = 1e-3
        [sea]
        significant_height = {0.5 * s}
        peak_period = {7 * root}
        direction = {0.4 + axes.angle}
        duration = {10800 * root}
        {spreading}
        [fatigue]
        strength = {1e5 * s}
        slope = 4
        [output]
        points = {axes.place(points)}
        time = {{ from = 0, to = {60 * root}, count = 25 }}
    """


def raft(axes):
    """Orthotropic, under a tension with shear, and with a mass along one edge that resonates."""
    s = axes.scale
    return f"""
        [plate]
        polygon = {axes.place([(0, 0), (6, 0), (6, 4), (0, 4)])}
        mass_per_area = {20 * s}
        tension = {turned_tensor(s**2 * np.array([900, 400, 200]), axes.angle).tolist()}
        attachments = [{{ at = "side_0", stiffness = {300 * s}, damping = {2e3 * s**1.5}, mass = {8e3 * s**2} }}]
        [plate.rigidity]
        young_x = {4e8 * s}
        young_y = {2e8 * s}
        shear = {1e8 * s}
        poisson_xy = 0.3
        thickness = {0.15 * s}
        angle = {0.5 + axes.angle}
        loss_factor = 0.02
    """ + surroundings(axes, [(2, 1.5), (4, 3), (9, 1)], [0.4])


def laminate(axes):
    """Hinged and moored, with faces that differ, in a spread sea."""
    s = axes.scale
    ply = f"young_x = {6e8 * s}, young_y = {2e8 * s}, shear = {1e8 * s}, poisson_xy = 0.3, thickness = {0.08 * s}"
    return f"""
        [plate]
        polygon = {axes.place([(0, 0), (8, 0), (8, 4), (0, 4)])}
        mass_per_area = {20 * s}
        lines.joint = {[axes.place([(5, 0), (5, 4)])]}
        edges = {{ joint = "hinged" }}
        attachments = [{{ at = {axes.place((0, 0))}, stiffness = {500 * s**2}, damping = {300 * s**2.5} }}]
        rigidity.plies = [{{ {ply}, angle = {0.3 + axes.angle} }}, {{ {ply}, angle = {1.5 + axes.angle} }}]
    """ + surroundings(axes, [(2.5, 2), (6.5, 1.5)], 0.4 + np.arange(8) * np.pi / 4, "spreading = 4")


@dataclass(frozen=True)
class Run:
    axes: Axes
    out: Path
    printed: str
    warnings: list

    @staticmethod
    def of(case, axes, folder):
        (folder / "case.toml").write_text(case(axes))
        with (
            redirect_stdout(io.StringIO()) as printed,
            redirect_stderr(io.StringIO()) as errors,
            pytest.MonkeyPatch.context() as patch,
        ):
            patch.setattr("fehydro.plots.report.DIGITS", 6)  # rounding to three would take up the tolerance
            status = main(["run", str(folder / "case.toml"), "--out", str(folder / "out")])
        assert status == 0, errors.getvalue()
        return Run(axes, folder / "out", printed.getvalue(), re.findall("warning: (.*)", errors.getvalue()))

    @property
    def tables(self):
        """Those of the report, by heading, as rows of text."""
        page = (self.out / "report.html").read_text("utf-8")
        return {
            heading: [
                [unescape(cell) for cell in re.findall("<t[hd]>(.*?)</t", row)] for row in body.split("</tr>")[:-1]
            ]
            for heading, body in re.findall("<h2>([^<]*)</h2></summary>\n<table>(.*?)</table>", page, re.DOTALL)
            if heading not in ("Inputs", "Columns of the files", "Singular points")
        }

    def dry_frequencies(self):
        """As `fehydro modes` writes them."""
        assert (
            main(
                [
                    "modes",
                    str(self.out.parent / "case.toml"),
                    "--out",
                    str(self.out.parent / "modes.csv"),
                    "--overwrite",
                ]
            )
            == 0
        )
        return pd.read_csv(self.out.parent / "modes.csv").omega.to_numpy()

    def figures(self):
        """Every column of every table and file, taken back to the first drawing's axes and size."""
        found = {}
        for heading, (header, *rows) in self.tables.items():
            columns = self.from_table(dict(zip(header, zip(*rows))))
            found |= {(heading, name): values for name, values in columns.items()}
        for path in set(self.out.glob("*.csv")) - {self.out / "answer.csv"}:
            found |= {(path.name, name): values for name, values in self.from_file(path).items()}
        for row in pd.read_csv(self.out / "answer.csv").itertuples():
            found["answer", row.quantity] = np.array([row.value / self.axes.scale ** UNITS[row.units]])
        return found

    def from_table(self, columns):
        axes, found = self.axes, {}
        if "x (m)" in columns:
            found["place"] = axes.unplace(np.transpose([columns.pop("x (m)"), columns.pop("y (m)")]))
        if "drift force x (kN)" in columns:
            force = np.array([columns.pop(f"drift force {each} (kN)") for each in "xy"], float).T
            found["drift force"] = turned(force, -axes.angle) / axes.scale**3
        if "direction (deg)" in columns:
            found["direction"] = np.exp(1j * (np.radians(np.array(columns.pop("direction (deg)"), float)) - axes.angle))
        for name, cells in columns.items():
            if name in ("plate", "mode", "attachment", "to", "line", "kind", "load", "direction"):
                found[name] = list(cells)
            elif "load" in columns and name.startswith("largest"):  # each row has its own unit
                for load, kind, line, cell in zip(columns["load"], columns["kind"], columns["line"], cells):
                    found[line, kind, load] = np.array([float(cell) / axes.scale ** power_of(load)])
            elif name == "at":
                found[name] = axes.unplace(cells[0].strip("()").split(",")) + 1 if "(" in cells[0] else list(cells)
            else:
                power = -0.5 if name.endswith("a year") else power_of(name)
                values = np.array([np.nan if cell in ("rigid", "broad", "") else float(cell) for cell in cells])
                found[re.sub(r"in \S+ h ", "", name)] = values / axes.scale ** (power - 2 * name.startswith("kinetic"))
        return found

    def from_file(self, path):
        axes, table, found = self.axes, pd.read_csv(path), {}
        columns = {name: table[name].to_numpy() for name in table}
        if "x" in columns:
            found["place"] = axes.unplace(np.c_[columns.pop("x"), columns.pop("y")]) + 1
        if "wave_direction" in columns:
            towards = columns.pop("wave_direction")
            found["direction"] = np.exp(1j * (towards - axes.angle))
            along = np.c_[np.cos(towards), np.sin(towards)] @ axes.shift
            incident = np.exp(2j * np.pi * along / columns["wavelength"])
            for name in [each.removesuffix("_re") for each in columns if each.endswith("_re")]:
                columns[name] = (columns.pop(f"{name}_re") + 1j * columns.pop(f"{name}_im")) / incident
        if path.name == "spectrum.csv":
            columns["drift_force"] = turned(
                np.c_[columns.pop("drift_force_x"), columns.pop("drift_force_y")], -axes.angle
            )
            assert (np.c_[columns.pop("error_estimate"), columns.pop("energy_balance")] < TOL).all()
        for name in [each.removesuffix("_xx") for each in columns if each.endswith("_xx")]:
            tensor = np.stack([columns.pop(f"{name}_{each}") for each in ("xx", "yy", "xy")], axis=-1)
            if path.name != "sea.csv":  # significant components are no tensor; see `check_significant_components`
                columns[name] = turned_tensor(tensor, -axes.angle, shear=2 if name == "strain" else 1)
        per_wave = {name: power - (path.name == "points.csv") for name, power in FIELDS.items()}
        for name, values in columns.items():
            if name.endswith(("_units", "_face", "_comment")):
                found[name] = list(values)
            else:
                power = (LABELS | PER_WAVE | per_wave)[re.sub("significant_|worst_plane_", "", name)]
                found[name] = values / axes.scale**power
        return found


def check_significant_components(first, other):
    """They are those of the first drawing's tensors, turned."""
    response, table = fh.load(first.out / "response.nc"), pd.read_csv(other.out / "sea.csv")
    with silenced():
        case = read_case(first.out.parent / "case.toml")
    for name in ("moments", "strain", "stress"):
        field = getattr(response, name)(case.points)
        field = field.copy(data=turned_tensor(field, other.axes.angle, shear=2 if name == "strain" else 1))
        with silenced():
            expected = case.sea.significant(field).values * other.axes.scale ** FIELDS[name]
        assert_close(table[[f"significant_{name}_{each}" for each in ("xx", "yy", "xy")]].to_numpy(), expected, name)


def check_wave_field(first, other):
    """Its grid follows the axes, so the first drawing is asked at the same places."""
    field, spectrum = meshio.read(other.out / "wave_field.vtu"), pd.read_csv(first.out / "spectrum.csv")
    strongest = spectrum.loc[spectrum.kinetic_energy.idxmax()]
    response = fh.load(first.out / "response.nc").sel(strongest.omega, strongest.wave_direction)
    expected = abs(response.elevation(other.axes.unplace(field.points[::397, :2])))
    assert gap(field.point_data["elevation_abs"][::397], expected) < TOL


def assert_close(found, expected, name, tolerance=TOL):
    if isinstance(expected, list):
        assert found == expected, name
        return
    assert np.array_equal(np.isnan(found), np.isnan(expected)), name
    known = ~np.isnan(expected)
    assert (np.abs(found - expected)[known] <= tolerance * np.abs(expected[known]).max(initial=0)).all(), name


def check(first, other):
    expected, found = first.figures(), other.figures()
    assert found.keys() == expected.keys()
    assert len(found) > 70
    for name in expected:
        assert_close(found[name], expected[name], name)
    check_significant_components(first, other)
    check_wave_field(first, other)
    texts = ["\n".join(run.warnings) for run in (first, other)]
    assert re.sub(r"[\d.]+", "", texts[1]) == re.sub(r"[\d.]+", "", texts[0])
    shares = [[int(each) for each in re.findall(r"(\d+)%", text)] for text in texts]
    assert shares[1] == pytest.approx(shares[0], abs=1)
    printed = [re.split(r"\s{2,}", line.strip()) for line in other.printed.splitlines()]
    assert [row for rows in other.tables.values() for row in rows if [*filter(None, row)] not in printed] == []


def without_pictures(patch):
    for module in ("run", "pictures"):
        patch.setattr(f"fehydro.cli.{module}.save_picture", lambda path, draw, **_: path.touch())


@pytest.fixture(scope="module")
def rafts(tmp_path_factory):
    """As drawn, and three times as large in map coordinates. Pictures would take half the time."""
    with pytest.MonkeyPatch.context() as patch:
        without_pictures(patch)
        drawings = Axes(), Axes(np.pi / 4, (512_345.6, 6_712_345.6), 3.0)
        return [Run.of(raft, axes, tmp_path_factory.mktemp("raft")) for axes in drawings]


def test_a_raft_in_map_coordinates(rafts):
    assert "Resonances" in rafts[0].tables
    check(*rafts)


def test_headings_say_what_their_figures_are(rafts):
    run = rafts[0]
    headings = {cell for rows in run.tables.values() for cell in rows[0]}
    assert {"worst-plane strain (-)", "significant range (kN)", "largest amplitude in 3 h (kN)"} <= headings
    assert {each for each in headings if "stress" in each} == {"worst-plane stress (MPa)", "von Mises stress (MPa)"}
    sea = pd.read_csv(run.out / "sea.csv").iloc[0]
    assert (sea.significant_strain_units, sea.significant_stress_face) == ("m/m", "top")
    texts = " ".join(run.printed.split()), (run.out / "report.html").read_text("utf-8"), sea.significant_stress_comment
    assert all("leave out the steady N / h" in each for each in texts)


@pytest.fixture(scope="module")
def first_laminate(tmp_path_factory):
    return Run.of(laminate, Axes(), tmp_path_factory.mktemp("laminate"))


@pytest.mark.slow
@settings(max_examples=2, phases=[Phase.generate])
@given(seed=st.integers(0, 1000))
def test_any_axes_and_any_size(first_laminate, tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    axes = Axes(random.uniform(-3, 3), tuple(random.uniform(-1e4, 1e4, 2).tolist()), 10 ** random.uniform(-1, 1))
    other = Run.of(laminate, axes, tmp_path_factory.mktemp("other"))
    check(first_laminate, other)
    assert_close(other.dry_frequencies() * axes.scale**0.5, first_laminate.dry_frequencies(), "modes", 1e-3)


@pytest.mark.slow
def test_the_worse_face_counts(first_laminate):
    response = fh.load(first_laminate.out / "response.nc")
    with silenced():
        case = read_case(first_laminate.out.parent / "case.toml")
        top, bottom = (
            case.sea.fatigue_damage(response.stress(case.points, face), YEAR, plane="worst", **case.fatigue).values
            for face in ("top", "bottom")
        )
    assert (bottom > 1.5 * top).any()
    printed = [float(row[2]) for row in first_laminate.tables["Fatigue at the points"][1:]]
    assert printed == pytest.approx(np.maximum(top, bottom), rel=1e-5)
    assert "N / h" not in first_laminate.printed


@pytest.mark.slow
def test_the_hinged_array_drawn_at_45_degrees(tmp_path, monkeypatch):
    def array(axes):
        text = (ROOT / "examples/hinged_array.toml").read_text()
        for old, new in {
            "rectangle = [36, 8]": f"polygon = {axes.place([(0, 0), (36, 0), (36, 8), (0, 8)])}",
            "[[[12, 0], [12, 8]], [[24, 0], [24, 8]]]": str([axes.place([(x, 0), (x, 8)]) for x in (12, 24)]),
            "[[6, 4], [18, 4], [30, 4]]": str(axes.place([(6, 4), (18, 4), (30, 4)])),
            '"left"': '"side_3"',
            '"right"': '"side_1"',
            "radians(20)": "radians(65)",
        }.items():
            text = text.replace(old, new)
        return text

    without_pictures(monkeypatch)
    lives = [float(row[-1]) for row in Run.of(array, Axes(np.pi / 4), tmp_path).tables["Fatigue at the points"][1:]]
    assert lives == pytest.approx([59, 89, 367], rel=2e-2)
