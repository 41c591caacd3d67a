"""The names, units and attributes of what a response and a sea give."""

import pickle

import numpy as np
import pytest
import xarray as xr

import fehydro as fh
from fehydro.response import strongest

pytestmark = pytest.mark.filterwarnings("ignore::fehydro.errors.AccuracyWarning")  # three waves do not span a sea

SEA = fh.SeaState.jonswap(significant_height=1, peak_period=8)
POINTS = [(2, 1.5), (4, 3)]


def solved(**options):
    rigidity = fh.Rigidity.isotropic(young=2e8, poisson=0.3, thickness=0.2)
    plate = fh.Plate(
        fh.rectangle(6, 4), rigidity, mass_per_area=20, attachments=[fh.Attachment("left", damping=100)], **options
    )
    return fh.solve(plate, fh.Water(10), omega=[0.6, 0.8, 1.0], wave_direction=[0.4, -0.4], tol=1e-2)


@pytest.fixture(scope="module")
def response():
    return solved(tension=500)


def test_statistics_have_their_fields_units(response):
    for name, units in {"deflection": "m", "moments": "N m/m", "stress": "Pa", "strain": None}.items():
        field = getattr(response, name)(POINTS)
        found = [SEA.significant(field), SEA.most_probable_largest(field, 1e4), SEA.time_series(field, [0, 1])]
        found += [SEA.significant(field, plane="worst")] if "component" in field.dims else []
        assert {each.attrs.get("units") for each in found} == {units}
        assert SEA.fatigue_damage(field, 1e4, strength=1).units == "-"
    assert SEA.significant_von_mises(response.stress(POINTS)).units == "Pa"
    assert (SEA.mean(response.absorbed_power).units, SEA.mean(response.drift_force).units) == ("W", "N")
    assert "units" not in SEA.mean(abs(response.deflection(POINTS)) ** 2).attrs


def test_stresses_say_that_they_leave_out_the_tension(response):
    stress = response.stress(POINTS, "bottom")
    arrays = [stress, response.von_mises(POINTS, "bottom"), SEA.significant_von_mises(stress)]
    arrays.append(SEA.fatigue_damage(stress, 1e4, strength=1e6, plane="worst"))
    assert all("steady N / h" in each.comment and each.face == "bottom" for each in arrays)
    assert "comment" not in solved(tension={"default": (0, 0, 0)}).stress(POINTS).attrs


def test_no_method_of_xarray_hides_a_name_of_ours(response):
    results = [response.rigid_motions, response.per_plate, response.per_circuit, response.to_dataset()]
    results += [response.forces, response.shear("left"), response.coefficients, response.resonances()]
    results += [response.stress(POINTS), response.deflection([POINTS]), response.far_field([0])]
    for result in results:
        for name in [*result.coords, *getattr(result, "data_vars", ())]:
            assert getattr(result, name).identical(result[name])
    motions = response.rigid_motions
    for derived in (motions.isel(omega=0), abs(motions), motions.max("omega"), pickle.loads(pickle.dumps(motions))):
        assert abs(derived.roll).identical(abs(derived["roll"]))
    assert isinstance(motions[["heave"]].roll(omega=1), xr.Dataset)


def test_the_mean_of_an_amplitude_warns_whatever_came_between(response):
    fields = [response.deflection(POINTS).isel(point=1), response.forces, response.rigid_motions.roll]
    largest = response.von_mises(POINTS)
    for index in range(15):
        response.deflection([1, 0.1 * index])
    for amplitude in [*map(abs, fields), fields[0].real, largest]:
        with pytest.warns(fh.ModelWarning, match="Use significant"):
            SEA.mean(amplitude)
    for field in fields:
        assert SEA.mean(abs(field) ** 2).values == pytest.approx(SEA.significant(field).values ** 2 / 8)


def test_a_fields_modulus_can_be_saved(response, tmp_path):
    modulus = abs(response.deflection(POINTS))
    modulus.to_netcdf(tmp_path / "modulus.nc")
    assert xr.load_dataarray(tmp_path / "modulus.nc").identical(modulus)


@pytest.mark.parametrize("directions", [[0.4, -0.4], [-0.4, 0.4]])
def test_of_directions_that_symmetry_makes_equal_the_first_is_drawn(response, directions):
    assert strongest(response.sel(wave_direction=directions)).wave_direction.values == pytest.approx(
        np.array(directions[:1])
    )
