import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cases import OUTSIDE
from scipy import integrate, optimize
from test_sea_states import DIRECTIONS, OMEGA, oscillator, tensor, transfer

import fehydro as fh
from fehydro.errors import silenced
from fehydro.seas.seas import YEAR, occurrences_of, spectrum_of

WIDE = np.geomspace(0.2, 40, 400)
WAVE = transfer(lambda w, d: 1 + 0j, WIDE)
TZ_OVER_TP = (1.25 * np.pi) ** -0.25  # of Pierson and Moskowitz's spectrum


def fully_developed(height, period, **options):
    return fh.SeaState.pierson_moskowitz(significant_height=height, peak_period=period, **options)


def hindcast(count, seed=0):
    random, freq, bearings = np.random.default_rng(seed), np.geomspace(0.04, 0.6, 28), np.arange(0, 360, 15)
    height, bearing = random.weibull(1.5, (count, 1, 1)) + 0.2, random.normal(250, 50, (count, 1, 1))
    x = freq[:, None] * (4 + 3 * height**0.5 * random.uniform(0.7, 1.6, height.shape))
    density = height**2 * x**-5 * np.exp(-1.25 * x**-4) * np.cos(np.radians(bearings - bearing) / 2) ** 16 / 30
    return xr.DataArray(
        density, {"time": pd.date_range("2020", periods=count, freq="3h"), "freq": freq, "dir": bearings}
    )


def test_the_return_value_of_the_bare_wave_in_one_sea():
    found = fh.Climate([fully_developed(4, 9)], [7]).return_value(WAVE, years=50).item()
    assert found == pytest.approx(np.sqrt(2 * np.log(50 * YEAR / (9 * TZ_OVER_TP))), rel=2e-5)


@pytest.mark.parametrize("years", [1e-4, 1, 100])
def test_the_return_value_of_the_bare_wave_in_many(years):
    heights, periods, shares = np.array([[1, 3, 5, 5.5], [6, 8, 9, 12], [0.7, 0.29, 0.009, 0.001]])
    waves = years * YEAR * shares / (periods * TZ_OVER_TP)
    expected = optimize.brentq(lambda a: waves @ np.exp(-8 * a**2 / heights**2) - 1, 0, 20)
    climate = fh.Climate(map(fully_developed, heights, periods), 100 * shares)
    assert climate.return_value(WAVE, years=years).item() == pytest.approx(expected, rel=1e-4)


def test_open_water_has_no_statistics_and_a_still_point_has_zeros():
    climate = fh.Climate([fully_developed(1, 7), fully_developed(3, 9)], [3, 1])
    field = xr.concat([transfer(oscillator) * each for each in (1, np.nan, 0)], "point")
    for found in (
        climate.return_value(field, years=1),
        climate.fatigue_damage(field, YEAR, strength=5, slope=(3, 5), knee=1e7),
    ):
        assert found[0] > 0
        assert np.isnan(found[1])
        assert found[2] == 0


def test_means_and_damage_add_up_over_the_seas():
    seas = [fully_developed(1, 7, direction=1), fully_developed(3, 9, spreading=4), fully_developed(9, 3)]
    field = transfer(lambda w, d: oscillator(w, d) * (2 + np.cos(d)), directions=DIRECTIONS)
    climate, power = fh.Climate(seas, [30, 10, 0]), abs(field) ** 2
    for statistic in lambda x: x.mean(power), lambda x: x.fatigue_damage(field, YEAR, strength=9, slope=4):
        assert statistic(climate).item() == pytest.approx(0.75 * statistic(seas[0]) + 0.25 * statistic(seas[1]))
    assert climate.yearly_energy(power).item() == pytest.approx(8766 * 3600 * climate.mean(power).item())


def test_two_slopes_against_quadrature_in_a_narrow_band():
    sea, sigma = fully_developed(2, 8), 12.0
    omega = np.r_[0.2, 0.3, 0.6, np.linspace(0.98, 1.02, 401), 2, 5, 9]
    field = transfer(lambda w, d: np.exp(-(((w - 1) / 2e-3) ** 2)) + 0j, omega)
    field *= 4 * sigma / sea.significant(field).item()
    at_knee = 90 * (2e6 / 1e7) ** (1 / 3)

    def damage(s):
        allowed = 2e6 * (90 / s) ** 3 if s > at_knee else 1e7 * (at_knee / s) ** 5
        return s / (4 * sigma**2) * np.exp(-(s**2) / (8 * sigma**2)) / allowed

    expected = integrate.quad(damage, 0, 400, points=[at_knee], epsabs=0)[0] * YEAR / (2 * np.pi)
    found = sea.fatigue_damage(field, YEAR, strength=90, slope=(3, 5), knee=1e7)
    assert found.item() == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_two_slopes_against_rainflow():
    rainflow = pytest.importorskip("rainflow")
    sea, field, time = fully_developed(2, 8), transfer(oscillator), np.arange(0, 20_000, 0.25)
    field = field * 50 / sea.significant(field).item()
    ranges, counts = np.transpose(rainflow.count_cycles(sea.time_series(field, time).values))
    counted = counts @ np.minimum((ranges / 50) ** 3, (ranges / 50) ** 5) / 1e7
    curve = {"strength": 50, "cycles": 1e7}
    assert sea.fatigue_damage(field, time[-1], slope=(3, 5), knee=1e7, **curve).item() == pytest.approx(
        counted, rel=0.08
    )
    assert min(sea.fatigue_damage(field, time[-1], slope=each, **curve) for each in (3, 5)) > 1.15 * counted


def test_a_hindcast_is_its_records_one_by_one():
    efth, field = hindcast(6), transfer(lambda w, d: oscillator(w, d) * (2 + np.cos(d)), directions=DIRECTIONS)
    seas, whole = [fh.SeaState.from_wavespectra(efth, time=i) for i in range(6)], fh.Climate.from_wavespectra(efth)
    expected = np.mean([sea.fatigue_damage(field, YEAR, strength=9) for sea in seas])
    assert whole.fatigue_damage(field, YEAR, strength=9).item() == pytest.approx(expected)
    assert whole.return_value(field, 5).item() == pytest.approx(fh.Climate(seas, [1] * 6).return_value(field, 5).item())


def test_calms_count_and_gaps_do_not():
    efth, power = hindcast(12).isel(time=[0, 1, 2, 3, 9, 10, 11]), abs(transfer(oscillator, directions=DIRECTIONS)) ** 2
    expected = sum(fh.SeaState.from_wavespectra(efth, time=i).mean(power).item() for i in range(2, 7)) / 6
    efth[0], efth[1, 3, 3] = 0, np.nan
    with pytest.warns(fh.ModelWarning, match="1 of the 7 records"):
        climate = fh.Climate.from_wavespectra(efth)
    assert climate.mean(power).item() == pytest.approx(expected)
    assert climate.return_value(transfer(oscillator, directions=DIRECTIONS), years=1) > 0


def test_a_record_counts_for_as_long_as_it_lasts():
    times = pd.Timestamp("2020") + pd.to_timedelta([0, 3, 6, 9, 12, 13, 14, 15], "h")
    weights = occurrences_of(fh.Climate.from_wavespectra(hindcast(8).assign_coords(time=times))).weights
    assert 16 * weights == pytest.approx([3, 3, 3, 3, 1, 1, 1, 1])


@pytest.mark.parametrize(("name", "options"), [("ww3file.nc", {"site": 0}), ("44004w2000.txt", {})])
def test_all_times_of_real_files(name, options):
    wavespectra = pytest.importorskip("wavespectra")
    if not (path := OUTSIDE / "spectra" / name).exists():
        pytest.skip("needs the outside files")
    theirs = wavespectra.read_ww3(path).isel(site=0) if options else wavespectra.read_ndbc_ascii(str(path))
    found = spectrum_of(fh.Climate.from_wavespectra(path, **options)).significant_height
    assert found == pytest.approx(float(np.sqrt((theirs.spec.hs(tail=False) ** 2).mean())), rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_worst_plane_of_many_seas_against_trying_every_one(seed):
    """Long and short seas load different planes."""
    first, second = np.random.default_rng(seed).normal(size=(2, 3, 2)) @ [1, 1j]
    field = tensor(np.outer(oscillator(OMEGA / 0.7, 0), first) + np.outer(oscillator(OMEGA / 1.3, 0), second))
    xx, yy, xy = (field.sel(component=each, drop=True) for each in ("xx", "yy", "xy"))
    twice = xr.DataArray(np.linspace(0, 2 * np.pi, 500), dims="plane")
    normal = (xx + yy) / 2 + (xx - yy) / 2 * np.cos(twice) + xy * np.sin(twice)
    climate = fh.Climate.from_wavespectra(hindcast(300, seed).sum("dir"))
    curve = {"strength": 20, "slope": (3, 5), "knee": 1e7}
    with silenced():
        found, expected = (
            climate.fatigue_damage(field, YEAR, plane="worst", **curve),
            climate.fatigue_damage(normal, YEAR, **curve),
        )
    assert found.item() == pytest.approx(expected.max().item(), rel=1e-3)


@pytest.mark.parametrize(
    ("rare", "cause"),
    [(fully_developed(9, 30), "frequencies.*miss"), (fully_developed(7, 11, direction=2), "directions miss")],
)
def test_a_rare_sea_that_governs_must_have_been_solved(rare, cause):
    climate, field = fh.Climate([fully_developed(1, 8), rare], [1, 1e-6]), transfer(oscillator)
    assert climate.mean(abs(field) ** 2) > 0
    with pytest.warns(fh.AccuracyWarning, match=cause):
        climate.return_value(field, years=50)


def test_the_density_at_any_frequency():
    def exact(height, period):
        peak = 2 * np.pi / period
        return 5 / 16 * height**2 * peak**4 / omega**5 * np.exp(-1.25 * (peak / omega) ** 4)

    omega, seas = (
        np.array([0.6, 0.9, 2.5]),
        [fully_developed(2, 8, direction=0.3), fully_developed(1, 5, direction=2.01)],
    )
    assert spectrum_of(seas[0]).density(omega)[:, 0] == pytest.approx(exact(2, 8), rel=1e-3)
    mean = spectrum_of(fh.Climate(seas, [1, 3]))
    assert mean.direction == pytest.approx([0.3, 2.01])
    assert mean.density(omega) == pytest.approx(np.c_[exact(2, 8) / 4, 3 * exact(1, 5) / 4], rel=1e-3, abs=1e-6)


SEA = fully_developed(2, 8)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fh.Climate([SEA], [1, 2]), "1 seas and 2 weights"),
        (lambda: fh.Climate("site.csv", [1]), "from_scatter"),
        (lambda: fh.Climate([SEA], [0]), "All weights are zero"),
        (lambda: fh.Climate([SEA, SEA], [2, -1]), "zero or positive"),
        (lambda: fh.Climate([SEA], [1]).return_value(WAVE, years=0), "years must be positive"),
        (lambda: fh.Climate([SEA], [1]).yearly_energy(abs(WAVE).assign_attrs(units="N")), "power in W"),
        (lambda: fh.Climate.from_wavespectra(hindcast(1)), "only one time"),
        (lambda: SEA.fatigue_damage(WAVE, 1, strength=1, slope=(3, 5)), "knee = 1e7"),
        (lambda: SEA.fatigue_damage(WAVE, 1, strength=1, slope=(5, 3), knee=1e7), "larger one"),
        (lambda: SEA.fatigue_damage(WAVE, 1, strength=1, slope=(3, 5), knee=52), "number of cycles"),
        (lambda: SEA.largest_stress(WAVE, 10800), "whole response"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(fh.InputError, match=cause):
        call()
