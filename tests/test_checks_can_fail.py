"""The measures that other tests and the benchmarks rely on must fail on NaN, and on more error than was warned of."""

from dataclasses import replace

import loads
import numpy as np
import pytest
import xarray as xr
from accuracy import Outcome, measure, recording, stated_error
from cases import assert_same, gap, worst

import fehydro as fh
from fehydro.response import Response

SOUND = Outcome("a plate", tol=1e-3, estimate=0.5, warned=False, error=0.4, stress_warned=False, stress=0.4)


def test_nan_fails_every_measure():
    holed = xr.DataArray([1e-4, np.nan], name="error")
    assert np.isnan([worst(holed), worst([1e-4, np.nan])]).all()
    for check in (gap, assert_same, lambda a, b: assert_same(a.to_dataset(), b.to_dataset())):
        with pytest.raises(AssertionError):
            check(holed, holed)


@pytest.mark.parametrize(
    ("changes", "is_broken"),
    [
        ({}, False),
        ({"error": np.nan}, True),
        ({"stress": np.nan, "stress_warned": True, "stress_stated": 5}, True),
        ({"estimate": np.nan}, True),
        ({"error": 2, "estimate": 3}, True),
        ({"error": 2, "estimate": 3, "warned": True}, False),
        ({"error": 4, "estimate": 3, "warned": True}, True),
        ({"stress": 2, "stress_warned": True}, True),
        ({"stress": 2, "stress_warned": True, "stress_stated": 3}, False),
        ({"stress": 4, "stress_warned": True, "stress_stated": 3}, True),
    ],
)
def test_a_warning_excuses_only_the_error_that_it_states(changes, is_broken):
    assert replace(SOUND, **changes).is_broken == is_broken


def test_the_benchmark_reads_the_figure_in_a_warning():
    deck = fh.Plate(fh.rectangle(1, 1), fh.Rigidity(D11=1e3, D22=1e3, D12=0, D66=500), mass_per_area=1, edges="clamped")
    modes = fh.dry_modes(deck, 1, tol=1e-2)
    response = recording(lambda: fh.solve(modes, fh.Water(), omega=3, tol=3e-3))[0]
    assert 3e-2 < stated_error(recording(lambda: response.moments([0, 0.5]))[1]) < 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["deflection", "pressure"])
def test_the_benchmark_notices_one_nan(name, monkeypatch):
    original = getattr(Response, name)

    def holed(response, points):
        values = original(response, points)
        values[0, 0, 0] = np.nan
        return values

    monkeypatch.setattr(Response, name, holed)
    assert measure(3, with_stresses=name == "pressure").is_broken


@pytest.mark.slow
def test_the_benchmark_of_loads_sees_a_wrong_force(monkeypatch):
    assert not any(each.is_broken for each in loads.measure(2)[1])
    quartered = loads.quartered

    def stiffer(plate):
        own = quartered(plate)
        attachments = [replace(each, stiffness=3 * each.stiffness) for each in own.attachments]
        return fh.Plate(own.mesh, own.rigidity, mass_per_area=own.mass_per_area, attachments=attachments, draft=0)

    monkeypatch.setattr(loads, "quartered", stiffer)
    assert any(each.is_broken for each in loads.measure(2)[1])
