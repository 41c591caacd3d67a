"""What a sea's statistics will be asked of, sampled all over the plates, to tell which waves matter."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..errors import InputError
from ..geometry.mesh import geometry_of
from ..response import Response
from ..results.short_waves import limit_of
from ..results.solution import Selection, Solution
from ..triangles.plane import extent

POINTS = 100  # within the plates, and as many on their edges
MOTION, STRESS, DRIFT = "the motions", "the stresses", "the drift force"


@dataclass(frozen=True, eq=False)
class Probes:
    """What grows with the square of the wave's amplitude, by name, as (omega, direction, probe).

    `drift_limit` is the drift force's in short waves, if it has come near that at the last frequency.
    """

    omega: Array
    values: dict[str, Array]
    drift_limit: Array | None = None

    @staticmethod
    def joined(parts: Sequence["Probes"]) -> "Probes":
        """Rising bands together, with what all of them have."""
        names = [name for name in parts[0].values if all(name in each.values for each in parts)]
        values = {name: np.concatenate([each.values[name] for each in parts]) for name in names}
        return Probes(np.concatenate([each.omega for each in parts]), values, parts[-1].drift_limit)

    def at(self, rows: Array) -> "Probes":
        return Probes(self.omega[rows], {name: each[rows] for name, each in self.values.items()})


def of_fields(solution: Solution, omega: Array) -> Probes:
    """Those that the interpolant gives at any frequency. The solution has no `tol`, so no stress is solved again."""
    chosen, points = _selection(solution, omega), _points(solution)
    response = Response(chosen)
    motions = [response.deflection(points).values]
    if any(solution.drafts):
        rigid = response.rigid_motions
        motions += [rigid.surge.values, rigid.sway.values, rigid.yaw.values * extent(points) / 2]
    values = {MOTION: _squares(*motions), STRESS: _squares(response.moments(points).values)}
    return Probes(omega, values | {"the kinetic energy": chosen.kinetic_energy.sum(axis=-1, keepdims=True)})


def of_band(solution: Solution) -> Probes:
    """All but the drift force, at the frequencies of the solution's one band."""
    omega = solution.bands[0].omega
    response, values = Response(_selection(solution, omega)), of_fields(solution, omega).values
    values["the absorbed power"] = response.absorbed_power.values[..., None]
    if (circuits := response.per_circuit).sizes["circuit"]:
        values["the circuits' power"] = circuits.power.values
    values["the elevation"] = np.ones_like(response.absorbed_power.values[..., None])
    if any(body.inputs["attachments"] for body in solution.bodies):
        values["the horizontal forces"] = _squares(response.horizontal_forces.values)
        with suppress(InputError):  # modes give no force in a pin
            values["the forces"] = _squares(response.forces.values)
    if shears := list(_shears(response, solution)):
        # Symmetry may leave a line only noise, so it is measured against the moments over the plate's width.
        values["the shear forces"] = np.concatenate([_squares(*shears), values[STRESS].mean(axis=2, keepdims=True)], 2)
    return Probes(omega, values)


def with_drift(probes: Probes, solution: Solution) -> Probes:
    """It takes a far field at each frequency, and so waits until those are few."""
    force = Response(_selection(solution, probes.omega)).drift_force
    limit = limit_of(force)
    return Probes(probes.omega, probes.values | {DRIFT: force.values}, None if limit is None else limit.values[0])


def _selection(solution: Solution, omega: Array) -> Selection:
    return Selection(solution, omega, np.arange(len(solution.directions)))


def _squares(*fields: Array) -> Array:
    return np.nan_to_num(np.concatenate([np.abs(each.reshape(*each.shape[:2], -1)) ** 2 for each in fields], axis=2))


def _points(solution: Solution) -> Array:
    """They keep off the mesh's nodes, where the singular points are."""
    within = [geometry_of(x.mesh).triangulation.cells.quadrature(4)[0] + x.origin for x in solution.bodies]
    kinds = np.concatenate(within).reshape(-1, 2), solution.outline[:, 2:-2].reshape(-1, 2)
    return np.concatenate([x[np.linspace(0, len(x) - 1, min(len(x), POINTS)).astype(int)] for x in kinds])


def _shears(response: Response, solution: Solution) -> Iterator[Array]:
    """Times the plate's width, along each line that carries any."""
    for index, body in enumerate(solution.bodies):
        assert body.model is not None
        edges = body.inputs["edges"]
        conditions = dict.fromkeys(body.mesh.boundaries, edges) if isinstance(edges, str) else edges
        for line in (name for name, condition in conditions.items() if condition != "free"):
            with suppress(InputError):  # nothing holds it, or modes cannot tell
                yield response.shear(line, index).values * body.model.width
