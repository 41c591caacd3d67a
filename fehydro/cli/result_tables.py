"""The tables of a run, which are printed and go into its report. Longer ones are written as files."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..checks import place
from ..errors import InputError, ModelWarning, warn
from ..modes.dry_modes import dry_modes
from ..modes.modes import DryModes
from ..plates.plate import model_of
from ..plots.report import Table
from ..response import Response, selection_of
from ..storage.export import write_table
from .case import Case

MOST_ATTACHMENTS = 10  # in the printed table, with the worst first


def frequencies(case: Case, response: Response) -> dict[str, Table]:
    dry: list[Any] = []
    for index, plate in enumerate(case.plates):
        try:
            omega = (
                given if isinstance(given := case.bodies[index], DryModes) else dry_modes(plate, **case.modes)
            ).omega.tolist()
        except InputError:
            if not model_of(plate).may_buckle:
                raise
            omega, dry = [], [*dry, (index, "none", "buckles in air", "")]
        dry += [(index, mode, each, 2 * np.pi / each if each else "rigid") for mode, each in enumerate(omega)]
    peaks = response.resonances()
    columns = peaks.wave_direction.values, peaks.values, 2 * np.pi / peaks.values, peaks.kinetic_energy.values
    widths = ["broad" if np.isnan(each) else each for each in peaks.width.values]
    header = "direction (rad)", "omega (rad/s)", "period (s)", "kinetic energy (J)", "width (rad/s)"
    note = "Peaks of the mean kinetic energy in a wave of 1 m amplitude. The width is that at half the energy."
    return {
        "Dry frequencies": Table(("plate", "mode", "omega (rad/s)", "period (s)"), dry),
        "Resonances": Table(header, list(zip(*columns, widths)), note),
    }


def at_points(case: Case, response: Response, folder: Path) -> list[xr.DataArray]:
    """Write the fields at the case's points, and return them."""
    if case.points is None:
        return []
    names = ["elevation", "deflection", "pressure", "moments"]
    if selection_of(response).solution.has_thickness:
        names += ["strain", "stress"]
    fields = [getattr(response, name)(case.points) for name in names]
    write_table(fields, folder / "points.csv")
    return fields


def attachments(case: Case, response: Response, folder: Path) -> dict[str, Table]:
    """Write all forces, and list the largest."""
    every = [each for plate in case.plates for each in plate.attachments]
    lifting = [index for index, each in enumerate(every) if each.stiffness or each.damping or each.mass]
    if not every:
        return {}
    try:
        forces = response.forces
    except InputError as error:
        warn(f"There is no forces.csv, and no table of moorings and connectors. {error}", ModelWarning)
        return {}
    write_table([forces], folder / "forces.csv")
    note = "Vertical forces; along a line, the total. Rotational springs and dampers give none, and are not listed."
    if case.sea is None:
        columns = {"largest amplitude (N)": abs(forces).max(["omega", "wave_direction"]).values}
        note += " Each is the largest in any of the solved waves, of 1 m amplitude."
    else:
        largest = case.sea.most_probable_largest(forces, case.duration)
        columns = {
            "significant range (N)": case.sea.significant(forces).values,
            f"largest amplitude in {case.duration / 3600:.3g} h (N)": largest.values,
        }
        note += " A range is from crest to trough. An amplitude is from zero, and this is the most probable largest."
    sizes = next(iter(columns.values()))
    worst = sorted(lifting, key=lambda index: -sizes[index])[:MOST_ATTACHMENTS]
    rows = [
        (i, _place(every[i].at), _place(every[i].to), *(float(each[i]) for each in columns.values())) for i in worst
    ]
    return {"Most loaded moorings and connectors": Table(("attachment", "at", "to", *columns), rows, note)}


def _place(at: Any) -> str:
    return "ground" if at is None else at if isinstance(at, str) else place(np.array(at))


def circuits(response: Response, folder: Path) -> None:
    if (found := response.per_circuit).sizes["circuit"]:
        write_table([found.power, found.voltage], folder / "circuits.csv")
