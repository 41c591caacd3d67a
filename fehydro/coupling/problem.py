"""What is asked, and the steps that turn meshes into a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Array
from ..geometry.plane import extent
from ..hydrodynamics.panels import PanelSet, angles_to_resolve
from ..hydrodynamics.water import Water
from ..resources import parallel_map, require_memory
from ..structure.basis import Basis
from ..structure.plate import Plate
from . import scales
from .execution import Runner
from .layout import Layout
from .parts import Part
from .reduction import DIRECTIONS_A_ROUND, trained
from .room import BYTES_A_NODE
from .surface import Reaction, Surface, is_dense
from .sweep import Sweep, spread, sweep
from .trial import Model, Sample, Trial

PILOTS = 4  # frequencies at which a discretisation is tried before the whole sweep
TRUNCATION_SHARE = 0.05  # of tol, to which bases are trained
BALANCE = 1e-5  # kept whatever tol is; an interpolant is ten times better than the one before it, which checks it
MOST_ANGLES = 256


@dataclass(frozen=True, eq=False)
class Stage:
    """Panels by plate, their surface and, if that is dense, its reactions at the `pilots`."""

    panels: Sequence[PanelSet]
    surface: Surface
    pilots: Sequence[float]
    reactions: Sequence[Reaction]


@dataclass(frozen=True, eq=False)
class Problem:
    """`omega` is sorted and free of repeats. Coordinates are about `centre`, the mean of the plates' origins."""

    plates: tuple[Plate, ...]
    water: Water
    omega: Array
    asked_directions: Array
    tol: float
    runner: Runner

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

    def stage(
        self, layouts: Sequence[Layout], panels: Sequence[PanelSet], pilots: Sequence[float], like: Stage | None = None
    ) -> Stage:
        """A stage that is `like` another, on the same cells, is dense if that is and shares its tables."""
        shifts = [plate._origin - self.centre for plate in self.plates]
        joined = PanelSet.joined(panels, shifts)
        require_memory(len(joined) * BYTES_A_NODE, f"A surface of {len(joined):,} nodes", "Use larger panels.")
        shore = np.concatenate([layout.shore + shift for layout, shift in zip(layouts, shifts)])
        count = min(angles_to_resolve(self.k, extent(shore)), MOST_ANGLES)
        angles = self.directions[0] + 2 * np.pi * np.arange(count) / count
        dense = like.surface.dense if like else is_dense(len(joined), len(self.asked_directions))
        surface = Surface(self.water, joined, self.k, dense, shore, angles)
        reactions = []
        if surface.dense:
            surface.prepare()
            tables = [each.table for each in like.reactions] if like else [None] * len(pilots)
            reactions = parallel_map(lambda item: Reaction(surface, *item), zip(pilots, tables))
        return Stage(panels, surface, pilots, reactions)

    def model(self, stage: Stage, layouts: Sequence[Layout], bases: Sequence[Basis]) -> Model:
        """The bases on the stage's panels. Finite elements are reduced to modes if the surface is dense."""

        def prepared(index: int) -> tuple[Part, Array | None]:
            layout, basis = layouts[index], bases[index]
            reduce = stage.surface.dense and not isinstance(basis.mass, np.ndarray)
            return Part.of(basis, stage.panels[index], layout.watched_points), layout.modes(basis) if reduce else None

        parts, modes = zip(*parallel_map(prepared, range(len(bases))))
        if all(own is None for own in modes):
            return Model(parts, stage.surface)
        every = len(self.omega) > len(stage.pilots) or len(self.directions) > DIRECTIONS_A_ROUND
        target = max(TRUNCATION_SHARE * self.tol, 1e-9)
        return Model(tuple(trained(parts, modes, stage.reactions, self.directions, every, target)), stage.surface)

    def pilot(self, models: Sequence[Model], stages: Sequence[Stage]) -> Sweep:
        """A trial of the models at the stages' pilot frequencies alone."""
        residuals = np.array([min(0.01 * self.tol, 0.1 * BALANCE), 0.01 * self.tol])
        first, others = np.maximum(residuals * (0.1 if len(self.omega) > PILOTS else 1), 1e-10).tolist()
        trial = Trial(tuple(models), self.directions, scales.medium(self.plates, self.k), (first, others))
        pilots, at_hand = stages[0].pilots, list(zip(*(stage.reactions for stage in stages)))

        if self.runner.executor is not None:  # then all solves are the workers'
            at_hand = []

        def run(reactions: Sequence[Reaction]) -> Sample:
            sample = trial(reactions[0].omega, {each.surface: each for each in reactions})
            self.runner.bar.update()
            return sample

        self.runner.expect(len(at_hand))
        samples = dict(zip(pilots, parallel_map(run, at_hand))) or self.runner(trial, pilots)
        return Sweep(
            trial, np.array(sorted(pilots)), {omega: samples[omega] for omega in pilots}, [], np.zeros(len(pilots))
        )

    def completed(self, pilot: Sweep) -> Sweep:
        return sweep(pilot.trial, self.omega, pilot.samples, self.runner, min(0.2 * self.tol, 2.5 * BALANCE))
