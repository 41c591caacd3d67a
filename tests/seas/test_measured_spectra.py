"""Measured spectra have the height and the mean direction that wavespectra gives them, by path and as its objects."""

import gzip
import json

import h5py
import numpy as np
import pytest
import spectrum_samples as samples
import xarray as xr
from cases import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import fehydro as fh
from fehydro.seas.seas import spectrum_of

wavespectra = pytest.importorskip("wavespectra")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
FILES = ROOT / "tests/data/faults"
NULL_FREQUENCY = xr.Dataset({"efth": ("freq", [1.0, 2.0])}, {"freq": [0.1, None]}).to_dict()
OPERATIONS = {
    "split": lambda x: x.spec.split(fmin=0.062, fmax=0.303),
    "split at the peak": lambda x: x.spec.split(fmax=0.104),
    "split twice": lambda x: x.spec.split(fmin=0.062, fmax=0.303).spec.split(fmin=0.083, fmax=0.204),
    "sector": lambda x: x.spec.split(dmin=250, dmax=320),
    "interp": lambda x: x.spec.interp(freq=np.linspace(0.06, 0.3, 20), dir=np.arange(0, 360, 20.0)),
    "rotate": lambda x: x.spec.rotate(40),
    "smooth": lambda x: x.spec.smooth(),
    "sel": lambda x: x.sel(freq=slice(0.07, 0.2)).squeeze(drop=True),
    "oned": lambda x: x.spec.oned(),
    "partition": lambda x: x.spec.partition.ptm3(parts=2).isel(part=0),
    "sea and swell": lambda x: x.spec.partition.ptm5(0.125).isel(part=1),
    "mean": lambda x: (2 * x).mean("time"),
}


def figures(spectrum, **options):
    """Hs, and the bearing that the waves come from."""
    found = spectrum_of(fh.SeaState.from_wavespectra(spectrum, **options))
    return found.significant_height, (270 - np.degrees(found.mean_direction)) % 360


def assert_figures(found, height, bearing, rel=1e-4):
    assert found[0] == pytest.approx(height, rel=rel)
    assert (found[1] - bearing + 180) % 360 == pytest.approx(180, abs=0.05)


def theirs(data):
    """Without directions, the waves go along x: they come from 270."""
    efth = data.efth if isinstance(data, xr.Dataset) else data
    bearing = efth.spec.dm().values.item() if efth.sizes.get("dir", 1) > 1 else 270
    return efth.spec.hs(tail=False).values.item(), bearing


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spectra")
    for name, (_, write) in samples.SAMPLES.items():
        write(folder / name)
    return folder


def read(folder, name):
    return getattr(wavespectra, f"read_{samples.SAMPLES[name][0]}")(str(folder / name)).load()


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_every_format_by_path_and_as_an_object(name, folder):
    data = read(folder, name)
    height, bearing = theirs(data)
    assert height == pytest.approx(2, rel=2e-2)
    for spectrum in (folder / name, data, data.efth):
        assert_figures(figures(spectrum), height, bearing)


@pytest.mark.slow
@pytest.mark.parametrize("name", samples.SAMPLES)
def test_a_file_is_known_by_its_content_however_it_was_saved(name, folder, tmp_path):
    content = (folder / name).read_bytes()
    if not name.endswith((".nc", ".mat")):
        content = (content.decode().replace("\n", " \r\n") + "\r\n").encode("utf-16")
    (path := tmp_path / "Küste [1].dat").write_bytes(gzip.compress(content))
    assert_figures(figures(path), *theirs(read(folder, name)))


@pytest.mark.parametrize("name", ["spotter.csv", "obscape.csv", "buoy}2024-01-31T18h00Z.spt"])
def test_a_table_that_a_spreadsheet_saved(name, folder, tmp_path):
    rows = [line.split(",") for line in (folder / name).read_text().splitlines()] + [["", ""]]
    text = "".join(";".join(f'"{cell.replace(".", ",")}"' for cell in row) + ";\n" for row in rows)
    (path := tmp_path / "a.csv").write_text(text, "utf-8-sig")
    assert_figures(figures(path), 2, 300)


@pytest.mark.parametrize(("reader", "name"), [("ncswan", "swan_radians.nc"), ("ww3", "ww3_then_split.nc")])
def test_labels_that_outlive_an_operation(reader, name):
    data = getattr(wavespectra, f"read_{reader}")(str(FILES / name)).load()
    for operation in (
        lambda x: x,
        lambda x: x.spec.split(fmin=0.062).spec.scale_by_hs("1.5 * hs"),
        *OPERATIONS.values(),
    ):
        result = operation(data.efth).load()
        assert_figures(figures(result), *theirs(result))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name in samples.SAMPLES if not name.endswith("DIRSPEC") and "41010" not in name]
)
def test_every_format_after_every_operation_and_saved(name, folder, tmp_path):
    """Left out are those without directions, and Triaxys, whose north wavespectra counts twice."""
    data = read(folder, name)
    data = data if "time" in data.dims else data.expand_dims(time=samples.TIME)
    for operation in OPERATIONS.values():
        result = operation(data.efth).load()
        assert_figures(figures(result), *theirs(result))
    data.efth.to_netcdf(tmp_path / "saved.nc")
    assert_figures(figures(tmp_path / "saved.nc"), *theirs(data))


@pytest.mark.parametrize(
    ("name", "options", "bearing"),
    [
        ("swan_radians.nc", {}, 300),
        ("ww3_then_split.nc", {}, 300),
        ("swan_cartesian.nc", {}, 240),
        ("swan_xy_sites.spec", {"site": (1360, 2000)}, 300),
        ("swan_1d.sp1", {"time": "2024-01-01", "site": (4, 53)}, 300),
        ("wwm_as_read.nc", {}, 300),
        ("ndbc_directional.nc", {}, 250),
        ("ndbc_no_directions.nc", {}, 270),
        ("ndbc_no_directions.nc", {"direction": np.pi / 2}, 180),
        ("ndbc_two_digit_year.txt", {"time": "1996-01-01T01:00"}, 270),
        ("ndbc_density.txt", {"time": 0}, 270),
    ],
)
def test_files_of_a_known_sea(name, options, bearing):
    assert_figures(figures(FILES / name, **options), 2, bearing, rel=1e-2)


def test_north_counts_once_where_it_is_given_as_0_and_360(folder):
    efth = read(folder, "a.DIRSPEC").efth
    efth.loc[{"dir": 360}] = efth.sel(dir=0)
    assert_figures(figures(efth), 2, 300)


def test_cartesian_directions_in_an_object():
    data = wavespectra.read_ncswan(str(FILES / "swan_cartesian.nc"))
    assert_figures(figures(data), 2, 240, rel=1e-2)
    with pytest.warns(fh.ModelWarning, match="Cartesian"):
        assert_figures(figures(data.efth), 2, 240, rel=1e-2)


def test_an_ndbc_table_as_an_object_has_no_direction_and_keeps_its_gaps():
    data = wavespectra.read_ndbc_ascii(str(FILES / "ndbc_density.txt"))
    for each in (data, data.efth.squeeze("dir"), data.efth.spec.split(fmin=0.035), data.efth.spec.oned()):
        assert_figures(figures(each, time=0), 2, 270, rel=1e-2)
        assert_figures(figures(each, time=0, direction=np.pi / 2, spreading=5), 2, 180, rel=1e-2)
        with pytest.raises(fh.InputError, match="missing values"):
            figures(each, time=1)


@settings(max_examples=8)
@given(st.floats(0, 360), st.floats(0.1, 0.95), st.floats(0, 0.9))
def test_a_buoys_series_keeps_its_height_and_direction_without_negative_lobes(bearing, r1, r2):
    raw = xr.load_dataset(FILES / "ndbc_directional.nc")
    raw["mean_wave_dir"] = raw.mean_wave_dir * 0 + bearing + 300 * raw.frequency
    raw["wave_spectrum_r1"] = raw.wave_spectrum_r1 * 0 + r1 * (1 - raw.frequency)
    raw["wave_spectrum_r2"] = raw.wave_spectrum_r2 * 0 + r2
    data = wavespectra.input.ndbc.from_ndbc(raw)
    for each in (raw, data):
        assert_figures(figures(each), *theirs(data), rel=1e-3)
        assert spectrum_of(fh.SeaState.from_wavespectra(each)).variance.min() >= 0


@pytest.mark.parametrize("scale", [1, 100])
def test_ndbcs_five_tables_in_fractions_or_hundredths(scale, tmp_path):
    paths = [tmp_path / name for name in "wdijk"]
    for path, values in zip(paths, (samples.DENSITY, 300, 300, 0.8 * scale, 0.5 * scale)):
        samples.ndbc_yearly(path, values)
    spectrum = spectrum_of(fh.SeaState.from_wavespectra(wavespectra.read_ndbc_ascii(paths)))
    moment = spectrum.variance.sum(axis=0) @ np.exp(1j * spectrum.direction)
    assert moment == pytest.approx(0.25 * 0.8 * np.exp(1j * np.radians(270 - 300)), rel=1e-3)
    samples.ndbc_yearly(paths[0], 999)
    with pytest.raises(fh.InputError, match="missing values"):
        figures(wavespectra.read_ndbc_ascii(paths))


def test_a_wavewatch_station_by_name_or_place(folder):
    for site in ("buoy", (3, 52), 0):
        assert_figures(figures(folder / "station.spec", site=site), 2, 300)


def test_sites_in_metres(tmp_path):
    data = wavespectra.read_swan(str(FILES / "swan_xy_sites.spec"), as_site=True)
    near = tmp_path / "near.spec"
    near.write_text(
        (FILES / "swan_xy_sites.spec").read_text().replace("1000.0 2000.0", "0 0").replace("1360.0 2000.0", "360 0")
    )
    grid = wavespectra.read_swan(str(FILES / "swan_xy_sites.spec"))
    netcdf = xr.load_dataset(FILES / "swan_radians.nc").rename(longitude="x", latitude="y")
    for spectrum, site in ((data, (1350, 2010)), (grid, (1360, 2000)), (near, (360, 0)), (netcdf, (50, 50))):
        assert figures(spectrum, site=site)[0] == pytest.approx(2, rel=1e-2)
    with pytest.raises(fh.InputError, match=r"\[x, y\] in metres"):
        figures(data, site=(4, 53))


def test_swan_1d_with_energies_cartesian_angles_and_empty_bands(tmp_path):
    text = (FILES / "swan_1d.sp1").read_text().replace("8.2571E-07 300.0 24.0", "-0.9900E+02 -999.0 -9.0")
    text = text.replace("VaDens\nm2/Hz", "EnDens\nJ/m2/Hz").replace("NDIR", "CDIR")
    (path := tmp_path / "a.sp1").write_text(text)
    assert_figures(figures(path), 2 / np.sqrt(1025 * 9.81), 330, rel=1e-2)
    spectrum = spectrum_of(fh.SeaState.from_wavespectra(path))
    r1 = abs(spectrum.variance.sum(axis=0) @ np.exp(1j * spectrum.direction)) / spectrum.variance.sum()
    assert np.degrees(np.sqrt(2 * (1 - r1))) == pytest.approx(24, rel=1e-3)


def test_labels_that_are_not_wavespectras_are_believed():
    efth = xr.DataArray(samples.PER_RADIAN, {"freq": samples.FREQ, "dir": np.radians(samples.DIR)})
    efth.attrs = {"units": "m2 s rad-1", "standard_name": "sea_surface_wave_directional_variance_spectral_density"}
    efth.dir.attrs = {"units": "radians", "standard_name": "sea_surface_wave_to_direction"}
    assert_figures(figures(efth.expand_dims(site=[1])), 2, 120, rel=1e-3)
    with pytest.raises(fh.InputError, match="labelled as radians"):
        figures(efth.assign_coords(dir=efth.dir.copy(data=samples.DIR)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"GRIB....", "GRIB"),
        (b"PK\x03\x04....", "zip archive"),
        (b"<html>Not found</html>", "no known format"),
        (json.dumps(NULL_FREQUENCY).encode(), "freq must be"),
        (b"MATLAB 5.0", "not XWaves"),
        (b"#YY MM DD hh mm WDIR WSPD\n2024 01 01 00 00 270 5.0\n", "without frequencies"),
        (b"#YY MM DD hh mm .02 .03\n", "no records"),
        (b"#YY MM DD hh mm alpha1_1 (freq_1) ... >\n", "NDBC's directions"),
        ((FILES / "swan_1d.sp1").read_bytes()[:-44], "ends in the middle"),
        (samples.dataset().rename(efth="hs").to_netcdf(engine="scipy"), r"holds \['hs'"),
    ],
    ids=range(11),
)
def test_a_refusal_names_the_cause_and_blames_neither_download_nor_path(content, cause, tmp_path):
    (path := tmp_path / "a").write_bytes(content)
    with pytest.raises(fh.InputError, match=cause) as error:
        figures(path)
    assert "Download it again" not in str(error.value) and "Check the path" not in str(error.value)


def test_a_packed_file_that_is_cut_short(tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress((FILES / "swan_1d.sp1").read_bytes())[:-30])
    with pytest.raises(fh.InputError, match="cut short"):
        figures(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_spectrum_that_names_another_file_is_refused(pack, tmp_path):
    samples.dataset().to_netcdf(path := tmp_path / "a.nc", engine="h5netcdf")
    with h5py.File(path, "a") as file:
        file["more"] = h5py.ExternalLink(str(tmp_path / "other.nc"), "/")
    path.write_bytes(pack(path.read_bytes()))
    with pytest.raises(fh.InputError, match="refers to other files"):
        figures(path)
