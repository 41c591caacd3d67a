"""What is asked, and the steps that turn meshes into a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import methodcaller

import numpy as np

from ..checks import Array
from ..geometry.plane import extent
from ..hydrodynamics.panels import PanelSet, angles_to_resolve
from ..hydrodynamics.water import Water
from ..resources import memory_limit, parallel_map, require_memory, side_by_side
from ..structure.basis import Basis
from ..structure.plate import Plate
from . import scales
from .execution import Runner
from .layout import Layout
from .model import Model
from .parts import Corrector, Part
from .probes import Probe, all_around
from .reactions import DenseReaction
from .reduction import diagonalised, reduced, trained
from .room import BYTES_A_NODE
from .surface import Surface, is_dense
from .sweep import Sweep, spread, sweep
from .trial import Sample, Trial

PILOTS = 4  # frequencies at which a discretisation is tried before the whole sweep
TRUNCATION_SHARE = 0.05  # of tol, to which bases are trained
BALANCE = 1e-5  # kept whatever tol is; an interpolant is ten times better than the one before it, which checks it
MOST_ANGLES = 256
MOST_CONDENSED_PHASE = 150  # k times the span; a band has about half as many kernels, and the angles must resolve it
DIRECTIONS_A_ROUND = 6  # of training, at each pilot


@dataclass(frozen=True, eq=False)
class Stage:
    """A surface and, if it is dense, its reactions at the `pilots`, of which the first is the highest frequency."""

    surface: Surface
    pilots: Sequence[float]
    reactions: Sequence[DenseReaction]


@dataclass(frozen=True, eq=False)
class Problem:
    """`omega` is sorted and free of repeats. Coordinates are about `centre`, the mean of the plates' origins."""

    plates: tuple[Plate, ...]
    water: Water
    omega: Array
    asked_directions: Array
    tol: float
    runner: Runner
    may_condense: bool = True

    @cached_property
    def centre(self) -> Array:
        return np.mean([plate._origin for plate in self.plates], axis=0)

    @property
    def k(self) -> float:
        return float(self.water.wavenumber(self.omega[-1]))

    @cached_property
    def directions(self) -> Array:
        """A sweep adds an oblique wave, so that its interpolant meets resonances which the asked ones barely excite."""
        asked = self.asked_directions
        return np.r_[asked, asked[0] + 1.0] if len(self.omega) > 3 * PILOTS and len(asked) < 3 else asked

    @property
    def pilots(self) -> list[float]:
        return spread(self.omega, [], PILOTS)

    def condenses(self, nodes: int) -> bool:
        """Whether a sweep on so many nodes is long enough, and small enough, for its surface to be condensed."""
        phase = self.k * scales.span(self.plates)
        fits = phase <= MOST_CONDENSED_PHASE and (phase / 2 + 8) * nodes**2 < memory_limit() / 4
        pays = len(self.omega) > 3 * PILOTS + phase / 12
        return self.may_condense and fits and pays and is_dense(nodes, len(self.asked_directions))

    def stage(
        self, layouts: Sequence[Layout], panels: Sequence[PanelSet], pilots: Sequence[float], dense: bool
    ) -> Stage:
        shifts = [plate._origin - self.centre for plate in self.plates]
        joined = PanelSet.joined(panels, shifts)
        require_memory(len(joined) * BYTES_A_NODE, f"A surface of {len(joined):,} nodes", "Use larger panels.")
        shore = np.concatenate([layout.shore + shift for layout, shift in zip(layouts, shifts)])
        count = min(angles_to_resolve(self.k, extent(shore)), MOST_ANGLES)
        angles = self.directions[0] + 2 * np.pi * np.arange(count) / count
        surface = Surface(self.water, joined, self.k, dense, shore, angles)
        if not dense:
            return Stage(surface, pilots, [])
        surface.prepare()
        return Stage(surface, pilots, parallel_map(lambda omega: DenseReaction(surface, omega), pilots))

    def parts(
        self, layouts: Sequence[Layout], panels: Sequence[PanelSet], bases: Sequence[Basis], dense: bool
    ) -> list[Part]:
        """The bases on the panels. Finite elements are reduced to modes for a dense surface."""

        def prepared(index: int) -> Part:
            layout, basis = layouts[index], bases[index]
            if not dense or isinstance(basis.mass, np.ndarray):
                return Part.of(basis, panels[index], layout.watched_points)

            def corrector() -> Corrector:
                part = Part.of(basis, panels[index], layout.watched_points)
                return Corrector(part, float(self.omega[-1]), self.water.density * self.water.gravity).prepared()

            return reduced(*side_by_side(lambda: layout.modes(basis), corrector))

        return parallel_map(prepared, range(len(bases)))

    def model(self, stage: Stage, parts: Sequence[Part], *, between: bool = False) -> Model:
        """Reduced parts gain the residual shapes for the stage's pilots and, if asked, the frequencies `between`."""
        model = Model(tuple(parts), stage.surface)
        if not any(part.corrector for part in parts):
            return model
        probe: Probe = methodcaller("incident", self.directions)
        if between or len(self.directions) > DIRECTIONS_A_ROUND:
            probe = all_around(self.directions[0], max(DIRECTIONS_A_ROUND, 16 // len(stage.pilots)))
        model = trained(model, stage.reactions, probe, max(TRUNCATION_SHARE * self.tol, 1e-9))[0]
        return replace(model, parts=tuple(map(diagonalised, model.parts)))

    def trial(self, models: Sequence[Model]) -> Trial:
        residuals = np.array([min(0.01 * self.tol, 0.1 * BALANCE), 0.01 * self.tol])
        first, others = np.maximum(residuals * (0.1 if len(self.omega) > PILOTS else 1), 1e-10).tolist()
        return Trial(tuple(models), self.directions, scales.medium(self.plates, self.k), (first, others))

    def pilot(self, models: Sequence[Model], stages: Sequence[Stage]) -> Sweep:
        """A trial of the models at the stages' pilot frequencies alone."""
        trial, pilots, at_hand = self.trial(models), stages[0].pilots, list(zip(*(each.reactions for each in stages)))
        if self.runner.executor is not None and len(pilots) == len(self.omega):  # the answers are the workers' job
            at_hand = []

        def run(reactions: Sequence[DenseReaction]) -> Sample:
            sample = trial(reactions[0].omega, reactions)
            self.runner.bar.update()
            return sample

        self.runner.expect(len(at_hand))
        samples = dict(zip(pilots, parallel_map(run, at_hand))) or self.runner(trial, pilots)
        return Sweep(
            trial, np.array(sorted(pilots)), {omega: samples[omega] for omega in pilots}, [], np.zeros(len(pilots))
        )

    def swept(self, trial: Trial, samples: dict[float, Sample]) -> Sweep:
        """The trial at all frequencies, given its `samples` at some."""
        return sweep(trial, self.omega, samples, self.runner, min(0.2 * self.tol, 2.5 * BALANCE))
