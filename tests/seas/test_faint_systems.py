"""A long floe hardly bends in a beam swell, so a faint sea along it governs."""

import numpy as np
import pytest
import xarray as xr
from cases import gap

import fehydro as fh
from fehydro.seas.directions import choices_of_directions
from fehydro.seas.seas import occurrences_of

FLOE = fh.Plate(
    fh.rectangle(60, 15), fh.Rigidity.isotropic(young=5e9, poisson=0.3, thickness=1.5), mass_per_area=1350, draft=0
)
WATER, HERTZ, BEARINGS = fh.Water(30), np.arange(0.04, 0.2, 0.0025), np.arange(0, 360, 5.0)


def system(height, period, coming_from):
    shape = np.outer(
        np.exp(-(((HERTZ * period - 1) / 0.12) ** 2)), abs(np.cos(np.radians(BEARINGS - coming_from) / 2)) ** 150
    )
    return shape * height**2 / 16 / (shape.sum() * 0.0025 * 5)


def sea(*systems, bearings=BEARINGS):
    return fh.SeaState.from_wavespectra(xr.DataArray(sum(systems), {"freq": HERTZ, "dir": bearings}))


SWELL = system(2, 14, 180)
SEAS = {
    "shorter waves": lambda: sea(SWELL, system(0.05, 7, 270)),
    "the same period": lambda: sea(SWELL, system(0.05, 14, 270)),
    "a rare sea": lambda: fh.Climate([sea(SWELL), sea(system(1, 7, 270))], [1e5, 1]),
}


@pytest.mark.parametrize("name", SEAS)
def test_the_directions_reach_it(name):
    first = choices_of_directions(occurrences_of(SEAS[name]()), WATER, 60)[0]
    assert np.degrees(first[0]) < 1e-6
    assert 110 < np.degrees(first[-1]) < 130


@pytest.mark.slow
def test_its_stress_adds_to_the_swells():
    def variance(*systems):
        own = sea(*systems)
        return own.significant(fh.solve(FLOE, WATER, sea=own, tol=1e-2).stress([30, 7.5])[..., 0]) ** 2

    faint = system(0.12, 7, 270)
    assert gap(variance(SWELL, faint), variance(SWELL) + variance(faint)) < 0.02


def test_a_sweep_that_misses_it_warns():
    omega, directions = np.linspace(0.25, 1.3, 80), np.radians(np.arange(50, 131, 10))
    response = fh.solve(FLOE, WATER, omega=omega, wave_direction=directions, tol=1e-2)
    with pytest.warns(fh.AccuracyWarning, match="miss 0.3[0-9]% .* towards 0 degrees"):
        sea(SWELL, system(0.12, 7, 270)).significant(response.deflection([30, 7.5]))


def test_fill_values_and_unlabelled_radians_are_not_taken_for_data():
    with pytest.warns(fh.ModelWarning, match="which no sea has had"):
        sea(0 * SWELL + 99)
    with pytest.raises(fh.InputError, match="as radians would"):
        sea(SWELL, bearings=np.radians(BEARINGS))


@pytest.mark.slow
@pytest.mark.parametrize(("tuned", "quality"), [(0.7, 3000), (1.03, 3000)])
def test_a_tuned_circuit_that_the_plate_hardly_feels_gets_its_frequencies(tuned, quality):
    section = fh.Rigidity(D11=5e8, D22=5e8, D12=1.5e8, D66=1.75e8, coupling=(0.5, 0.5, 0), capacitance=1e-6)
    circuit = fh.Circuit(lambda omega: 600e-6 * tuned * (1j * tuned / omega + 1 / quality))
    options = {"circuits": [circuit], "attachments": [fh.Attachment("left", damping=2e3)], "draft": 0}
    plate, own = (
        fh.Plate(fh.rectangle(50, 12), section, mass_per_area=400, **options),
        fh.SeaState.jonswap(significant_height=2, peak_period=10),
    )
    omega = np.union1d(np.geomspace(0.3, 3, 60), tuned * (1 + np.sinh(np.linspace(-7, 7, 281)) / quality / 2))
    dense = fh.solve(plate, WATER, omega=omega, tol=1e-2).per_circuit.power.values.ravel()
    exact = 2 * np.trapezoid(occurrences_of(own).spectrum.density(omega)[:, 0] * dense, omega)
    assert gap(own.mean(fh.solve(plate, WATER, sea=own, tol=1e-2).per_circuit.power), exact) < 0.02


def test_a_band_that_is_too_short_does_not_hide_directions_that_are_too_few():
    omega, directions = np.linspace(0.5, 1, 40), np.radians(np.arange(0, 360, 15))
    field = xr.DataArray(np.cos(7 * directions) + 0j * omega[:, None], {"omega": omega, "wave_direction": directions})
    with pytest.warns(fh.AccuracyWarning) as caught:
        fh.SeaState.jonswap(significant_height=2, peak_period=8, direction=0.3).significant(field)
    assert ["upper end" in str(each.message) for each in caught] == [True, False]
    assert "directions are too far apart" in str(caught[1].message)
