"""`fehydro run`."""

import shutil
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..errors import InputError, missing_extra
from ..results import plots
from ..results.export import write_table
from ..results.report import Table, report
from ..results.response import Response, selection_of, strongest
from ..results.sea_state import spectrum_of
from ..solve import solve
from ..structure.dry_modes import dry_modes
from ..structure.plate import model_of
from .case import Case, read_case
from .output import require_new, save_picture

RESULTS = (
    "spectrum.csv",
    "spectrum.png",
    "wave_field.png",
    "wave_field.vtu",
    "points.csv",
    "sea.csv",
    "time_series.csv",
    "response.nc",
    "report.html",
)
WORK = ".unfinished"  # holds finished bands and the results as they are written, until all are whole
SCHEDULER_TIMEOUT = 10  # seconds


def execute(options: Namespace) -> None:
    case, out = read_case(options.case), options.out
    if not case.waves:
        raise InputError(f"{options.case}: there is no [waves] table. Add one with omega, period or wavelength.")
    require_new([out / name for name in RESULTS], options.overwrite)
    work = out / WORK
    with _executor(options.scheduler) as executor:
        response = solve(
            case.plates, case.water, **case.waves, **case.solve, executor=executor, checkpoint=work, progress=True
        )
    for name in RESULTS:
        (work / name).unlink(missing_ok=True)
    tables = _frequencies(case, response) | _at_points(case, response, work)
    for name, rows in tables.items():
        print(f"\n{name}" + (": none" if len(rows) < 2 else ""))
        for row in rows if len(rows) > 1 else ():
            print("".join(f"{cell:20.6g}" if isinstance(cell, float) else f" {cell:>19}" for cell in row))
    if response.inputs["tol"] is not None:
        print(f"\nError estimate: {float(response.error_estimate.max()):.1e} (tol {response.inputs['tol']:g})")

    response.save(work / "response.nc")
    response.to_csv(work / "spectrum.csv")
    one = strongest(response)
    one.to_vtu(work / "wave_field.vtu")
    save_picture(work / "spectrum.png", lambda ax: plots.spectrum(response, ax))
    save_picture(work / "wave_field.png", lambda ax: plots.elevation(one, ax))
    tables["Inputs"] = [("key", "value"), *case.inputs]
    page = report(response, case.title, options.warnings, tables, (work / "spectrum.png").read_bytes())
    (work / "report.html").write_text(page, "utf-8")
    for name in RESULTS:
        if (work / name).exists():
            (work / name).replace(out / name)
        else:
            (out / name).unlink(missing_ok=True)  # an earlier run's, which --overwrite has given up
    shutil.rmtree(work)
    print(f"Results are in {out}; open report.html.")


@contextmanager
def _executor(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "dask") from None
    try:
        client = Client(address, timeout=SCHEDULER_TIMEOUT)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Start one with 'dask scheduler'.") from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", flush=True)
        yield client


def _frequencies(case: Case, response: Response) -> dict[str, Table]:
    dry: list[Any] = [("plate", "mode", "omega (rad/s)", "period (s)")]
    for index, plate in enumerate(case.plates):
        try:
            omega = dry_modes(plate, **case.modes).omega.tolist()
        except InputError:
            if not model_of(plate).may_buckle:
                raise
            omega, dry = [], [*dry, (index, "none", "buckles in air", "")]
        dry += [(index, mode, each, 2 * np.pi / each if each else "rigid") for mode, each in enumerate(omega)]
    peaks = response.resonances()
    columns = peaks.wave_direction.values, peaks.values, 2 * np.pi / peaks.values, peaks.kinetic_energy.values
    widths = ["broad" if np.isnan(each) else each for each in peaks.width.values]
    header = "direction (rad)", "omega (rad/s)", "period (s)", "kinetic energy (J)", "width (rad/s)"
    return {"Dry frequencies": dry, "Resonances": [header, *zip(*columns, widths)]}


def _at_points(case: Case, response: Response, folder: Path) -> dict[str, Table]:
    """Write the fields at the case's points, and their statistics in its sea."""
    fields: list[xr.DataArray] = []
    if case.points is not None:
        names = ["elevation", "deflection", "pressure", "moments"] + ["strain", "stress"] * selection_of(response).solution.has_thickness
        fields = [getattr(response, name)(case.points) for name in names]
        write_table(fields, folder / "points.csv")
    if case.sea is None:
        return {}
    spectrum = spectrum_of(case.sea)
    names = "wave height (m)", "peak period (s)", "crossing period (s)", "direction (rad)"
    figures = spectrum.significant_height, spectrum.peak_period, spectrum.zero_crossing_period, spectrum.mean_direction
    tables: dict[str, Table] = {"The sea state": [names, figures]}
    if fields:
        significant = [case.sea.significant(each) for each in fields]
        write_table(significant, folder / "sea.csv", units=True)
        tables["Significant values, crest to trough"] = _by_point(significant)
        if case.time is not None:
            write_table(
                [case.sea.time_series(each, case.time, case.seed) for each in fields], folder / "time_series.csv"
            )
    drift = case.sea.mean(response.drift_force).values
    header = "wave height (m)", "absorbed power (W)", "drift force x (N)", "drift force y (N)"
    means = case.sea.significant_height, float(case.sea.mean(response.absorbed_power)), *drift
    return tables | {"Means in the sea state": [header, means]}


def _by_point(arrays: list[xr.DataArray]) -> Table:
    """Of a tensor, the largest component."""
    largest = [each.max("component", keep_attrs=True) if "component" in each.dims else each for each in arrays]
    names = [f"{str(each.name).removeprefix('significant_')} ({each.attrs.get('units', '-')})" for each in largest]
    columns = [each.values.ravel().tolist() for each in (largest[0].x, largest[0].y, *largest)]
    return [("x (m)", "y (m)", *names), *zip(*columns)]
