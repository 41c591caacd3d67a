"""What a run's tables say of points on a line, and of attachments."""

import json
import re

import numpy as np
import pytest
from cases import ISOTROPIC, TANK

import fehydro as fh
from fehydro.cli import loads, result_tables, sea_tables
from fehydro.cli.case import read_case
from fehydro.cli.extremes import InWaves, extremes_of
from fehydro.errors import silenced
from fehydro.plots.report import Table, figure, report, wave_view

CASE = """
[plate]
rectangle = [30, 12]
mass_per_area = 120
draft = 0
rigidity = { young = 4e9, poisson = 0.3, thickness = 0.4 }
lines.joint = [[[14, 0], [14, 12]]]
edges = { joint = "cracked" }
attachments = [{ at = "joint", rotational_damping = 2e4 }, { at = "left", stiffness = 4e3 }, PIN]
[waves]
omega = { from = 0.6, to = 2.4, count = 7 }
wave_direction = [4.53, 9.0]
[sea]
significant_height = 1
peak_period = 6
direction = 4.53
[fatigue]
strength = 2e6
[output]
points = POINTS
"""
POINTS = [[x, y] for y in (2, 6, 10) for x in (13.9999, 14, 14.0001)]


def solved(folder, pin="", modes=None):
    (folder / "case.toml").write_text(CASE.replace("PIN", pin).replace("POINTS", json.dumps(POINTS)))
    case = read_case(folder / "case.toml")
    body = fh.dry_modes(case.plates[0], modes, tol=1e-2) if modes else case.plates[0]
    return case, fh.solve(body, case.water, **case.waves, tol=None)


@pytest.mark.slow
def test_each_figure_on_a_line_is_that_of_the_side_that_is_worse_in_the_sea(tmp_path):
    case, response = solved(tmp_path)
    with silenced():
        tables = sea_tables.statistics(case, response, result_tables.at_points(case, response, tmp_path), tmp_path)
    significant, fatigue = (
        tables[each].rows for each in ("Significant values, crest to trough", "Fatigue at the points")
    )
    left, on, right = np.c_[significant, np.array(fatigue)[:, 2]].astype(float)[:, 2:].reshape(3, 3, -1).swapaxes(0, 1)
    assert on == pytest.approx(np.maximum(left, right), rel=1e-2)
    assert tables["The sea state"].rows[0][-1] == pytest.approx(np.degrees(4.53))


def test_given_modes_list_their_springs_and_no_rotational_damper(tmp_path):
    case, response = solved(tmp_path, modes=8)
    with silenced():
        extremes = extremes_of(case, response)
        (table,) = loads.force_table(case, extremes, loads.forces(extremes, tmp_path)).values()
        expected = case.sea.significant(response.forces).values[1] / 1e3
    assert [row[:5] for row in table.rows] == [(1, "left", "ground", "vertical", pytest.approx(expected))]
    assert (tmp_path / "forces.csv").exists()


def test_a_run_says_why_it_has_no_forces(tmp_path):
    case, response = solved(tmp_path, "{ at = [20, 6], stiffness = inf }", modes=8)
    with pytest.warns(fh.ModelWarning, match=r"no forces\.csv.*only modes"):
        assert loads.forces(extremes_of(case, response), tmp_path) == []


def test_no_number_in_the_report_may_wrap():
    response = fh.solve(fh.Plate(fh.rectangle(1, 1), ISOTROPIC, mass_per_area=1), TANK, omega=1, tol=None)
    table = Table(("figure", "words"), [(1.21474e6, "words " * 9 + "2e-06")])
    page = report(response, "Title", Table(("", "value", "where"), []), [], {"Table": table}, {}, wave_view(response))
    assert re.findall('<td>(.*?)<|<span class="number">(.*?)<', page) == [("1.21e+06", ""), ("", "2e-06")]
    assert "td, .number { white-space: nowrap; }" in page


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.99961, "1.00"), (35411.0, "35400"), (-0.0012345, "-0.00123"), (-0.0, "0"), (2e-7, "2.00e-07"), (np.inf, "inf")],
)
def test_three_digits(value, text):
    assert figure(value) == text


def test_a_hinge_whose_shear_cancels_still_carries_it():
    """In a short wave along the hinge, its parts pull opposite ways."""
    deck = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.3)
    mesh = fh.rectangle(12, 8).with_lines({"joint": [[(4, 0), (4, 8)]]})
    plate = fh.Plate(mesh, deck, mass_per_area=100, edges={"joint": "hinged", "left": "clamped"}, draft=0)
    response = fh.solve(plate, fh.Water(), wavelength=[9, 12], wave_direction=np.pi / 2, tol=None)
    found = {each.kind: each for each in loads.line_loads(InWaves(response)) if each.quantity == "shear"}
    shear = response.line_loads("joint").shear
    assert found.keys() == {"hinge", "support"}
    assert found["hinge"].largest == abs(shear).max() > 2 * abs(shear.weighted(shear.length).mean("segment")).max()
    assert found["hinge"].place[0] == pytest.approx(4)
