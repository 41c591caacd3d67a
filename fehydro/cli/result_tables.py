"""The tables of a run, which are printed and go into its report. Longer ones are written as files."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..checks import place
from ..errors import InputError
from ..results.export import write_table
from ..results.report import Table
from ..results.response import Response, selection_of
from ..results.sea_state import SeaState, spectrum_of
from ..structure.dry_modes import dry_modes
from ..structure.modes import DryModes
from ..structure.plate import model_of
from .case import Case

MOST_ATTACHMENTS = 10
YEAR = 365.25 * 86400


def frequencies(case: Case, response: Response) -> dict[str, Table]:
    dry: list[Any] = [("plate", "mode", "omega (rad/s)", "period (s)")]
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
    return {"Dry frequencies": dry, "Resonances": [header, *zip(*columns, widths)]}


def at_points(case: Case, response: Response, folder: Path) -> dict[str, Table]:
    """Write the fields at the case's points, and their statistics in its sea."""
    fields: list[xr.DataArray] = []
    if case.points is not None:
        names = ["elevation", "deflection", "pressure", "moments"] + ["strain", "stress"] * selection_of(
            response
        ).solution.has_thickness
        fields = [getattr(response, name)(case.points) for name in names]
        write_table(fields, folder / "points.csv")
    if case.sea is None:
        return {}
    spectrum = spectrum_of(case.sea)
    labels = "wave height (m)", "peak period (s)", "crossing period (s)", "direction (rad)"
    figures = spectrum.significant_height, spectrum.peak_period, spectrum.zero_crossing_period, spectrum.mean_direction
    tables: dict[str, Table] = {"The sea state": [labels, figures]}
    if fields:
        significant = [case.sea.significant(each) for each in fields]
        write_table(significant, folder / "sea.csv", units=True)
        tables["Significant values, crest to trough"] = _by_point(significant)
        if case.fatigue is not None:
            tables["Fatigue in this sea"] = _fatigue(case.sea, response, case.points, case.fatigue)
        if case.time is not None:
            write_table(
                [case.sea.time_series(each, case.time, case.seed) for each in fields], folder / "time_series.csv"
            )
    drift = case.sea.mean(response.drift_force).values
    header = "wave height (m)", "absorbed power (W)", "drift force x (N)", "drift force y (N)"
    means = case.sea.significant_height, float(case.sea.mean(response.absorbed_power)), *drift
    return tables | {"Means in the sea state": [header, means]}


def _fatigue(sea: SeaState, response: Response, points: Any, curve: dict[str, float]) -> Table:
    """By the worst normal stress along x or y, in either face."""
    stresses = xr.concat(
        [response.stress(points, face).sel(component=["xx", "yy"]) for face in ("top", "bottom")], "face"
    )
    damage = sea.fatigue_damage(stresses, YEAR, **curve).max(["face", "component"])
    columns = [each.values.ravel().tolist() for each in (damage.x, damage.y, damage, 1 / (damage + 1e-300))]
    return [("x (m)", "y (m)", "damage a year", "life (years)"), *zip(*columns)]


def attachments(case: Case, response: Response, folder: Path) -> dict[str, Table]:
    """Write all forces, and list the largest."""
    every = [each for plate in case.plates for each in plate.attachments]
    if not every or any(isinstance(body, DryModes) for body in case.bodies):
        return {}
    write_table([forces := response.forces], folder / "forces.csv")
    columns = {"amplitude (N/m)": abs(forces).max(["omega", "wave_direction"]).values}
    if case.sea is not None:
        columns = {"significant (N)": case.sea.significant(forces).values}
        columns[f"largest in {case.duration / 3600:.3g} h (N)"] = case.sea.most_probable_largest(
            forces, case.duration
        ).values
    worst = np.argsort(-next(iter(columns.values())), kind="stable")[:MOST_ATTACHMENTS].tolist()
    rows = [
        (i, _place(every[i].at), _place(every[i].to), *(float(each[i]) for each in columns.values())) for i in worst
    ]
    return {"Most loaded moorings and connectors": [("attachment", "at", "to", *columns), *rows]}


def _place(at: Any) -> str:
    return "ground" if at is None else at if isinstance(at, str) else place(np.array(at))


def circuits(response: Response, folder: Path) -> None:
    if (found := response.per_circuit).sizes["circuit"]:
        write_table([found.power, found.voltage], folder / "circuits.csv")


def _by_point(arrays: list[xr.DataArray]) -> Table:
    """Of a tensor, the largest component."""
    largest = [each.max("component", keep_attrs=True) if "component" in each.dims else each for each in arrays]
    names = [f"{str(each.name).removeprefix('significant_')} ({each.attrs.get('units', '-')})" for each in largest]
    columns = [each.values.ravel().tolist() for each in (largest[0].x, largest[0].y, *largest)]
    return [("x (m)", "y (m)", *names), *zip(*columns)]
