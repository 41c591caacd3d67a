"""The tables of a run, which are printed and go into its report. Longer ones are written as files."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..errors import InputError
from ..modes.dry_modes import dry_modes
from ..modes.modes import DryModes
from ..plates.plate import Plate, model_of
from ..plots.report import KILO, Table, figure
from ..response import Response, selection_of
from ..results.body import connected
from ..storage.export import write_table
from .case import Case

FREQUENCY_DIGITS = 5  # close modes and sharp peaks are told apart by more than three


def frequencies(case: Case, response: Response) -> dict[str, Table]:
    dry: list[Any] = []
    for index, given in enumerate(connected(case.water, case.bodies)):
        plate = given if isinstance(given, Plate) else given.plate
        try:
            omega = (given if isinstance(given, DryModes) else dry_modes(plate, **case.modes)).omega.tolist()
        except InputError:
            if not model_of(plate).may_buckle:
                raise
            omega, dry = [], [*dry, (index, "none", "buckles in air", "")]
        dry += [
            (index, mode, figure(each, FREQUENCY_DIGITS), 2 * np.pi / each if each else "rigid")
            for mode, each in enumerate(omega)
        ]
    peaks = response.resonances()
    directions, energies = np.degrees(peaks.wave_direction.values), peaks.kinetic_energy.values / KILO
    columns = directions, [figure(x, FREQUENCY_DIGITS) for x in peaks.values], 2 * np.pi / peaks.values, energies
    widths = ["broad" if np.isnan(each) else each for each in peaks.width.values]
    header = "direction (deg)", "omega (rad/s)", "period (s)", "kinetic energy (kJ)", "width (rad/s)"
    note = "Peaks of the mean kinetic energy in a wave of 1 m amplitude. The width is that at half the energy."
    if not case.waves:
        note += " Short waves that carry little of the sea are not searched."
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


def circuits(response: Response, folder: Path) -> None:
    if (found := response.per_circuit).sizes["circuit"]:
        write_table([found.power, found.voltage], folder / "circuits.csv")
