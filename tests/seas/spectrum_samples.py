"""One sea, of Hs 2 m from 300 degrees, in each format that wavespectra reads. Each function writes to a path."""

import json

import numpy as np
import xarray as xr
from scipy.io import savemat

FREQ, DIR, SPREAD = np.arange(4, 36) / 100, np.arange(0, 360, 15.0), 25.0
DENSITY = FREQ**-5 * np.exp(-1.25 * (0.1 / FREQ) ** 4)
DENSITY *= 0.25 / (0.01 * DENSITY.sum())
R1 = 1 - np.radians(SPREAD) ** 2 / 2
TIME = np.array(["2024-01-31T18:00"], "datetime64[ns]")


def per_degree(bearings):
    shares = np.abs(np.cos(np.radians(bearings - 300) / 2)) ** (2 * R1 / (1 - R1))
    return np.outer(DENSITY, shares / shares.sum() * len(bearings) / 360)


PER_RADIAN = np.degrees(per_degree(DIR))


def dataset():
    efth = xr.DataArray(per_degree(DIR), {"freq": FREQ, "dir": DIR}).expand_dims(time=TIME, site=[1])
    return xr.Dataset({"efth": efth.copy(), "lon": ("site", [3.0]), "lat": ("site", [52.0])})


def rows(table, separator=" "):
    return "".join(separator.join(f"{x:.6g}" for x in row) + "\n" for row in table)


def by_wavespectra(writer, **options):
    return lambda path: getattr(dataset().spec, writer)(str(path), **options)


def funwave(writer):
    return lambda path: getattr(dataset().squeeze(drop=True).spec, writer)(str(path), clip=False)


def datawell(path):
    head = [[x] for x in (10, 200, 7, DENSITY.max(), 25, 19, 7, 0.1, 0.1, 0.1, 213, 68)]
    path.write_text(rows(head) + rows([(f, s / DENSITY.max(), 300, SPREAD, 0, 2) for f, s in zip(FREQ, DENSITY)], ","))


def triaxys(path, kind="DIRECTIONAL"):
    head = f"TRIAXYS BUOY DATA REPORT\nTYPE = {kind} SPECTRUM\nDATE = 2024-01-31 18:00(UTC)\n"
    head += "NUMBER OF FREQUENCIES = 36\nINITIAL FREQUENCY (Hz) = 0.000\nFREQUENCY SPACING (Hz) = 0.010\n"
    if kind == "DIRECTIONAL":
        table = np.pad(per_degree(DIR), ((4, 0), (0, 1)))
        path.write_text(head + "DIRECTION SPACING (DEG) = 15\nROWS = FREQUENCIES\n" + rows(table))
    else:
        table = np.c_[np.arange(36) / 100, np.pad(DENSITY, (4, 0))]
        path.write_text(head + "COLUMN 2 = SPECTRAL DENSITY (M^2/Hz)\n" + rows(table))


SPOTTER = {"varianceDensity": DENSITY, "direction": 300 + 0 * FREQ, "directionalSpread": SPREAD + 0 * FREQ}
SPOTTER |= dict.fromkeys(("a1", "b1", "a2", "b2"), 0 * FREQ)


def spotter_csv(path):
    columns = {"Epoch Time": 1706724000, "Latitude (deg)": 52, "Longitude (deg)": 3}
    columns |= {f"{name}_{i}": x for name, values in (SPOTTER | {"f": FREQ}).items() for i, x in enumerate(values)}
    path.write_text(",".join(columns) + "\n" + ",".join(map(str, columns.values())) + "\n")


def spotter_json(path):
    record = {name: values.tolist() for name, values in (SPOTTER | {"frequency": FREQ}).items()}
    wave = {"timestamp": "2024-01-31T18:00:00.000Z", "latitude": 52, "longitude": 3}
    path.write_text(json.dumps({"data": {"waves": [wave], "frequencyData": [record]}}))


def obscape(path):
    head = f"# Timestamp = 1706724000\n# Columns [deg] = 0,15,... 345\n# Rows [Hz] = {rows([FREQ], ',')}"
    path.write_text(head + rows(PER_RADIAN, ","))


def awac(path):
    lines = ["$PNORW,013124,180000,3,4,2.00" + ",0" * 16, f"$PNORE,013124,180000,3,0.04,0.01,32,{rows([DENSITY], ',')}"]
    for name, value in {"A1": 0.4, "B1": -0.7, "A2": -0.25, "B2": -0.45}.items():
        lines.append(f"$PNORF,{name},013124,180000,3,0.04,0.01,32" + f",{value}" * 32)
    path.write_text("".join(line.strip() + "*00\n" for line in lines))


def ww3_station(path):
    bearings = DIR + 7.5
    head = "'WAVEWATCH III SPECTRA' 32 24 1 'points'\n" + rows([FREQ, np.radians(bearings + 180) % (2 * np.pi)])
    head += "20240131 180000\n'buoy' 52.00 3.00 30.0 5.0 270.0 0.0 0.0\n"
    path.write_text(head + rows(np.degrees(per_degree(bearings)).T))


def xwaves(path):
    arrays = {"td": [[2024, 1, 31, 18, 0, 0]], "fd": FREQ, "thetad": DIR, "spec2d": PER_RADIAN[None]}
    savemat(path, arrays, appendmat=False)


def ndbc_realtime(path):
    pairs = " ".join(f"{s:.3f} ({f:.3f})" for f, s in zip(FREQ, DENSITY))
    path.write_text(
        f"#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) ... >\n2024 01 31 18 00 9.999 {pairs}\n"
    )


def ndbc_yearly(path, values=DENSITY):
    path.write_text(f"#YY  MM DD hh mm {rows([FREQ])}2024 01 31 18 00 {rows([values + 0 * FREQ])}")


def era5(path):
    freq = 0.03453 * 1.1 ** np.arange(30)
    table = np.array([np.interp(freq, FREQ, column, 0, 0) for column in per_degree(DIR + 187.5).T]).T
    logarithm = np.log10(np.where(table > 0, np.degrees(table), np.nan))
    d2fd = xr.DataArray(logarithm, {"frequency": np.arange(1, 31), "direction": np.arange(1, 25)})
    d2fd.attrs["units"] = "m**2 s radian**-1"
    d2fd.expand_dims(time=TIME, latitude=[52.0], longitude=[3.0]).to_dataset(name="d2fd").to_netcdf(path)


def wwm(path):
    omega = 2 * np.pi * FREQ
    action = PER_RADIAN / (2 * np.pi * omega[:, None])
    variables = {
        "AC": (("ocean_time", "nbstation", "nfreq", "ndir"), action[None, None]),
        "SPSIG": ("nfreq", omega, {"units": "rad/s"}),
        "SPDIR": ("ndir", np.radians(DIR), {"units": "rad"}),
        "DEP": (("ocean_time", "nbstation"), [[30.0]]),
    }
    places = {"lon": ("nbstation", [3.0]), "lat": ("nbstation", [52.0])}
    xr.Dataset(variables | places, {"ocean_time": TIME}).to_netcdf(path)


# The file's name, wavespectra's reader and the writer.
SAMPLES = {
    "a.spec": ("swan", by_wavespectra("to_swan")),
    "ww3.nc": ("ww3", by_wavespectra("to_ww3")),
    "own.nc": ("wavespectra", by_wavespectra("to_netcdf")),
    "own.json": ("json", by_wavespectra("to_json")),
    "a.oct": ("octopus", by_wavespectra("to_octopus")),
    "funwave.txt": ("funwave", funwave("to_funwave")),
    "funwave_new.txt": ("funwave_new", funwave("to_funwave_new")),
    "buoy}2024-01-31T18h00Z.spt": ("datawell", datawell),
    "a.DIRSPEC": ("triaxys", triaxys),
    "a.NONDIRSPEC": ("triaxys", lambda path: triaxys(path, "NON-DIRECTIONAL")),
    "spotter.csv": ("spotter", spotter_csv),
    "spotter.json": ("spotter", spotter_json),
    "obscape.csv": ("obscape", obscape),
    "awac.nmea": ("awac", awac),
    "station.spec": ("ww3_station", ww3_station),
    "xwaves.mat": ("xwaves", xwaves),
    "41010.data_spec": ("ndbc_ascii", ndbc_realtime),
    "41010w2024.txt": ("ndbc_ascii", ndbc_yearly),
    "era5.nc": ("era5", era5),
    "wwm.nc": ("wwm", wwm),
}
