from dataclasses import replace

import numpy as np
import pytest
from cases import ISOTROPIC, TANK, assert_same, errors_of, gap, reference, solve_case, square, worst
from hypothesis import given
from hypothesis import strategies as st

import fehydro as fh

CIRCUITS = reference("circuits")
PZT = {
    "stiffness": np.array([126, 79.5, 84.1, 117, 23, 23.3]) * 1e9,
    "stress_constants": (-6.5, 23.3, 17),
    "permittivity": (1700, 1700, 1470),
}
PZT_AS_PUBLISHED = PZT | {
    "permittivity": np.multiply(PZT["permittivity"], 8.854 / 8.8541878)
}  # with its rounded vacuum
PVDF = {
    "stiffness": [3.544691e9, 0, 0, 1e9, 1e9, 1e9],
    "stress_constants": (0.1134868, 0, 0),
    "permittivity": [113 / 8.8541878] * 3,
}
SECTION = replace(10 * ISOTROPIC, coupling=(0.02, 0.01, 0.005), capacitance=1e-4)


def bimorph(material, wiring="series", **options):
    ply = fh.Rigidity.piezoelectric(**material, thickness=1.1e-4, **options)
    return fh.Rigidity.laminate([ply, fh.Rigidity.isotropic(young=3.2e6, poisson=0.49, thickness=0.01), ply], wiring)


@pytest.mark.parametrize(
    ("material", "expected"),
    [(PVDF, (20.27878, 5.736760e-4, 5.136364e-7)), (PZT_AS_PUBLISHED, (368.8580, -0.1175192, 8.025212e-5))],
)
def test_published_bimorphs(material, expected):
    """The figures are those of Z. J. Wegert's SemiAnalyticWECs.jl."""
    series, parallel = bimorph(material), bimorph(material, "parallel")
    assert (series.D11, series.coupling[0], series.capacitance) == pytest.approx(expected, rel=2e-6)
    assert (parallel.D11, parallel.coupling[0] / 2, parallel.capacitance / 4) == pytest.approx(expected, rel=2e-6)


@given(st.floats(0.1, 1.4), st.floats(-3, 3))
def test_turning_the_poling_turns_the_section(tilt, angle):
    material = PZT | {"stiffness": np.array([126, 80, 84.1, 117, 23, 23]) * 1e9}
    turned = bimorph(material, poling=(np.sin(tilt), 0, np.cos(tilt))).rotated(angle)
    poled = bimorph(material, poling=(np.sin(tilt) * np.cos(angle), np.sin(tilt) * np.sin(angle), np.cos(tilt)))
    assert gap(turned.matrix, poled.matrix) < 1e-10
    assert gap(turned.coupling, poled.coupling) < 1e-10


@pytest.mark.parametrize("name", CIRCUITS)
def test_references(name):
    case = CIRCUITS[name]
    response = solve_case(case)
    assert worst(errors_of(response, case).values()) < 1e-3
    assert response.per_circuit.power.sum(skipna=False).item() == pytest.approx(case["absorbed_power"], rel=1e-3)
    assert response.energy_balance.item() < 1e-9
    for circuit, spec in zip(range(9), case["plates"][0]["circuits"]):
        if not spec.get("segmented"):
            own = response.per_circuit.isel(circuit=circuit)
            assert own.power.item() == pytest.approx(spec["admittance"] * abs(own.voltage.item()) ** 2 / 2)


@pytest.mark.parametrize("segmented", [False, True])
@pytest.mark.slow
def test_open_and_short_circuits_absorb_nothing(segmented):
    bare, short, opened = (
        fh.solve(
            square(SECTION, circuits=[fh.Circuit(each, segmented=segmented) for each in loads]), TANK, omega=6, tol=1e-2
        )
        for loads in ([], [np.inf], [0])
    )
    assert short.absorbed_power.item() == opened.absorbed_power.item() == 0
    assert (
        gap(short.deflection([0, 0]), bare.deflection([0, 0]))
        < 1e-6
        < 1e-3
        < gap(opened.deflection([0, 0]), bare.deflection([0, 0]))
    )


@pytest.mark.parametrize("segmented", [False, True])
@pytest.mark.slow
def test_voltage_and_moments_also_after_saving(segmented, tmp_path):
    """A free edge carries no moment only if the voltage's share is counted."""
    circuit = fh.Circuit(lambda omega: 1e-4 * omega, segmented=segmented)
    response = fh.solve(square(SECTION, circuits=[circuit]), TANK, omega=6, wave_direction=0.3)
    response.save(tmp_path / "circuit.nc")
    loaded, (t, weights) = fh.load(tmp_path / "circuit.nc"), np.polynomial.legendre.leggauss(8)
    moments = np.abs(loaded.moments([(0, 0.5), (0.5, 0.5)]).values[0, 0, :, 0])
    assert moments[0] < 5e-3 * moments[1]
    squares = np.abs(loaded.voltage(np.stack(np.meshgrid(t, t), axis=-1) / 2 + 0.5).values[0, 0]) ** 2
    assert 6e-4 / 2 * weights @ squares @ weights / 4 == pytest.approx(response.absorbed_power.item(), rel=2e-3)
    assert_same(loaded.per_circuit, response.per_circuit, undefined=["voltage"] * segmented)
    assert_same(loaded.to_dataset(), response.to_dataset())


def test_bad_circuits():
    with pytest.raises(fh.InputError, match="not piezoelectric"):
        square(circuits=[fh.Circuit(1)])
    with pytest.raises(fh.InputError, match="overlap"):
        square(SECTION, circuits=[fh.Circuit(1), fh.Circuit(2)])
    with pytest.warns(fh.ModelWarning, match="create energy"):
        fh.solve(square(SECTION, circuits=[fh.Circuit(-1e-3)]), TANK, omega=3, tol=None)


def test_a_voltage_makes_a_simply_supported_corner_singular():
    def twist_at_the_corner(*circuits):
        plate = fh.Plate(fh.rectangle(1, 1), SECTION, mass_per_area=5, edges="simply_supported", circuits=circuits)
        return fh.solve(plate, TANK, omega=5, tol=3e-3).moments([0, 0]).values[0, 0, 0, 2]

    assert abs(twist_at_the_corner()) > 0
    with pytest.warns(fh.AccuracyWarning, match="singular point"):
        twist_at_the_corner(fh.Circuit(4e-4))


DECK = fh.Rigidity(D11=4e8, D22=4e8, D12=1e8, D66=1.5e8, thickness=0.8, coupling=(20, 10, 0), capacitance=2e-6)


@pytest.mark.slow
def test_modes_that_give_the_deflection_but_not_a_small_electrodes_power_warn(tmp_path):
    mesh = fh.rectangle(80, 30).with_regions({"patch": [(30, 10), (33, 10), (33, 12), (30, 12)]})
    plate = fh.Plate(mesh, DECK, mass_per_area=400, draft=0, circuits=[fh.Circuit(1e-5, region="patch")])
    whole, modal = (
        fh.solve(each, fh.Water(30), period=8, wave_direction=0.4, tol=1e-2) for each in (plate, fh.dry_modes(plate))
    )
    modal.save(tmp_path / "modal.nc")
    for each in modal, fh.load(tmp_path / "modal.nc"):
        with pytest.warns(fh.AccuracyWarning, match="absorbed power .* is off by 0.26 "):
            assert gap(each.absorbed_power, whole.absorbed_power) == pytest.approx(0.26, abs=0.01)


def test_a_coil_is_not_asked_for_its_admittance_at_rest():
    def power(admittance):
        circuits = [fh.Circuit(admittance, segmented=True)]
        plate = fh.Plate(fh.rectangle(20, 8), DECK, mass_per_area=300, draft="floating", circuits=circuits)
        return fh.solve(plate, fh.Water(12), omega=1.0, tol=1e-2).absorbed_power

    assert gap(power(lambda omega: 1e-6 + 1e-6j / omega), power(1e-6 + 1e-6j)) < 1e-9
