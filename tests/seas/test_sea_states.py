import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

import fehydro as fh

OMEGA, DIRECTIONS = np.geomspace(0.25, 6, 150), np.radians(np.arange(0, 360, 15))


def transfer(function, omega=OMEGA, directions=(0.0,)):
    values = function(omega[:, None], np.array(directions)) * np.ones((len(omega), len(directions)))
    return xr.DataArray(values, {"omega": omega, "wave_direction": list(directions)}, name="field")


def oscillator(omega, direction):
    return 1 / (1 - omega**2 - 0.3j * omega)


def test_pierson_moskowitz_against_quadrature():
    sea, peak = fh.SeaState.pierson_moskowitz(significant_height=2, peak_period=8), 2 * np.pi / 8
    m0 = integrate.quad(
        lambda w: 5 / 4 * peak**4 / w**5 * np.exp(-1.25 * (peak / w) ** 4) * abs(oscillator(w, 0)) ** 2, 0.2, 6
    )[0]
    assert float(sea.significant(transfer(oscillator))) == pytest.approx(4 * np.sqrt(m0), rel=1e-4)
    assert float(sea.mean(abs(transfer(oscillator)) ** 2)) == pytest.approx(2 * m0, rel=1e-4)


def test_spreading_has_its_first_moment():
    sea = fh.SeaState.jonswap(significant_height=2, peak_period=8, direction=1, spreading=5)
    cosine, one = (
        float(sea.mean(transfer(f, directions=DIRECTIONS))) for f in (lambda w, d: np.cos(d - 1), lambda w, d: 1)
    )
    assert cosine / one == pytest.approx(5 / 6, rel=1e-4)


def test_time_series_has_the_spectrums_variance():
    sea, field = (
        fh.SeaState.jonswap(significant_height=2, peak_period=8, spreading=5),
        transfer(oscillator, directions=DIRECTIONS),
    )
    time = np.arange(0, 30_000, 4.1)
    series = sea.time_series(field, time, seed=3)
    assert 4 * float(series.std()) == pytest.approx(float(sea.significant(field)), rel=2e-2)
    assert np.allclose(sea.time_series(field, time[:9], seed=3), series[:9])
    assert np.abs(sea.time_series(field, time[:9], seed=4).values - series[:9].values).max() > 0.1 * series.values.std()


@pytest.mark.parametrize(("bearing", "heading"), [(0, (0, -1)), (270, (1, 0)), (45, (-(0.5**0.5), -(0.5**0.5)))])
def test_compass_bearings_are_converted(bearing, heading):
    efth = xr.DataArray(np.zeros((3, 8)), {"freq": [0.1, 0.15, 0.2], "dir": np.arange(0, 360, 45)})
    efth.loc[0.15, bearing] = 1 / (0.05 * 45)
    sea = fh.SeaState.from_wavespectra(efth)
    assert sea.significant_height == pytest.approx(4)
    found = [float(sea.mean(transfer(lambda w, d, f=f: f(d), directions=DIRECTIONS))) / 2 for f in (np.cos, np.sin)]
    assert found == pytest.approx(heading, abs=1e-9)


def test_against_wavespectra():
    construct = pytest.importorskip("wavespectra.construct")
    shape = {"freq": np.linspace(0.03, 0.9, 300), "fp": 1 / 8, "hs": 2, "gamma": 3.3}
    efth = construct.construct_partition(
        "jonswap", "cartwright", shape, {"dir": np.arange(0, 360, 10), "dm": 200, "dspr": np.degrees(3**-0.5)}
    )
    field = transfer(lambda w, d: oscillator(w, d) * (2 + np.cos(d)), directions=DIRECTIONS)
    ours = fh.SeaState.jonswap(significant_height=2, peak_period=8, direction=np.radians(70), spreading=5)
    assert float(fh.SeaState.from_wavespectra(efth).significant(field)) == pytest.approx(
        float(ours.significant(field)), rel=2e-3
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"omega": OMEGA[:60]}, "frequencies.*miss"),
        ({"directions": (1.0,)}, "directions miss"),
        ({"omega": OMEGA[::12]}, "too far apart"),
    ],
)
def test_poor_sampling_is_warned_of(options, cause):
    with pytest.warns(fh.AccuracyWarning, match=cause):
        fh.SeaState.jonswap(significant_height=2, peak_period=8).significant(transfer(oscillator, **options))


SEA = fh.SeaState.jonswap(significant_height=2, peak_period=8)
CURVE = {"duration": 3e7, "strength": 10, "slope": 5}


def tensor(values, name="stress"):
    """From (omega, component)."""
    coords = {"omega": OMEGA, "wave_direction": [0.0], "component": ["xx", "yy", "xy"]}
    return xr.DataArray(values[:, None], coords, name=name)


@pytest.mark.parametrize(("name", "shear"), [("stress", 1), ("moments", 1), ("strain", 2)])
def test_the_worst_plane_of_a_pull_is_across_it(name, shear):
    pull, c, s = transfer(oscillator), np.cos(0.7), np.sin(0.7)
    field = tensor(pull.values * [c * c, s * s, shear * c * s], name).isel(component=[2, 0, 1])
    assert SEA.significant(field, plane="worst").item() == pytest.approx(SEA.significant(pull).item(), rel=1e-9)
    damage = SEA.fatigue_damage(field, plane="worst", **CURVE)
    assert damage.item() == pytest.approx(SEA.fatigue_damage(pull, **CURVE).item(), rel=1e-8)


@pytest.mark.filterwarnings("ignore::fehydro.errors.AccuracyWarning")
@settings(max_examples=4)
@given(st.integers(0, 1000))
def test_the_worst_plane_against_trying_every_one(seed):
    """The two resonances act on different planes, so the most damaged one is not that of the largest stress."""
    first, second = np.random.default_rng(seed).normal(size=(2, 3, 2)) @ [1, 1j]
    field = tensor(np.outer(oscillator(OMEGA, 0), first) + np.outer(oscillator(OMEGA / 2, 0), second))
    xx, yy, xy = (field.sel(component=each, drop=True) for each in ("xx", "yy", "xy"))
    twice = xr.DataArray(np.linspace(0, 2 * np.pi, 2000), dims="plane")
    normal = (xx + yy) / 2 + (xx - yy) / 2 * np.cos(twice) + xy * np.sin(twice)
    for statistic in (SEA.significant, lambda *args, **options: SEA.fatigue_damage(*args, **CURVE, **options)):
        assert statistic(field, plane="worst").item() == pytest.approx(statistic(normal).max().item(), rel=1e-5)


def test_a_plane_needs_a_whole_tensor():
    field = tensor(np.outer(oscillator(OMEGA, 0), [1, 2, 3]))
    for part in (field.sel(component="xx"), field.sel(component=["xx", "yy"])):
        with pytest.raises(fh.InputError, match="all three components"):
            SEA.fatigue_damage(part, plane="worst", **CURVE)
    with pytest.raises(fh.InputError, match="Did you mean 'worst'"):
        SEA.significant(field, plane="worse")


def test_a_record_turns_with_its_sea():
    def record(angle):
        sea = fh.SeaState.jonswap(significant_height=2, peak_period=8, direction=angle, spreading=3)
        field = transfer(lambda w, d: oscillator(w, d) * (2 + np.sin(d - angle)), directions=DIRECTIONS)
        return sea.time_series(field, np.arange(20.0)).values

    assert record(np.radians(135)) == pytest.approx(record(0.0), abs=1e-6)
