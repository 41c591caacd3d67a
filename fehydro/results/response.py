"""What `solve` gives: labelled results for a wave of 1 m amplitude."""

from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..checks import Array
from ..errors import InputError, unknown
from ..geometry.plane import direction
from ..hydrodynamics.water import Water
from .resonances import Forces, peaks
from .solution import Solution

COMPONENTS = ["xx", "yy", "xy"]
FACES = ("top", "bottom")


class Response:
    """Arrays have the first dimensions (omega, wave_direction). Fields are complex, with exp(-i omega t).

    `points` has (x, y) in its last axis. A list of points gives the dimension `point`, a grid `row` and `column`.
    """

    def __init__(self, solution: Solution, forces: Forces) -> None:
        self._solution, self._forces = solution, forces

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
        return {"tol": self._solution.tol, "plates": [{"mesh": b.mesh} | b.inputs for b in self._solution.bodies]}

    @property
    def kinetic_energy(self) -> xr.DataArray:
        """The plates' mean kinetic energy, attached masses included."""
        return self.per_plate["kinetic_energy"].sum("plate", keep_attrs=True)

    @property
    def absorbed_power(self) -> xr.DataArray:
        """The mean power that lossy rigidity and dampers take from the wave."""
        return self.per_plate["absorbed_power"].sum("plate", keep_attrs=True)

    @property
    def per_plate(self) -> xr.Dataset:
        """`kinetic_energy` and `absorbed_power` with a last dimension `plate`."""
        solution, plates = self._solution, {"plate": np.arange(len(self._solution.bodies))}
        energy = self._label(
            "kinetic_energy", "J", solution.kinetic_energy(solution.omega, solution.amplitudes), plates
        )
        return xr.merge(
            [energy, self._label("absorbed_power", "W", solution.absorbed_power, plates)], compat="override"
        )

    @property
    def capture_width(self) -> xr.DataArray:
        """The absorbed power over that which a metre of wave crest carries."""
        flux = self.water.density * self.water.gravity * self.water.group_velocity(self._solution.omega) / 2
        return self._label("capture_width", "m", self._solution.absorbed_power.sum(axis=-1) / flux[:, None])

    @property
    def energy_balance(self) -> xr.DataArray:
        """The optical theorem's relative residual: zero if energy is conserved. It says nothing of convergence."""
        extinct, scattered = np.moveaxis(self._solution.cross_sections[..., :2], -1, 0)
        absorbed = self.capture_width.values
        # Where |f| is small, Re f is of the order of its square, and the residual is taken relative to |f| instead.
        least = np.sqrt(scattered / self.water.wavenumber(self._solution.omega)[:, None]) + 1e-300
        residual = np.abs(scattered + absorbed - extinct) / np.maximum(scattered + np.abs(absorbed), least)
        return self._label("energy_balance", "", residual)

    @property
    def drift_force(self) -> xr.DataArray:
        """The mean horizontal force on all plates together, from the momentum of the far field."""
        solution, water = self._solution, self.water
        ratio = water.group_velocity(solution.omega) * water.wavenumber(solution.omega) / solution.omega
        widths = solution.cross_sections
        lost = (widths[..., 1] + self.capture_width.values)[..., None] * direction(solution.directions) - widths[
            ..., 2:
        ]
        force = water.density * water.gravity / 2 * ratio[:, None, None] * lost
        return self._label("drift_force", "N", force, {"component": ["x", "y"]})

    @property
    def error_estimate(self) -> xr.DataArray:
        """The error of deflection, elevation and far field, relative to the largest of each. NaN if tol was None."""
        return self._label("error_estimate", "", self._solution.errors)

    @property
    def coefficients(self) -> xr.DataArray:
        """Amplitudes of each plate's dry modes and then of its `residual` shapes, which stand for all higher modes."""
        solution, bodies = self._solution, self._solution.bodies
        values = solution.amplitudes * solution.phases[..., None]
        return self._label("coefficients", "m²", values, {"mode": np.arange(values.shape[-1])}).assign_coords(
            plate=("mode", np.repeat(np.arange(len(bodies)), [len(body.basis) for body in bodies])),
            dry_omega=("mode", np.concatenate([body.dry_omega for body in bodies]), {"units": "rad/s"}),
            residual=("mode", np.concatenate([np.arange(len(body.basis)) >= body.mode_count for body in bodies])),
        )

    def deflection(self, points: Any) -> xr.DataArray:
        """The plates' upward displacement. NaN in open water."""
        points = checks.coordinates("points", points)
        return self._field("deflection", "m", points, self._solution.on_plates(points.reshape(-1, 2))[..., 0])

    def elevation(self, points: Any) -> xr.DataArray:
        """The height of the water's surface, incident wave included. Under a plate it is the deflection."""
        points = checks.coordinates("points", points)
        flat = points.reshape(-1, 2)
        values = self._solution.on_plates(flat)[..., 0]
        open_water = ~self._solution.covered(flat) | np.isnan(values[0, 0])
        values[..., open_water] = self._solution.head(flat[open_water])
        return self._field("elevation", "m", points, values)

    def pressure(self, points: Any) -> xr.DataArray:
        """The oscillating pressure under the plates, i omega rho phi - rho g w. NaN in open water."""
        points = checks.coordinates("points", points)
        values = -self._solution.on_plates(points.reshape(-1, 2))[..., 0]
        under = ~np.isnan(values[0, 0])
        values[..., under] += self._solution.head(points.reshape(-1, 2)[under])
        return self._field("pressure", "Pa", points, self.water.density * self.water.gravity * values)

    def moments(self, points: Any) -> xr.DataArray:
        """[Mxx, Myy, Mxy] = -D [w_xx, w_yy, 2 w_xy], per metre of section. NaN in open water."""
        points = checks.coordinates("points", points)
        return self._field("moments", "N m/m", points, -self._solution.on_plates(points.reshape(-1, 2), 0))

    def strain(self, points: Any, face: str = "top") -> xr.DataArray:
        """The strain of the "top" or "bottom" face; xy is the engineering shear strain. Needs the thickness."""
        return self._on_face("strain", "", points, face, 1)

    def stress(self, points: Any, face: str = "top") -> xr.DataArray:
        """The stress in the "top" or "bottom" face, or in that ply of a laminate. Needs the thickness."""
        return self._on_face("stress", "Pa", points, face, 3)

    def far_field(self, angles: Any) -> xr.DataArray:
        """f, where the scattered elevation tends to f sqrt(2 / (pi k r)) exp(i (k r - pi/4)) about the origin."""
        angles = checks.series("angles", angles)
        return self._label(
            "far_field", "m", self._solution.far_field(angles), {"angle": ("angle", angles, {"units": "rad"})}
        )

    def resonances(self) -> xr.DataArray:
        """The frequencies at which the kinetic energy peaks, refined between samples, for each direction in turn."""
        directions, omega, energy = np.reshape(self._peaks, (-1, 3)).T
        coords = {
            "wave_direction": ("resonance", directions, {"units": "rad"}),
            "kinetic_energy": ("resonance", energy, {"units": "J"}),
        }
        return xr.DataArray(omega, coords, "resonance", "omega", {"units": "rad/s"})

    @cached_property
    def _peaks(self) -> list[tuple[float, float, float]]:
        return peaks(self._solution, self._forces)

    def sel(self, omega: Any = None, wave_direction: Any = None) -> "Response":
        """The response at those of the solved frequencies and directions that are nearest to the given ones."""
        solution = self._solution
        rows, columns = np.arange(len(solution.omega)), np.arange(len(solution.directions))
        if omega is not None:
            rows = np.abs(checks.series("omega", omega)[:, None] - solution.omega).argmin(axis=1)
        if wave_direction is not None:
            columns = np.cos(checks.series("wave_direction", wave_direction)[:, None] - solution.directions).argmax(
                axis=1
            )
        chosen = replace(
            solution,
            omega=solution.omega[rows],
            directions=solution.directions[columns],
            coefficients=solution.coefficients[..., columns],
            loads=solution.loads[..., columns],
            near_loads=solution.near_loads[..., columns],
            errors=solution.errors[np.ix_(rows, columns)],
        )
        return Response(chosen, self._forces)

    def to_dataset(self) -> xr.Dataset:
        """Hydrodynamic coefficients under Capytaine's names. It solves the radiation problems at every frequency."""
        from .dataset import hydrodynamic_dataset

        return hydrodynamic_dataset(self.coefficients, self._solution, self._forces)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write a row of scalar results for each frequency and direction."""
        from .export import write_spectrum

        write_spectrum(self, path)

    def to_vtu(self, path: str | PathLike[str]) -> None:
        """Write the plates and the sea around them for ParaView, with a field for each frequency and direction."""
        from .export import write_wave_field

        write_wave_field(self, path)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a NetCDF file that `load` opens."""
        from .storage import write_solution

        names = "kinetic_energy", "absorbed_power", "error_estimate", "coefficients"
        write_solution(self._solution, path, xr.Dataset({name: getattr(self, name) for name in names}))

    @property
    def _has_thickness(self) -> bool:
        return not all(np.isnan(body.sections.table[:, :, 1]).all() for body in self._solution.bodies)

    def _strongest(self) -> "Response":
        """At the frequency and direction of the greatest kinetic energy."""
        energy = self.kinetic_energy.values
        row, column = np.unravel_index(energy.argmax(), energy.shape)
        return self.sel(self._solution.omega[row], self._solution.directions[column])

    def _on_face(self, name: str, units: str, points: Any, face: str, first: int) -> xr.DataArray:
        if face not in FACES:
            raise unknown("face", face, FACES)
        if not self._has_thickness:
            raise InputError(f"The {name} needs the plate's thickness. Give Rigidity a thickness, or use moments.")
        points = checks.coordinates("points", points)
        return self._field(
            name, units, points, self._solution.on_plates(points.reshape(-1, 2), first + FACES.index(face))
        )

    def _field(self, name: str, units: str, points: Array, values: Array) -> xr.DataArray:
        if points.ndim > 3:
            raise InputError(f"points must be a list or a grid of (x, y) pairs, not an array of shape {points.shape}.")
        dims = ("point",) if points.ndim == 2 else ("row", "column")
        extra: dict[str, Any] = dict.fromkeys(dims) | ({"component": COMPONENTS} if values.ndim == 4 else {})
        field = self._label(
            name, units, values.reshape(*values.shape[:2], *points.shape[:-1], *values.shape[3:]), extra
        )
        return field.assign_coords(x=(dims, points[..., 0], {"units": "m"}), y=(dims, points[..., 1], {"units": "m"}))

    def _label(self, name: str, units: str, values: Array, extra: dict[str, Any] | None = None) -> xr.DataArray:
        omega, extra = self._solution.omega, extra or {}
        coords = {
            "omega": ("omega", omega, {"units": "rad/s"}),
            "wave_direction": ("wave_direction", self._solution.directions, {"units": "rad"}),
            "period": ("omega", 2 * np.pi / omega, {"units": "s"}),
            "wavelength": ("omega", self.water.wavelength(omega), {"units": "m"}),
        } | {key: value for key, value in extra.items() if value is not None}
        attrs = {"long_name": name.replace("_", " ")} | ({"units": units} if units else {})
        return xr.DataArray(np.array(values), coords, ("omega", "wave_direction", *extra), name, attrs)

    def __repr__(self) -> str:
        solution = self._solution
        omega, errors = solution.omega, solution.errors
        estimate = "none" if solution.tol is None else f"{errors.max():.1e} (tol {solution.tol:g})"
        span = f"{omega[0]:.6g}" if len(omega) == 1 else f"{len(omega)} from {omega.min():.6g} to {omega.max():.6g}"
        return "\n".join(
            [
                f"<Response of {len(solution.bodies)} plate{'s' * (len(solution.bodies) > 1)} in {self.water}>",
                f"  omega (rad/s):   {span}",
                f"  directions:      {len(solution.directions)}",
                f"  error estimate:  {estimate}",
                f"  discretisation:  {solution.coefficients.shape[1]} shapes, {len(solution.panels)} panel nodes, "
                f"{len(solution.interpolant.anchors)} frequencies solved",
            ]
        )
