"""Recognise a spectrum in text by its content, and have wavespectra read a clean copy of it."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from ..errors import InputError
from .spectrum_conventions import wavespectra_input
from .swan_1d import read_swan_1d


class Format(NamedTuple):
    name: str
    reader: str  # wavespectra's
    pattern: str  # which the text starts with
    is_csv: bool = False


NUMBER = r" *[-+]?[\d.]+(?:[eE][-+]?\d+)? *"
FORMATS = (
    Format("SWAN", "swan", r"\s*SWAN\s+\d"),
    Format("NDBC", "ndbc_ascii", r"\s*#?\s*(YY|YYYY)\s+MM\s+DD"),
    Format("WAVEWATCH III", "ww3_station", r"\s*'WAVEWATCH III SPECTRA'"),
    Format("Triaxys", "triaxys", r"\s*(.*\n){0,5}.*TRIAXYS BUOY"),
    Format("Octopus", "octopus", r"(?i).*\n\s*nfreqs?\s*,"),
    Format("Spotter", "spotter", r'(?s)\s*\{.*"frequencyData"'),
    Format("wavespectra's JSON", "json", r'(?s)\s*\{.*"data_vars"'),
    Format("Spotter", "spotter", r"\s*.*varianceDensity_", is_csv=True),
    Format("Obscape", "obscape", r"\s*(#.*\n+)*#\s*Rows \[Hz\]", is_csv=True),
    Format("Nortek AWAC", "awac", r"(?s).*\$PNOR[EFW],"),
    Format("Datawell", "datawell", rf"\s*({NUMBER}\n+){{12}}({NUMBER},){{5}}", is_csv=True),
    Format("FUNWAVE", "funwave", rf"\s*\d+[ \t]+\d+([ \t]+[^\d\s].*)?\n+({NUMBER}([ \t][^\d\s].*)?\n+){{3}}"),
    Format("FUNWAVE", "funwave_new", rf"\s*\d+([ \t]+[^\d\s].*)?\n+({NUMBER}([ \t][^\d\s].*)?\n+){{3}}"),
)


def read_text_spectrum(text: str, path: Path, scratch: Path) -> xr.Dataset:
    """`text` is what `path` holds. The copy is made in the empty folder `scratch`, where no other file is found."""
    kind, text = _recognised(text, path)
    try:
        return _read(kind, text, path, scratch)
    except InputError:
        raise
    except Exception as error:  # the readers check nothing, so they fail in any way
        reason = " ".join(re.sub(re.escape(str(scratch)) + r"[^\s:]*", "it", str(error)).split())
        raise InputError(
            f"{path} starts as a file of {kind.name}, but the rest is not laid out as one ({type(error).__name__}: "
            f"{reason:.150}). Look for lines that are missing or were edited."
        ) from None


def _recognised(text: str, path: Path) -> tuple[Format, str]:
    """The format, and the text as its reader wants it."""
    lines = [line.rstrip() for line in text.replace("\xa0", " ").split("\n")]
    spaced = "".join(line.replace("\t", " ") + "\n" for line in lines)
    with_commas = cache(lambda: _with_commas(lines))
    for kind in FORMATS:
        clean = with_commas() if kind.is_csv else spaced
        if re.match(kind.pattern, clean):
            counts_empty_lines = kind.reader == "octopus"
            return kind, clean if counts_empty_lines else re.sub(r"\n+", "\n", clean).lstrip("\n")
    names = ", ".join(dict.fromkeys(each.name for each in FORMATS))
    raise InputError(
        f"{path} is in no known format of spectra: NetCDF, XWaves, {names}. Give the file as its source wrote it, "
        "or make an xarray array efth over freq (Hz) and dir (degrees) of it."
    )


def _with_commas(lines: list[str]) -> str:
    """Undo what a spreadsheet does: other separators, decimal commas, quotes and empty cells after a row."""
    last = next((line for line in reversed(lines) if line), "")
    separator = next((each for each in ";\t" if each in last.replace(",\t", ",")), ",")
    try:
        rows = list(csv.reader((line for line in lines if not line.startswith("sep=")), delimiter=separator))
    except csv.Error:
        return ""
    return "".join(",".join(map(_with_point, row)).rstrip(", ") + "\n" for row in rows)


def _with_point(cell: str) -> str:
    """A comment may list numbers, and keeps the commas between them."""
    return cell if cell.startswith("#") and cell.count(",") > 1 else cell.replace(",", ".")


def _read(kind: Format, text: str, path: Path, scratch: Path) -> xr.Dataset:
    def through_wavespectra(text: str, name: str, **options: bool) -> xr.Dataset:
        (scratch / name).write_text(text, "ascii", errors="replace")
        module = wavespectra_input(kind.reader, f"files of {kind.name}")
        return getattr(module, f"read_{kind.reader}")(str(scratch / name), **options)

    if kind.reader == "swan":
        if re.search(r"(?m)^ *[NC]DIR\b", text.partition("\nQUANT")[0]):
            data = through_wavespectra(text, path.name.removesuffix(".gz"), as_site=True)
        else:
            data = read_swan_1d(text)
        data.lon.attrs["units"] = "m" if re.search(r"(?m)^ *LOCATIONS", text) else "degrees_east"
        return data
    if kind.reader == "ndbc_ascii":
        return through_wavespectra(_ndbc_table(text, path), "table.txt")
    if kind.reader == "datawell":  # only the file's name holds the time
        if dated := re.search(r"\}\d{4}-\d\d-\d\dT\d\dh\d\dZ?", path.name):
            return through_wavespectra(text, f"buoy{dated[0]}.spt")
        return through_wavespectra(text, "buoy}2000-01-01.spt").drop_vars("time")
    return through_wavespectra(text, "copy.json" if text.lstrip().startswith("{") else "copy.csv")


def _ndbc_table(text: str, path: Path) -> str:
    """With one header, whole years and numbers for missing values. Until 1998 the years had two digits."""
    header, *rows = (line.strip() for line in text.splitlines())
    if re.search(r"^\w{5}[dijk]\d{4}\.|\.sw(dir2?|r[12])", path.name) or re.search(r"(alpha|r)[12]_1", header):
        raise InputError(f"{path} holds NDBC's directions. Give the spectral density: 'w' or .data_spec.")
    if not re.search(r"\.\d|spec_1", header):
        raise InputError(f"{path} is an NDBC table without frequencies. Give the spectral density: 'w' or .data_spec.")
    rows = [re.sub(r"^(?=\d\d )", "19", row).replace("MM", "999.00") for row in rows if row[0].isdigit()]
    if not rows:
        raise InputError(f"{path} has NDBC's header, but no records. Take another station or period.")
    return "\n".join([re.sub(r"^#\s+", "#", header), *rows, ""])
