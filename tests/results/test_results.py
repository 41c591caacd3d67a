import csv
import shutil
from dataclasses import replace

import h5netcdf
import meshio
import numpy as np
import pytest
import xarray as xr
from cases import ISOTROPIC, ROOT, TANK, assert_same, gap, square

import fehydro as fh

POINTS = [(0.2, 0.3), (0.7, 0.6), (1.4, 0.1)]
ON_PLATE = POINTS[:2]


def everything(response):
    scalars = "kinetic_energy absorbed_power energy_balance error_estimate coefficients drift_force per_plate"
    fields = [getattr(response, name)(ON_PLATE) for name in ("deflection", "pressure", "moments", "stress")]
    fields.append(response.elevation(POINTS))
    return [getattr(response, name) for name in scalars.split()] + fields + [response.far_field([0, 1])]


def test_dimensions(swept):
    assert {tuple(each.dims)[:2] for each in everything(swept)} == {("omega", "wave_direction")}
    assert swept.moments(POINTS).component.values.tolist() == ["xx", "yy", "xy"]
    assert "31 from 5 to 8" in repr(swept)


def test_a_saved_response_is_whole(swept, tmp_path):
    plates = [
        fh.Plate(
            fh.rectangle(1, 1),
            lambda x, y: fh.Rigidity.isotropic(young=1e7, poisson=0.3, thickness=0.01 * (1 + x * y)),
            mass_per_area=2,
        ),
        fh.dry_modes(fh.Plate(fh.rectangle(0.5, 0.5, (2, 0)), ISOTROPIC, mass_per_area=1), 4, method="ritz", tol=1e-2),
    ]
    for response in (swept.sel([6.4, 6.5, 6.6, 7.3]), fh.solve(plates, fh.Water(), omega=4, tol=None)):
        response.save(tmp_path / "saved.nc")
        loaded = fh.load(tmp_path / "saved.nc")
        for first, second in zip(
            *(
                [*everything(each), each.resonances(), each.sel(each.omega[0]).to_dataset()]
                for each in (response, loaded)
            )
        ):
            undefined = ["error_estimate"] * (response.inputs["tol"] is None)
            assert_same(first, second, undefined, rtol=1e-9, atol=1e-7)
        assert loaded.deflection(POINTS[2]).isnull().all()
    assert loaded.inputs["plates"][1]["mesh"].area == pytest.approx(0.25)
    assert xr.load_dataset(tmp_path / "saved.nc").coefficients.dims[0] == "complex"
    assert [path.name for path in tmp_path.iterdir()] == ["saved.nc"]


def test_format_1_still_opens():
    """The file holds a lossy clamped disc. What it gives is compared with a fresh solve."""
    stored = fh.load(ROOT / "tests/data/format_1.nc")
    rigidity = fh.Rigidity.isotropic(young=1e7, poisson=0.3, thickness=0.02) * (1 - 0.1j)
    plate = fh.Plate(fh.disc(0.5, (0.5, 0.5)), rigidity, mass_per_area=2, edges="clamped")
    fresh = fh.solve(plate, TANK, omega=[3, 4], wave_direction=0.5)
    for name, points in ("elevation", POINTS), ("pressure", ON_PLATE), ("stress", ON_PLATE):
        assert gap(*(getattr(each, name)(points) for each in (stored, fresh))) < 1e-2
    assert stored.stress(POINTS[2]).isnull().all()
    assert gap(stored.absorbed_power, fresh.absorbed_power) < 1e-2
    assert gap(stored.to_dataset().added_mass[:, 0, 0], fresh.to_dataset().added_mass[:, 0, 0]) < 1e-2


def test_format_2_still_opens():
    """The file holds a hinged piezoelectric plate with a mooring. What it gives is compared with a fresh solve."""
    stored, fresh = fh.load(ROOT / "tests/data/format_2.nc"), stored_case()
    for read in (
        lambda x: x.elevation(POINTS),
        lambda x: x.forces,
        lambda x: x.per_circuit.voltage,
        lambda x: x.moments(POINTS[0]),
    ):
        assert gap(read(stored), read(fresh)) < 3e-2


def stored_case():
    section = replace(100 * ISOTROPIC, coupling=(0.02, 0.01, 0), capacitance=1e-4)
    options = {
        "edges": {"joint": "hinged"},
        "attachments": [fh.Attachment("left", stiffness=500)],
        "circuits": [fh.Circuit(1e-3)],
    }
    mesh = fh.rectangle(1, 1, size=0.5).with_lines({"joint": [[(0.5, 0), (0.5, 1)]]})
    return fh.solve(fh.Plate(mesh, section, mass_per_area=5, **options), TANK, omega=3, tol=1e-2)


def test_newer_and_damaged_files_are_refused(tmp_path):
    path = shutil.copy(ROOT / "tests/data/format_1.nc", tmp_path / "newer.nc")
    with h5netcdf.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(fh.InputError, match=r"newer.*Upgrade"):
        fh.load(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(fh.InputError, match="damaged"):
        fh.load(path)


def test_a_failed_save_keeps_the_old_file(swept, tmp_path, monkeypatch):
    def fail(self, path, *_, **__):
        path.write_text("half")
        raise OSError("disk full")

    (tmp_path / "kept.nc").write_text("old")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail)
    with pytest.raises(OSError, match="disk full"):
        swept.save(tmp_path / "kept.nc")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_radiation_damping_obeys_haskind():
    dataset = (
        fh.solve(square(), TANK, omega=5, wave_direction=np.arange(24) * np.pi / 12, tol=None)
        .to_dataset()
        .isel(omega=0)
    )
    forces = dataset.excitation_force.values
    expected = TANK.wavenumber(5) / (4 * 1000 * 9.81 * TANK.group_velocity(5)) * (forces.T @ forces.conj()).real / 24
    assert gap(dataset.radiation_damping, expected) < 1e-8


def test_capytaine_reproduces_the_coefficients(swept):
    rao = pytest.importorskip("capytaine.post_pro").rao
    chosen = swept.sel([5, 6.1, 7.7])
    assert gap(rao(chosen.to_dataset()).transpose("omega", "wave_direction", ...), chosen.coefficients) < 1e-5


def test_exports(swept, tmp_path):
    swept.sel([5, 6]).to_csv(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [float(row["kinetic_energy"]) for row in rows] == pytest.approx(
        swept.sel([5, 6]).kinetic_energy.values.ravel()
    )
    swept.sel(6, 1).to_vtu(tmp_path / "sea.vtu")
    sea = meshio.read(tmp_path / "sea.vtu")
    assert gap(sea.point_data["elevation_re"][::999], swept.sel(6, 1).elevation(sea.points[::999, :2]).real) < 1e-5
    fh.dry_modes(square(edges="simply_supported"), 1).to_vtu(tmp_path / "modes.vtu")
    modes = meshio.read(tmp_path / "modes.vtu")
    assert gap(modes.point_data["mode_0"], 2 * np.sin(np.pi * modes.points[:, :2]).prod(axis=1)) < 1e-4


@pytest.mark.parametrize("tie", [np.inf, 1e4, None])
@pytest.mark.parametrize("joint", ["hinged", "cracked"])
def test_coefficients_belong_to_the_dry_modes_of_any_mesh(joint, tie):
    mesh = fh.rectangle(24, 8, size=8).with_lines({"joint": [[(7, 0), (7, 8)], [(18, 0), (15, 8)]]})
    deck = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4)
    ties = [fh.Attachment((3, 2), stiffness=tie)] if tie else []
    plate = fh.Plate(mesh, deck, mass_per_area=150, edges={"joint": joint}, attachments=ties)
    response = fh.solve(plate, fh.Water(15), period=8, wave_direction=0.5, tol=1e-2)
    points = np.random.default_rng(0).random((40, 2)) * [24, 8]
    shapes = fh.dry_modes(plate, 25, tol=1e-3).shapes(points)[:25]
    assert gap(response.coefficients.values[..., :25] @ shapes, response.deflection(points)) < 1e-3
