"""What `solve` gives: labelled results for a wave of 1 m amplitude."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from . import checks
from .checks import Array
from .elements.sections import RIGIDITY, STRAIN_ON_TOP, STRESS_ON_TOP
from .errors import InputError, silenced, unknown
from .handover.coefficients import coefficients_of
from .handover.wamit import paths_of, write_wamit
from .handover.wec_sim import wec_sim_dataset
from .hydrodynamics.water import Water, weight_of
from .results import amplitudes, cycle, fields, hot_spots, lines, loads, stress_fields
from .results.dataset import hydrodynamic_dataset
from .results.hot_spots import FACES
from .results.load_errors import Loads, largest_of, promised
from .results.nearest import nearest_directions, nearest_frequencies
from .results.resonances import Peak, peaks
from .results.rigid_motions import RigidMotions
from .results.short_waves import with_limit
from .results.solution import Selection
from .storage.export import write_table, write_wave_field
from .storage.response_file import keeps_modes, read_selection, write_selection
from .sweeps.interpolation import mixed
from .threads import cached_property
from .triangles.plane import direction

COMPONENTS = ["xx", "yy", "xy"]
LINE_LOADS = {
    "rotation": ("rad", "segment"),
    "moment": ("N m/m", "segment"),
    "shear": ("N/m", "segment"),
    "corner_force": ("N", "corner"),
}
WITHOUT_TENSION = "Stresses and strains are the wave's alone. They leave out the steady N / h of the plate's tension."


class Response:
    """Arrays have the first dimensions (omega, wave_direction). Fields are complex, with exp(-i omega t).

    `points` has (x, y) in its last axis. A list of points gives the dimension `point`, a grid `row` and `column`.
    """

    def __init__(self, chosen: Selection) -> None:
        self._chosen, self._solution = chosen, chosen.solution

    @property
    def water(self) -> Water:
        """The water that was solved for."""
        return self._solution.water

    @property
    def omega(self) -> xr.DataArray:
        """The frequencies, in the order given, with `period` and `wavelength` as coordinates."""
        return self.error_estimate.omega

    @property
    def wave_direction(self) -> xr.DataArray:
        """The directions that the waves travel to."""
        return self.error_estimate.wave_direction

    @property
    def inputs(self) -> dict[str, Any]:
        """`tol`, and for each of `plates` its mesh, rigidity, mass, edges and attachments as plain values."""
        return {"tol": self._solution.tol, "plates": [{"mesh": b.mesh, **b.inputs} for b in self._solution.bodies]}

    @property
    def kinetic_energy(self) -> xr.DataArray:
        """The plates' mean kinetic energy, attached masses included."""
        return self._label("kinetic_energy", "J", self._chosen.kinetic_energy.sum(axis=-1))

    @property
    def absorbed_power(self) -> xr.DataArray:
        """The mean power that lossy rigidity, dampers, circuits and terms take from the wave."""
        return self.per_plate["absorbed_power"].sum("plate", keep_attrs=True)

    @property
    def per_plate(self) -> xr.Dataset:
        """`kinetic_energy` and `absorbed_power` with a last dimension `plate`."""
        chosen, plates = self._chosen, {"plate": np.arange(len(self._solution.bodies))}
        fields.warn_of_power(chosen)
        energy = self._label("kinetic_energy", "J", chosen.kinetic_energy, plates)
        return xr.Dataset(_by_name(energy, self._label("absorbed_power", "W", chosen.stored("power"), plates)))

    @property
    def per_circuit(self) -> xr.Dataset:
        """Each load's mean `power` and its `voltage`, with a last dimension `circuit` over all plates' circuits.

        A segmented circuit has no one voltage, and gets NaN; see `voltage(points)`.
        """
        chosen, counts = self._chosen, [len(body.inputs.get("circuits", ())) for body in self._solution.bodies]
        fields.warn_of_power(chosen)
        power, voltage = np.zeros((*chosen.shape, sum(counts))), np.zeros((*chosen.shape, sum(counts)), complex)
        for _, band, rows in chosen.by_band() if any(counts) else ():
            waves = np.ix_(band.rows_of(chosen.omega[rows]), chosen.columns)
            found = [plate.circuits for plate in band.plates if plate.circuits]
            power[rows] = np.concatenate([each.power[waves] for each in found], axis=-1)
            voltage[rows] = np.concatenate([each.voltage[waves] for each in found], axis=-1)
        circuits = {"circuit": np.arange(sum(counts))}
        arrays = (
            self._label("power", "W", power, circuits),
            self._label("voltage", "V", voltage * chosen.phases[..., None], circuits),
        )
        return xr.Dataset(_by_name(*arrays)).assign_coords(plate=("circuit", np.repeat(np.arange(len(counts)), counts)))

    @property
    def forces(self) -> xr.DataArray:
        """The upward force that each attachment puts on its plate, with a last dimension `attachment` in their order.

        A connector's acts at `at`, and the opposite one at `to`. Along a line it is the total, and x and y are NaN.
        They are within ten times `tol` of the largest, or there is a warning; see their attribute `error_estimate`.
        """
        return self._of_attachments("force", loads.attachment_forces, {})

    @property
    def horizontal_forces(self) -> xr.DataArray:
        """As `forces`, with a last dimension `component` for x and y. They are zero on a plate without a draft.

        Rigid attachments that repeat one another share their force as equal springs would. On a body with a supported
        edge, that edge takes it all.
        """
        return self._of_attachments("horizontal_force", loads.horizontal_forces, {"component": ["x", "y"]})

    def _of_attachments(
        self, name: str, read: Callable[[Selection, int], Array], extra: dict[str, Any]
    ) -> xr.DataArray:
        bodies = self._solution.bodies

        def of_all(chosen: Selection) -> Loads:
            return {name: np.concatenate([read(chosen, index) for index in range(len(bodies))], axis=2)}

        found = promised(self._chosen, of_all)
        places = [(index, each["at"]) for index, body in enumerate(bodies) for each in body.inputs["attachments"]]
        rows = np.reshape(
            [(index, *((np.nan, np.nan) if isinstance(at, str) else at)) for index, at in places], (-1, 3)
        )
        forces = self._label(name, "N", found.values[name], {"attachment": np.arange(len(places))} | extra)
        forces.attrs["error_estimate"] = found.errors[name]
        return _placed(forces, "attachment", rows[:, 1:], plate=rows[:, 0].astype(int))

    def shear(self, line: str, plate: int = 0) -> xr.DataArray:
        """The upward force per metre on each `segment` of a named hinge, or of a held or moored edge or line.

        Through a hinge it acts on the `piece` whose outward normal is (`normal_x`, `normal_y`), and the opposite force
        on the other side. Times `length` it adds up to the whole force, with that at the corners in the end segments.
        What is attached on the hinge itself is carried half by each side. It has no error estimate, and no limit on a
        segment that `is_singular`: to size a joint, use `line_loads`.
        """
        where = lines.Line.of(self._chosen, plate_index(self, plate), line)
        return _along(self._label("shear", "N/m", lines.shear(self._chosen, where), {"segment": None}), where.stations)

    def line_loads(self, line: str, plate: int = 0) -> xr.Dataset:
        """The loads that size a named hinge, or a held or moored edge or line, with the promise of `forces`.

        `rotation`, `moment` and `shear` are means over each `segment`. A hinge's rotation is its jump in slope, and
        its moment that of the rotational springs and dampers on it. Both are positive where it rises to a ridge.
        `shear` acts as that of the method `shear` does, but leaves out the `corner_force`: the upward force at each
        `corner`, on the piece `corner_piece` at (`corner_x`, `corner_y`). Where a thin plate has no finite one, as at
        the ends of a clamped edge, it is zero, and all that acts there is in the `shear` beside it. On a segment that
        `is_singular` that has no limit, and no promise.
        """
        where = lines.Line.of(self._chosen, plate_index(self, plate), line)
        corners = lines.Corners.of(self._chosen, where)
        lines.warn_of_forks(where)

        def sizes(values: Loads) -> dict[str, float]:
            """Corner forces may be slight beside the force on the whole line."""
            largest, whole = (
                largest_of(values),
                np.nansum(np.abs(np.ma.getdata(values["shear"])) * where.stations.lengths, axis=-1),
            )
            return largest | {"corner_force": max(largest["corner_force"], float(whole.max()))}

        found = promised(self._chosen, lambda chosen: lines.line_loads(chosen, where, corners), sizes, f" on {line!r}")
        arrays = []
        for name, (units, dimension) in LINE_LOADS.items():
            array = self._label(name, units, found.values[name], {dimension: None})
            arrays.append(array.assign_attrs(error_estimate=found.errors[name]))
        sample = np.concatenate(list(found.values.values()), axis=-1)
        places = {f"corner_{name}": ("corner", x, {"units": "m"}) for name, x in zip("xy", corners.points.T)}
        result = amplitudes.with_sample(xr.Dataset(_by_name(*arrays)), sample)
        return _along(result, where.stations).assign_coords(places | {"corner_piece": ("corner", corners.piece)})

    @property
    def rigid_motions(self) -> xr.Dataset:
        """`heave`, `roll` and `pitch` of the plane nearest to each `piece`, about its centre of area at `x` and `y`.

        Hinges, cracks and gaps part the pieces. Roll and pitch are right-handed about x and y: dw/dy and -dw/dx.

        If any plate has a draft, there are also `surge`, `sway` and `yaw` of the mid-surface there. They are zero for a
        plate that has none.
        """
        found = [loads.rigid_motions(self._chosen, index) for index in range(len(self._solution.bodies))]
        values, centres = (
            np.concatenate([each for each, _ in found], axis=2),
            np.concatenate([each for _, each in found]),
        )
        units, pieces = {"heave": "m", "roll": "rad", "pitch": "rad"}, {"piece": np.arange(len(centres))}
        if any(self._solution.drafts):
            units |= {"surge": "m", "sway": "m", "yaw": "rad"}
        arrays = [self._label(*each, values[..., i], pieces) for i, each in enumerate(units.items())]
        motions = amplitudes.with_sample(RigidMotions(_by_name(*arrays)), values[..., : len(units)])
        return _placed(
            motions, "piece", centres, plate=np.repeat(np.arange(len(found)), [len(each) for _, each in found])
        )

    @property
    def capture_width(self) -> xr.DataArray:
        """The absorbed power over that which a metre of wave crest carries."""
        flux = weight_of(self.water) * self.water.group_velocity(self._chosen.omega) / 2
        return self._label("capture_width", "m", self.absorbed_power.values / flux[:, None])

    @property
    def energy_balance(self) -> xr.DataArray:
        """The optical theorem's relative residual: zero if energy is conserved. It says nothing of convergence."""
        extinct, scattered = self._cross_sections.extinction, self._cross_sections.scattering
        absorbed = self.capture_width.values
        # Where |f| is small, Re f is of the order of its square, and the residual is taken relative to |f| instead.
        least = np.sqrt(scattered / self.water.wavenumber(self._chosen.omega)[:, None]) + 1e-300
        residual = np.abs(scattered + absorbed - extinct) / np.maximum(scattered + np.abs(absorbed), least)
        return self._label("energy_balance", "", residual)

    @property
    def drift_force(self) -> xr.DataArray:
        """The mean horizontal force on all plates together, from the momentum of the far field.

        With a draft it is within ten times `tol`, or there is a warning.
        """
        omega, water, widths = self._chosen.omega, self.water, self._cross_sections
        ratio = water.group_velocity(omega) * water.wavenumber(omega) / omega
        taken = widths.scattering + self.capture_width.values
        lost = taken[..., None] * direction(self._chosen.directions) - widths.momentum
        fields.warn_of_drift(
            self._chosen, lost, widths.scattering[..., None] * direction(self._chosen.directions) - widths.momentum
        )
        force = weight_of(water) / 2 * ratio[:, None, None] * lost
        return with_limit(self._label("drift_force", "N", force, {"component": ["x", "y"]}), self._chosen)

    @cached_property
    def _cross_sections(self) -> fields.CrossSections:
        return fields.cross_sections(self._chosen)

    @property
    def error_estimate(self) -> xr.DataArray:
        """The error of deflection, elevation and far field, relative to the largest of each. NaN if tol was None."""
        return self._label("error_estimate", "", self._chosen.stored("errors"))

    @property
    def coefficients(self) -> xr.DataArray:
        """Amplitudes of each plate's dry modes and then of its `residual` shapes, which stand for all higher modes.

        With a draft, its motions in its plane come last.
        """
        chosen, plates = self._chosen, [self._solution.modes(index) for index in range(len(self._solution.bodies))]
        counts = [len(plate.basis) for plate in plates]
        values = fields.empty_field(chosen, sum(counts))
        for index, band, rows in chosen.by_band():
            stored = np.concatenate([plate.coefficients[index][..., chosen.columns] for plate in plates], axis=1)
            values[rows] = mixed(band.interpolant.mixing(chosen.omega[rows]), stored).swapaxes(1, 2)
        return self._label(
            "coefficients", "m²", values * chosen.phases[..., None], {"mode": np.arange(sum(counts))}
        ).assign_coords(
            plate=("mode", np.repeat(np.arange(len(plates)), counts)),
            dry_omega=("mode", np.concatenate([plate.dry_omega for plate in plates]), {"units": "rad/s"}),
            residual=("mode", np.concatenate([plate.is_residual for plate in plates])),
        )

    def deflection(self, points: Any) -> xr.DataArray:
        """The plates' upward displacement. NaN in open water."""
        points = _points(points)
        return self._field("deflection", "m", points, fields.deflection(self._chosen, points.reshape(-1, 2)))

    def elevation(self, points: Any) -> xr.DataArray:
        """The height of the water's surface, incident wave included. Under a floating plate it is the deflection."""
        points = _points(points)
        return self._field("elevation", "m", points, fields.elevation(self._chosen, points.reshape(-1, 2)))

    def pressure(self, points: Any) -> xr.DataArray:
        """The oscillating pressure under the plates, i omega rho phi - rho g w. NaN in open water.

        On a submerged plate it is the pressure below less that above.
        """
        points = _points(points)
        flat = points.reshape(-1, 2)
        return self._field(
            "pressure",
            "Pa",
            points,
            stress_fields.pressure(self._chosen, flat).checked(self._solution, "pressure", flat),
        )

    def moments(self, points: Any) -> xr.DataArray:
        """[Mxx, Myy, Mxy] = -D [w_xx, w_yy, 2 w_xy], with what a voltage adds, per metre. NaN in open water.

        Like strain, stress and pressure, they are within ten times `tol` of their largest value, or there is a warning.
        The first call for any of these solves the plates again on finer meshes.
        """
        return self._from_curvature("moments", "N m/m", points, RIGIDITY, sign=-1)

    def strain(self, points: Any, face: str = "top") -> xr.DataArray:
        """The wave's strain of the "top" or "bottom" face; xy is the engineering shear strain. Needs the thickness.

        It leaves out the steady strain of any tension.
        """
        return self._in_face("strain", "", points, STRAIN_ON_TOP, face)

    def stress(self, points: Any, face: str = "top") -> xr.DataArray:
        """The wave's stress in the "top" or "bottom" face, or in that ply of a laminate. Needs the thickness.

        Under a tension N it leaves out the steady N / h, as its attribute `comment` says. Add that to check strength.
        """
        return self._in_face("stress", "Pa", points, STRESS_ON_TOP, face)

    def von_mises(self, points: Any, face: str = "top") -> xr.DataArray:
        """The largest von Mises stress that a face reaches in a period, without the steady N / h of any tension."""
        return _over_a_cycle(self.stress(points, face), "von_mises", cycle.von_mises)

    def largest_stress(self) -> hot_spots.HotSpot:
        """The largest von Mises stress in any of the waves, anywhere on either face, and where it is."""
        return hot_spots.largest_stress(self._chosen)

    def principal_strain(self, points: Any, face: str = "top") -> xr.DataArray:
        """The largest principal strain that a face reaches in a period, without the steady strain of any tension."""
        return _over_a_cycle(self.strain(points, face), "principal_strain", cycle.principal)

    def voltage(self, points: Any) -> xr.DataArray:
        """That between a piezoelectric plate's electrodes. It is zero where there is no circuit, and NaN in
        open water.
        """
        if not any("circuits" in body.inputs for body in self._solution.bodies):
            raise InputError("No plate has a circuit, so all are short-circuited. Give Plate circuits=[Circuit(...)].")
        points, values = self._checked("voltage", points, stress_fields.voltage)
        return self._field("voltage", "V", points, values[..., 0])

    def far_field(self, angles: Any) -> xr.DataArray:
        """f, where the scattered elevation tends to f sqrt(2 / (pi k r)) exp(i (k r - pi/4)) about the origin."""
        angles = checks.radians("The far field's angle", checks.series("angles", angles))
        return self._label(
            "far_field", "m", fields.far_field(self._chosen, angles), {"angle": ("angle", angles, {"units": "rad"})}
        )

    def resonances(self) -> xr.DataArray:
        """The frequencies at which the kinetic energy peaks, refined between samples, for each direction in turn.

        The coordinate `width` is a peak's at half its energy. It is NaN for a hump that does not fall so far.
        After a solve for a sea, there are none from the short waves that it only sampled.
        """
        rows = np.reshape([(each.omega, each.direction, each.energy, each.width) for each in self._peaks], (-1, 4))
        units = {"wave_direction": "rad", "kinetic_energy": "J", "width": "rad/s"}
        coords = {
            name: ("resonance", values, {"units": unit}) for (name, unit), values in zip(units.items(), rows.T[1:])
        }
        return xr.DataArray(rows[:, 0], coords, "resonance", "omega", {"units": "rad/s"})

    @cached_property
    def _peaks(self) -> list[Peak]:
        return peaks(self._chosen)

    def sel(self, omega: Any = None, wave_direction: Any = None, *, period: Any = None) -> "Response":
        """The response at those of the solved frequencies, or periods, and directions that are nearest to the given
        ones.
        """
        chosen = self._chosen
        if omega is not None and period is not None:
            raise InputError("Give omega or period to sel, not both.")
        if omega is None and period is None and wave_direction is None:
            return self
        rows, columns = np.arange(len(chosen.omega)), np.arange(len(chosen.columns))
        if omega is not None:
            rows = nearest_frequencies("omega", "rad/s", omega, chosen.omega)
        if period is not None:
            rows = nearest_frequencies("period", "s", period, 2 * np.pi / chosen.omega)
        if wave_direction is not None:
            columns = nearest_directions(wave_direction, chosen.directions)
        return Response(Selection(self._solution, chosen.omega[rows], chosen.columns[columns]))

    def to_dataset(self, modes: int | None = None) -> xr.Dataset:
        """Hydrodynamic coefficients under Capytaine's names. It solves the radiation problems at every frequency.

        With a number of elastic `modes`, they are those of `to_wamit` in the form that WEC-Sim reads, with the rigid
        motions about each body's centre of mass.
        """
        if modes is None:
            return hydrodynamic_dataset(self.coefficients, self._chosen)
        return wec_sim_dataset(coefficients_of(self._chosen, modes))

    def to_wamit(self, stem: str | PathLike[str], modes: int = 0) -> None:
        """Write WAMIT's .1, .3, .4, .hst and .mmx, for plates with a draft.

        Each body has six rigid motions about the origin at still water, and that many elastic `modes`.
        """
        paths = paths_of(stem)
        write_wamit(coefficients_of(self._chosen, modes), paths)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write a row of scalar results for each frequency and direction."""
        arrays = [
            self.kinetic_energy,
            self.absorbed_power,
            self.capture_width,
            self.energy_balance,
            self.error_estimate,
        ]
        arrays.append(self.drift_force)
        if (plates := self.per_plate).sizes["plate"] > 1:
            names = [f"plate_{index}" for index in plates.plate.values]
            arrays += [each.rename(plate="component").assign_coords(component=names) for each in plates.values()]
        write_table(arrays, path)

    def to_vtu(self, path: str | PathLike[str]) -> None:
        """Write the plates and the sea around them for ParaView, with a field for each frequency and direction."""
        write_wave_field(self._chosen, path)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a NetCDF file that `load` opens."""
        with silenced():  # whoever loads the power is warned
            arrays = [self.kinetic_energy, self.absorbed_power, self.error_estimate]
        if keeps_modes(self._chosen):
            arrays.append(self.coefficients)
        write_selection(self._chosen, path, xr.Dataset(_by_name(*arrays)))

    def _in_face(self, name: str, units: str, points: Any, on_top: int, face: str) -> xr.DataArray:
        field = self._from_curvature(name, units, points, on_top + face_index(self, name, face)).assign_attrs(face=face)
        return field.assign_attrs(comment=WITHOUT_TENSION) if has_tension(self) else field

    def _from_curvature(self, name: str, units: str, points: Any, matrix: int, sign: int = 1) -> xr.DataArray:
        points, values = self._checked(name, points, stress_fields.section_field, matrix)
        return self._field(name, units, points, sign * values)

    def _checked(self, name: str, points: Any, field: Callable[..., Any], *arguments: Any) -> tuple[Array, Array]:
        """The points, and the values there of one of `stress_fields`, which warns where they are in doubt."""
        points = _points(points)
        flat = points.reshape(-1, 2)
        return points, field(self._chosen, flat, *arguments).checked(self._solution, name, flat)

    def _field(self, name: str, units: str, points: Array, values: Array) -> xr.DataArray:
        dims = ("point",) if points.ndim == 2 else ("row", "column")
        extra: dict[str, Any] = dict.fromkeys(dims) | ({"component": COMPONENTS} if values.ndim == 4 else {})
        field = self._label(
            name, units, values.reshape(*values.shape[:2], *points.shape[:-1], *values.shape[3:]), extra
        )
        return field.assign_coords(x=(dims, points[..., 0], {"units": "m"}), y=(dims, points[..., 1], {"units": "m"}))

    def _label(self, name: str, units: str, values: Array, extra: dict[str, Any] | None = None) -> xr.DataArray:
        omega, extra = self._chosen.omega, extra or {}
        coords = {
            "omega": ("omega", omega, {"units": "rad/s"}),
            "wave_direction": ("wave_direction", self._chosen.directions, {"units": "rad"}),
            "period": ("omega", 2 * np.pi / omega, {"units": "s"}),
            "wavelength": ("omega", self.water.wavelength(omega), {"units": "m"}),
        } | {key: value for key, value in extra.items() if value is not None}
        attrs = {"long_name": name.replace("_", " ")} | ({"units": units} if units else {})
        array = xr.DataArray(np.array(values), coords, ("omega", "wave_direction", *extra), name, attrs)
        return amplitudes.with_sample(array, values) if np.iscomplexobj(values) else array

    def __repr__(self) -> str:
        solution, omega, bands = self._solution, self._chosen.omega, [band for _, band, _ in self._chosen.by_band()]
        estimate = (
            "none" if solution.tol is None else f"{self._chosen.stored('errors').max():.1e} (tol {solution.tol:g})"
        )
        span = f"{omega[0]:.6g}" if len(omega) == 1 else f"{len(omega)} from {omega.min():.6g} to {omega.max():.6g}"
        _, unknowns, _ = bands[-1].coefficients.shape
        return "\n".join(
            [
                f"<Response of {len(solution.bodies)} plate{'s' if len(solution.bodies) > 1 else ''} in {self.water}>",
                f"  omega (rad/s):   {span}",
                f"  directions:      {len(self._chosen.columns)}",
                f"  error estimate:  {estimate}",
                f"  discretisation:  {unknowns} shapes, {bands[-1].loads.shape[1]} panel nodes, "
                f"{sum(len(band.loads) for band in bands)} frequencies solved"
                + (f" in {len(bands)} bands" if len(bands) > 1 else ""),
            ]
        )


def load(path: str | PathLike[str]) -> Response:
    """The response that `response.save(path)` wrote. It can evaluate all that the original could."""
    return Response(read_selection(path))


def selection_of(response: Response) -> Selection:
    """The way in for the rest of the package."""
    return response._chosen


def face_index(response: Response, name: str, face: str) -> int:
    if face not in FACES:
        raise unknown("face", face, FACES)
    if not selection_of(response).solution.has_thickness:
        raise InputError(f"The {name} needs the plate's thickness. Give Rigidity a thickness, or use moments.")
    return FACES.index(face)


def has_tension(response: Response) -> bool:
    """Whether any plate has some. One that is a function of position is stored as words, and counts."""
    given = [body.inputs.get("tension", 0) for body in selection_of(response).solution.bodies]
    by_region = [x for each in given for x in (each.values() if isinstance(each, Mapping) else [each])]
    return any(isinstance(each, str) or np.any(each) for each in by_region)


def plate_index(response: Response, plate: Any) -> int:
    if checks.whole("plate", plate, 0) >= (count := len(selection_of(response).solution.bodies)):
        raise InputError(f"There is no plate {plate}: they are numbered from 0 to {count - 1}.")
    return int(plate)


def strongest(response: Response) -> Response:
    """At the frequency and direction of the greatest kinetic energy.

    Directions that a plate's symmetry makes equal differ by the solver's error. Of those it is the first.
    """
    chosen = selection_of(response)
    if chosen.shape == (1, 1):
        return response
    energy = chosen.kinetic_energy.sum(axis=-1)
    doubt = 2 * np.nan_to_num(chosen.stored("errors")).max()  # of a square
    is_greatest = energy.max(axis=0) >= (1 - doubt) * energy.max()
    column = is_greatest.argmax()
    row = energy[:, column].argmax()
    return Response(Selection(chosen.solution, chosen.omega[[row]], chosen.columns[[column]]))


def _by_name(*arrays: xr.DataArray) -> dict[Any, xr.DataArray]:
    return {each.name: each for each in arrays}


def _placed(array: Any, dimension: str, points: Array, **labels: Array) -> Any:
    places = {name: (dimension, values, {"units": "m"}) for name, values in zip("xy", points.T)}
    return array.assign_coords(places | {name: (dimension, values) for name, values in labels.items()})


def _along(array: Any, at: lines.Stations) -> Any:
    labels = {"length": at.lengths, "piece": at.piece, "normal_x": at.normal[:, 0], "normal_y": at.normal[:, 1]}
    return _placed(array, "segment", at.points, is_singular=at.is_singular, **labels)


def _over_a_cycle(tensor: xr.DataArray, name: str, largest: Callable[[Array], Array]) -> xr.DataArray:
    values = largest(tensor.values)
    field = tensor.isel(component=0, drop=True).copy(data=values).rename(name)
    return amplitudes.with_sample(field.assign_attrs(long_name=name.replace("_", " ")), values)


def _points(value: Any) -> Array:
    points = checks.coordinates("points", value)
    if points.ndim > 3:
        raise InputError(f"points must be a list or a grid of (x, y) pairs, not an array of shape {points.shape}.")
    return points
