"""`fehydro run`."""

import shutil
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError, missing_extra
from ..results import plots
from ..results.report import report
from ..results.response import selection_of, strongest
from ..solve import solve
from . import result_tables
from .case import read_case
from .output import require_new, save_picture

RESULTS = (
    "spectrum.csv",
    "spectrum.png",
    "wave_field.png",
    "wave_field.vtu",
    "stress.png",
    "points.csv",
    "forces.csv",
    "circuits.csv",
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
            case.bodies, case.water, **case.waves, **case.solve, executor=executor, checkpoint=work, progress=True
        )
    for name in RESULTS:
        (work / name).unlink(missing_ok=True)
    tables = result_tables.frequencies(case, response) | result_tables.at_points(case, response, work)
    tables |= result_tables.attachments(case, response, work)
    result_tables.circuits(response, work)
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
    pictures = {"Spectrum": (work / "spectrum.png").read_bytes()}
    if case.sea is not None and selection_of(response).solution.has_thickness:
        save_picture(work / "stress.png", lambda ax: plots.stress(response, ax, sea=case.sea))
        pictures["Stress in the sea state"] = (work / "stress.png").read_bytes()
    tables["Inputs"] = [("key", "value"), *case.inputs]
    page = report(response, case.title, options.warnings, tables, pictures)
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
