import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fehydro as fh
from fehydro.cli import sea_tables
from fehydro.cli.case import read_case
from fehydro.cli.main import main
from fehydro.errors import silenced
from fehydro.seas.seas import YEAR, spectrum_of

PLATE = """
[plate]
rectangle = [8, 4]
mass_per_area = 20
draft = 0
rigidity = { young = 4e8, poisson = 0.3, thickness = 0.15 }
attachments = [{ at = [0, 0], stiffness = 500, damping = 300 }]
[waves]
omega = { from = 0.5, to = 2, count = 13 }
wave_direction = 0.3
[solve]
tol = 1e-2
"""
SEAS = """
[[climate.seas]]
significant_height = 1
peak_period = 6
weight = 3
[[climate.seas]]
significant_height = 2
peak_period = 8
weight = 1
"""


def case_file(folder, text):
    (folder / "site.csv").write_text("Hs/T;6;8\n1;3;0\n2;0;1")
    (folder / "case.toml").write_text(PLATE + text)
    return folder / "case.toml"


@pytest.mark.parametrize(
    "text", [SEAS, '[climate]\nscatter = "site.csv"\nperiod = "Peak"', '[climate]\nhindcast = "times.nc"']
)
def test_each_source_of_a_climate(text, tmp_path):
    """Each has a mean square height of (3 + 4) / 4."""
    efth = np.outer([1, 1, 1, 4], [0, 1, 0]) / (16 * 0.05)
    coords = {"time": pd.date_range("2020", periods=4), "freq": [0.1, 0.15, 0.2]}
    xr.DataArray(efth, coords, name="efth").to_netcdf(tmp_path / "times.nc", engine="scipy")
    case = read_case(case_file(tmp_path, text))
    assert (spectrum_of(case.sea).significant_height, case.duration) == (pytest.approx(1.75**0.5), 50 * YEAR)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[climate]\nyears = 5", "Give one of"),
        ('[climate]\nscatter = "site.csv"', r"\[climate\].*site.csv.*which period"),
        ("[climate]\ndirection = 1" + SEAS, "give it to each"),
        (SEAS.replace("weight = 1", ""), "seas 1: The key 'weight'"),
        (SEAS + "[sea]\nsignificant_height = 1\npeak_period = 6", "Keep one"),
        (SEAS + "[output]\npoints = [[1, 1]]\ntime = [0, 1]", r"needs a \[sea\]"),
        (SEAS + "[fatigue]\nstrength = 1e6\nslope = [3, 5]", r"\[fatigue\].*knee"),
        ("[fatigue]\nstrength = 1e6", r"needs a \[sea\] or a \[climate\]"),
    ],
)
def test_refusals(text, cause, tmp_path):
    with pytest.raises(fh.InputError, match=cause):
        read_case(case_file(tmp_path, text))


@pytest.mark.slow
def test_a_run_answers_as_python_does(tmp_path):
    text = '[climate]\nscatter = "site.csv"\nperiod = "peak"\ndirection = 0.3\nyears = 10\n'
    text += "[fatigue]\nstrength = 1e6\nslope = [3, 5]\nknee = 1e7\n[output]\npoints = [[4, 2]]"
    assert main(["run", str(case_file(tmp_path, text)), "--out", str(tmp_path / "out")]) == 0
    answer = pd.read_csv(tmp_path / "out/answer.csv", index_col="quantity").value
    response = fh.load(tmp_path / "out/response.nc")
    seas = [fh.SeaState.jonswap(significant_height=h, peak_period=t, direction=0.3) for h, t in [(1, 6), (2, 8)]]
    climate, grid = fh.Climate(seas, [3, 1]), np.stack(np.meshgrid(np.linspace(0, 8, 81), np.linspace(0, 4, 41)), -1)
    with silenced():
        expected = {
            "Largest motion": climate.return_value(response.deflection(grid), years=10).max(),
            "Largest stress": climate.largest_stress(response, years=10).value,
            "Shortest life": climate.shortest_life(response, strength=1e6, slope=(3, 5), knee=1e7).value,
            "Largest mooring force": climate.return_value(response.forces, years=10).item(),
            "Yearly energy": climate.yearly_energy(response.absorbed_power),
        }
        at_point = climate.return_value(response.pressure((4, 2)), years=10).item()
    assert answer[list(expected)].tolist() == pytest.approx(list(map(float, expected.values())), rel=1e-3)
    assert pd.read_csv(tmp_path / "out/climate.csv").largest_pressure[0] == pytest.approx(at_point)


@pytest.mark.parametrize(("weights", "expected"), [([1, 1], "none"), ([2, 1], pytest.approx(10))])
def test_opposed_seas_of_one_size_have_no_mean_direction(weights, expected):
    seas = [fh.SeaState.jonswap(significant_height=1, peak_period=7, direction=np.radians(x)) for x in (10, 190)]
    response = xr.Dataset(coords={"wave_direction": np.radians([10, 190])})
    assert sea_tables._towards(fh.Climate(seas, weights), response) == expected
