"""The numbers behind a response: its bands, and what is worked out from them when it is first asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..checks import Array
from ..elements.sections import STRAIN_ON_TOP
from ..errors import InputError
from ..hydrodynamics.draft.hulls import HullPanels
from ..hydrodynamics.immersions import immersion_of
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.surface import Immersion, Surface
from ..hydrodynamics.water import Water
from ..solver.problem import Problem
from ..solver.sea_problem import SeaProblem
from ..solver.stress_estimate import PROMISE
from ..solver.stress_job import RecoveredBand, StressJob
from ..sweeps.band_solution import BandSolution
from ..sweeps.execution import results_of, still_running
from ..threads import cached_property, serial_blas
from ..triangles.plane import direction
from .band_reactions import BandReactions
from .body import Body
from .modal import ModalPlate, modal_plate


@dataclass(frozen=True, eq=False)
class Solution:
    """`bands` are in rising order. If it `is_adaptive`, the solver chose all shapes and panels, and may choose again.

    The `executor` that solved the bands also takes their stresses, while it runs.
    The `known_` fields hold what has been worked out so far: by band, by plate for modes, and by both for reactions.
    """

    water: Water
    bodies: tuple[Body, ...]
    directions: Array
    tol: float | None
    is_adaptive: bool
    bands: tuple[BandSolution, ...]
    executor: Any = None
    known_stresses: dict[int, RecoveredBand] = field(default_factory=dict)
    known_pressures: dict[int, RecoveredBand] = field(default_factory=dict)
    known_modes: dict[int, ModalPlate] = field(default_factory=dict)
    known_reactions: dict[tuple[int, int], BandReactions] = field(default_factory=dict)
    known_coarser: dict[int, list["Solution"]] = field(default_factory=dict)
    known_finer: dict[int, "Solution"] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"executor": None}

    @cached_property
    def centre(self) -> Array:
        return np.mean([body.origin for body in self.bodies], axis=0)

    @property
    def drafts(self) -> list[float]:
        return [each.panels.draft if isinstance(each.panels, HullPanels) else 0.0 for each in self.bands[0].plates]

    @property
    def immersion(self) -> Immersion:
        return immersion_of(self.water, self.bodies[0].inputs.get("submergence", 0.0), max(self.drafts))

    @cached_property
    def outline(self) -> Array:
        """Points along the plates' edges in the user's coordinates, as (edge, point, 2)."""
        return np.concatenate([body.outline + body.origin for body in self.bodies])

    def surface(self, panels: Sequence[PanelSet], omega: Array, wave_count: int = 1) -> Surface:
        """That of each plate's panels together, about the centre, for some frequencies."""
        moved = [each.moved(body.origin - self.centre) for each, body in zip(panels, self.bodies)]
        return self.immersion.surface(moved, np.unique(omega), wave_count)

    @property
    def has_thickness(self) -> bool:
        return not all(np.isnan(plate.sections.table[:, :, STRAIN_ON_TOP]).all() for plate in self.bands[0].plates)

    def of_band(self, band: BandSolution) -> "Solution":
        """The same plates and waves, with only that band."""
        return Solution(self.water, self.bodies, self.directions, self.tol, self.is_adaptive, (band,))

    def coarser(self, band: int) -> list["Solution"]:
        """Those with which a band was checked."""
        if band not in self.known_coarser:
            self.known_coarser[band] = [self.of_band(each.band) for each in self.bands[band].coarser]
        return self.known_coarser[band]

    def stresses(self, bands: Sequence[int]) -> dict[int, RecoveredBand]:
        """Of those bands. There are none if there is no tolerance, or if a saved plate cannot be made again."""
        return self._recovered(self.known_stresses, bands, is_for_pressure=not any(self.drafts))

    def pressures(self, bands: Sequence[int]) -> dict[int, RecoveredBand]:
        """The same, for the pressure. Under a hull that shows the steps between panels, which no moment feels. So it
        may need finer panels, which wait until it is asked for.
        """
        found, promise = self.stresses(bands), PROMISE * (self.tol or np.inf)
        poor = [index for index, each in found.items() if max(x.pressure_errors.max() for x in each.plates) > promise]
        return found | self._recovered(self.known_pressures, poor if any(self.drafts) else [], is_for_pressure=True)

    def _recovered(
        self, known: dict[int, RecoveredBand], bands: Sequence[int], *, is_for_pressure: bool
    ) -> dict[int, RecoveredBand]:
        jobs = {
            index: StressJob(problem, self.bands[index], self.is_adaptive, is_for_pressure)
            for index in bands
            if index not in known and (problem := self.problem_of(self.bands[index]))
        }
        if jobs and self.tol is not None:
            with serial_blas():
                found = results_of(list(jobs.values()), still_running(self.executor))
            known.update(
                (x, _as_promised(each, job.problem.tol, self.tol)) for (x, job), each in zip(jobs.items(), found)
            )
        return {index: known[index] for index in bands if index in known}

    def problem_of(self, band: BandSolution) -> Problem | None:
        """None if there is no tolerance, or if a saved plate cannot be made again. A band of a sea has its own tol."""
        models = tuple(body.model for body in self.bodies if body.model is not None)
        if self.tol is None or len(models) < len(self.bodies):
            return None
        if band.tol is None:
            return Problem(models, self.water, band.omega, self.directions, self.tol)
        return SeaProblem(models, self.water, band.omega, self.directions, band.tol)

    def reactions(self, band: int, plate: int) -> BandReactions:
        if (band, plate) not in self.known_reactions:
            model = self.bodies[plate].model
            if model is None:
                raise InputError(
                    "The forces in pins and along lines were not saved with this response, and its plate cannot be "
                    "made again. Solve again, and pass the plate itself."
                )
            own = self.bands[band]
            panels = own.plates[plate].panels.moved(self.bodies[plate].origin - self.centre)
            with serial_blas():
                surface = self.immersion.surface([panels], own.omega)
                self.known_reactions[band, plate] = BandReactions.of(model, surface, self.directions, own, plate)
        return self.known_reactions[band, plate]

    def modes(self, plate: int) -> ModalPlate:
        if plate not in self.known_modes:
            with serial_blas():
                self.known_modes[plate] = modal_plate(self.bodies[plate], self.bands, plate, self.water)
        return self.known_modes[plate]


def _as_promised(stresses: RecoveredBand, own_tol: float, tol: float) -> RecoveredBand:
    """Errors that keep the promise of the band's own tolerance count as keeping the response's. Others stand."""
    if own_tol == tol:
        return stresses

    def counted(errors: Array) -> Array:
        return np.where(errors <= PROMISE * own_tol, errors * (tol / own_tol), errors)

    plates = [
        replace(each, moment_errors=counted(each.moment_errors), pressure_errors=counted(each.pressure_errors))
        for each in stresses.plates
    ]
    return replace(stresses, plates=tuple(plates))


@dataclass(frozen=True, eq=False)
class Selection:
    """Some of a solution's frequencies, in any order, and the `columns` of some of its directions."""

    solution: Solution
    omega: Array
    columns: Array
    known_wave_field: list[Array] = field(default_factory=list, init=False)  # its grid and elevation, once worked out

    @property
    def directions(self) -> Array:
        return self.solution.directions[self.columns]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.omega), len(self.columns)

    @cached_property
    def phases(self) -> Array:
        """Bands hold waves whose crests pass the centre at time zero. These turn them to the user's origin."""
        solution = self.solution
        return np.exp(
            1j * np.outer(solution.water.wavenumber(self.omega), direction(self.directions) @ solution.centre)
        )

    def by_band(self) -> Iterator[tuple[int, BandSolution, Array]]:
        """The index of each band that holds some of the frequencies, that band, and their rows."""
        bands = self.solution.bands
        owner = np.searchsorted([band.omega[-1] for band in bands], self.omega)
        return ((index, bands[index], np.flatnonzero(owner == index)) for index in np.unique(owner).tolist())

    def stresses(self) -> dict[int, RecoveredBand]:
        """Of the bands that hold its frequencies, as far as they can be worked out."""
        return self.solution.stresses([index for index, _, _ in self.by_band()])

    def pressures(self) -> dict[int, RecoveredBand]:
        return self.solution.pressures([index for index, _, _ in self.by_band()])

    def stored(self, name: str) -> Array:
        """An array of the bands whose first axes are (omega, direction)."""
        result = np.empty((*self.shape, *getattr(self.solution.bands[0], name).shape[2:]))
        for _, band, rows in self.by_band():
            result[rows] = getattr(band, name)[np.ix_(band.rows_of(self.omega[rows]), self.columns)]
        return result

    @property
    def kinetic_energy(self) -> Array:
        """With a last axis of plates."""
        result = np.empty((*self.shape, len(self.solution.bodies)))
        for _, band, rows in self.by_band():
            result[rows] = band.kinetic_energy(self.omega[rows])[:, self.columns]
        return result
