import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from cases import ISOTROPIC, ROOT, TANK, gap, square

import fehydro as fh
from fehydro.errors import Heard, warn


def sheet(young, mass):
    return fh.Plate(fh.disc(50), fh.Rigidity.isotropic(young=young, poisson=0.3, thickness=1), mass_per_area=mass)


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda: fh.solve(square(), TANK, omega=2, wave_direction=[0, 45, 90], tol=None), "degrees"),
        (lambda: ISOTROPIC.rotated(45), "degrees"),
        (lambda: fh.SeaState.jonswap(significant_height=1, peak_period=8, direction=30), "degrees"),
        (lambda: sheet(6, 900), "modulus"),
        (lambda: sheet(6e9, 1), "density"),
    ],
)
def test_slips_are_warned_of(slip, cause):
    with pytest.warns(fh.ModelWarning, match=cause):
        slip()


def test_sel_takes_periods_and_warns_outside_the_band(swept):
    assert swept.sel(period=1).omega.item() == pytest.approx(6.3)
    with pytest.warns(fh.ModelWarning, match="outside the solved"):
        assert swept.sel(12).omega.item() == 8


def test_named_columns_count_by_their_names(swept):
    assert gap(swept.deflection(pd.DataFrame({"y": [0.2], "x": [0.6]})), swept.deflection([0.6, 0.2])) == 0


def test_reading_on_threads_leaves_the_process_as_it_was():
    before = sys.stdout, sys.stderr, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        areas = set(pool.map(lambda _: fh.read_mesh(ROOT / "meshes/square.msh").area, range(24)))
    assert len(areas) == 1
    assert (sys.stdout, sys.stderr, warnings.filters) == before


def test_a_run_hears_a_cause_again_only_if_it_is_worse():
    with pytest.warns(fh.AccuracyWarning) as caught:
        for text, doubts in (
            ("a", {"upper": 0.5}),
            ("b", {"upper": 0.3}),
            ("c", {"upper": 0.7}),
            ("d", None),
            ("d", None),
        ):
            warn(text, fh.AccuracyWarning, doubts)
    heard = Heard()
    assert [heard.news_in(each.message) for each in caught] == ["a", None, "c", "d", None]
