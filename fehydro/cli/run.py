"""`fehydro run`."""

import shutil
import textwrap
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import plots
from ..errors import InputError, missing_extra
from ..plots.report import Table, WaveView, error_in_words, report, wave_view
from ..response import WITHOUT_TENSION, Response, has_tension, strongest
from ..solve import solve
from ..threads import side_by_side
from . import loads, pictures, result_tables, sea_tables
from .answer import Answer
from .case import Case, read_case
from .extremes import extremes_of
from .output import require_new, save_picture

RESULTS = (
    "answer.csv",
    "model.png",
    "curves.png",
    "motion.png",
    "life.png",
    "spectrum.csv",
    "spectrum.png",
    "wave_field.png",
    "wave_field.vtu",
    "stress.png",
    "points.csv",
    "forces.csv",
    "circuits.csv",
    "sea.csv",
    "climate.csv",
    "time_series.csv",
    "response.nc",
    "report.html",
)
COLUMNS = {
    "answer.csv": "The answer with all its digits, in SI units and years.",
    "spectrum.csv": "kinetic_energy (J), absorbed_power (W) and drift_force (N) are means in a wave of 1 m amplitude. "
    "capture_width is in m. energy_balance and error_estimate are relative.",
    "points.csv": "Complex amplitudes in a wave of 1 m amplitude: elevation and deflection (m), pressure (Pa), moments "
    "(N m/m), and strain and stress (Pa) in the top face. strain_xy is the engineering shear strain.",
    "forces.csv": "The complex upward force (N) of each attachment in a wave of 1 m amplitude. Along a line it is "
    "the sum, and a rotational spring or damper has none, so it is not the load of a hinge.",
    "circuits.csv": "The mean power (W) and complex voltage (V) of each circuit in a wave of 1 m amplitude.",
    "sea.csv": "Significant values, from crest to trough. The last columns give the unit and the face of each.",
    "climate.csv": "Return values, from zero. The last columns give the unit and the face of each.",
    "time_series.csv": "One record of the sea state, with the fields, units and face of points.csv. time is in s.",
}
CONVENTIONS = (
    "omega is in rad/s, period in s, and wavelength, x and y in m. wave_direction is where a wave travels to, in rad "
    "from the x axis. Complex values go with exp(-i omega t), and a crest passes the origin at time zero."
)
LINE = 120  # characters of a printed note
MOST_ROWS = 30  # of a printed table, where a sea has chosen the waves
WORK = ".unfinished"  # holds finished bands and the results as they are written, until all are whole
SCHEDULER_TIMEOUT = 10  # seconds


def execute(options: Namespace) -> None:
    case, out = read_case(options.case), options.out
    if not case.waves and case.sea is None:
        raise InputError(
            f"{options.case}: there is no [waves] table. Add one with omega, period or wavelength, or a [sea] or a "
            "[climate]."
        )
    waves: dict[str, Any] = case.waves or {"sea": case.sea}
    require_new([out / name for name in RESULTS], options.overwrite)
    work = out / WORK
    with _executor(options.scheduler) as executor:
        response = solve(
            case.bodies, case.water, **waves, **case.solve, executor=executor, checkpoint=work, progress=True
        )
    for name in RESULTS:
        (work / name).unlink(missing_ok=True)
    answer, tables = _printed_results(case, response, work)
    one = strongest(response)
    shown, view = side_by_side(lambda: _drawn(case, answer, one, work), lambda: _written(response, one, work))
    written = [(name, meaning) for name, meaning in COLUMNS.items() if (work / name).exists()]
    note = f"{CONVENTIONS} {WITHOUT_TENSION}" if has_tension(response) else CONVENTIONS
    tables["Columns of the files"] = Table(("file", "columns"), written, note)
    tables["Inputs"] = Table(("key", "value"), case.inputs)
    page = report(response, case.title, answer.table, options.warnings, tables, shown, view)
    (work / "report.html").write_text(page, "utf-8")
    for name in RESULTS:
        if (work / name).exists():
            (work / name).replace(out / name)
        else:
            (out / name).unlink(missing_ok=True)  # an earlier run's, which --overwrite has given up
    shutil.rmtree(work)
    print(f"Results are in {out}; open report.html.")


def _printed_results(case: Case, response: Response, work: Path) -> tuple[Answer, dict[str, Table]]:
    """The answer is printed last, where a terminal leaves it in sight."""
    extremes, frequencies = extremes_of(case, response), result_tables.frequencies(case, response)
    answer = Answer.of(case, extremes, work)
    tables = loads.line_table(extremes, answer.line_loads) | loads.force_table(case, extremes, answer.forces)
    tables |= sea_tables.statistics(case, response, result_tables.at_points(case, response, work), work)
    result_tables.circuits(response, work)
    for name, table in (frequencies | tables).items():
        if case.waves or len(table.rows) <= MOST_ROWS:
            _print(name, table)
        else:
            print(f"\n{name}: {len(table.rows)} rows, in the report")
    _print("Answer", answer.table, align="<")
    if response.inputs["tol"] is not None:
        print(f"\nError estimate: {error_in_words(response)}")
    return answer, tables | answer.singular_points | frequencies


def _drawn(case: Case, answer: Answer, one: Response, work: Path) -> dict[str, bytes]:
    """All pictures, on one thread as Matplotlib needs. It gives those of the report, by heading."""
    save_picture(work / "wave_field.png", lambda ax: plots.elevation(one, ax))
    return pictures.of_answer(case, answer, work) | pictures.of_energy(answer.extremes.response, work)


def _written(response: Response, one: Response, work: Path) -> WaveView:
    """The files that need no drawing. It also gives the report's moving picture."""
    one.to_vtu(work / "wave_field.vtu")
    response.save(work / "response.nc")
    response.to_csv(work / "spectrum.csv")
    return wave_view(response)


def _print(name: str, table: Table, align: str = ">") -> None:
    if not table.rows:
        print(f"\n{name}: none")
        return
    print(f"\n{name}")
    widths = [max(map(len, column)) for column in zip(*table.cells)]
    for row in table.cells:
        print("".join(f"  {cell:{align}{width}}" for cell, width in zip(row, widths)).rstrip())
    if table.note:
        print(f"\n{textwrap.fill(table.note, LINE, initial_indent='  ', subsequent_indent='  ')}")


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
