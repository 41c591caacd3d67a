import csv
import re

import numpy as np
import pytest
from cases import ROOT, gap

import fehydro as fh
from fehydro.cli.case import read_case
from fehydro.cli.main import main

RAFTS = ROOT / "examples/raft_array.toml"
RAFT = "rectangle = [6, 4]\nmass_per_area = 150\ndraft = 0\nrigidity = { young = 4e9, poisson = 0.3, thickness = 0.3 }"
WAVE = "[waves]\nomega = 1.2\nwave_direction = 0.5\n[solve]\ntol = 1e-2\n"


def answer_of(text, folder):
    (folder / "case.toml").write_text(text)
    assert main(["run", str(folder / "case.toml"), "--out", str(folder)]) == 0
    with (folder / "answer.csv").open() as file:
        return {row["quantity"]: float(row["value"]) for row in csv.DictReader(file)}, fh.load(folder / "response.nc")


def test_the_example_connects_all_neighbours_and_moors_the_perimeter():
    attachments = read_case(RAFTS).plates[0].attachments
    assert [sum((each.to is None) == moors for each in attachments) for moors in (False, True)] == [2 * (2 * 2 + 3), 10]


@pytest.mark.slow
def test_rafts_with_a_draft_give_their_horizontal_loads(tmp_path):
    plate = re.search(r"\[plate\].*?(?=\[water\])", RAFTS.read_text(), re.DOTALL)[0].replace("[3, 2]", "[2, 2]")
    answer, response = answer_of(plate + WAVE, tmp_path)
    over_a_cycle = response.horizontal_forces.values[0, 0, :, :, None] * np.exp(1j * np.linspace(0, np.pi, 500))
    largest = np.linalg.norm(over_a_cycle.real, axis=1).max(axis=1)
    assert answer["Largest horizontal connector force"] == pytest.approx(largest[:8].max(), rel=4e-3)
    assert answer["Largest horizontal mooring force"] == pytest.approx(largest[8:].max(), rel=4e-3)
    for name in "surge", "sway", "yaw":
        assert answer[f"Largest {name}"] == pytest.approx(abs(response.rigid_motions[name]).max().item())
    with (tmp_path / "forces.csv").open() as file:
        written = [float(row["horizontal_force_y_re"]) for row in csv.DictReader(file)]
    assert gap(written, response.horizontal_forces.values[0, 0, :, 1].real) < 1e-6


@pytest.mark.slow
def test_a_hinged_plate_that_is_connected_to_another(tmp_path):
    text = f"""{WAVE}
[[plate]]
{RAFT}
tiled = {{ count = [2, 1], pitch = [6, 0], joints = "joint" }}
edges = {{ joint = "hinged" }}
attachments = [
    {{ at = "joint", rotational_stiffness = 1e4 }},
    {{ at = [12, 1], to = [13, 1], to_plate = 1, stiffness = inf }},
]
[[plate]]
{RAFT}
shift = [13, 0]
"""
    answer, response = answer_of(text, tmp_path)
    largest = abs(response.line_loads("0.joint")).max()
    assert answer["Largest hinge moment"] == pytest.approx(1e4 * answer["Largest hinge rotation"])
    assert answer["Largest hinge shear"] == pytest.approx(largest.shear.item())
    assert answer["Largest corner force of a hinge"] == pytest.approx(largest.corner_force.item())
    assert answer["Largest connector force"] == pytest.approx(abs(response.forces[0, 0, 1]).item())
