"""What is asked, and the steps that turn meshes into a sweep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Array
from ..hydrodynamics.panels import PanelSet, angles_to_resolve
from ..hydrodynamics.water import Water
from ..resources import parallel_map, require_memory
from ..structure.plate import Plate
from . import scales
from .assumptions import BYTES_A_NODE
from .execution import Runner
from .layout import Layout
from .parts import Part
from .reduction import DIRECTIONS_A_ROUND, trained
from .surface import Reaction, Surface
from .sweep import Sweep, spread, sweep
from .trial import Model, Sample, Trial

PILOTS = 4  # frequencies at which a discretisation is tried before the whole sweep
TRUNCATION_SHARE = 0.03  # of tol, to which bases are trained
BALANCE = 1e-5  # interpolation and iteration keep the energy balance to this, whatever tol is
MOST_ANGLES = 256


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

    def surface(self, layouts: Sequence[Layout], panels: Sequence[PanelSet], dense: bool) -> Surface:
        shifts = [plate._origin - self.centre for plate in self.plates]
        joined = PanelSet.joined(panels, shifts)
        require_memory(len(joined) * BYTES_A_NODE, f"A surface of {len(joined):,} nodes", "Use larger panels.")
        shore = np.concatenate([layout.shore(len(layouts)) + shift for layout, shift in zip(layouts, shifts)])
        span = PanelSet.joined([layout.rival_panels for layout in layouts], shifts).extent
        count = min(angles_to_resolve(self.k, span), MOST_ANGLES)
        return Surface(self.water, joined, self.k, dense, shore, self.directions[0] + 2 * np.pi * np.arange(count) / count)

    def trial(self, *models: Model) -> Trial:
        residual = min(0.01 * self.tol, 0.1 * BALANCE) * (0.1 if len(self.omega) > PILOTS else 1)
        return Trial(models, self.directions, scales.medium(self.plates, self.k), max(residual, 1e-10))

    def reduce(
        self, parts: Sequence[Part], modes: Callable[[int], Array | None], surface: Surface, pilots: Sequence[float]
    ) -> tuple[Model, list[Reaction]]:
        """On a dense surface, train the parts from their modes. The pilots' reactions are given for use again."""
        if not surface.dense:
            return Model(tuple(parts), surface), []
        reactions = parallel_map(lambda omega: Reaction(surface, omega), pilots)
        starts = parallel_map(modes, range(len(parts)))
        every = len(self.omega) > len(pilots) or len(self.directions) > DIRECTIONS_A_ROUND
        target = max(TRUNCATION_SHARE * self.tol, 1e-9)
        return Model(tuple(trained(parts, starts, reactions, self.directions, every, target)), surface), reactions

    def pilot(self, trial: Trial, pilots: Sequence[float], reactions: Sequence[Reaction]) -> Sweep:
        """The trial at the pilot frequencies alone."""

        def run(omega: float) -> Sample:
            sample = trial(omega, {each.surface: each for each in reactions if each.omega == omega})
            self.runner.bar.update()
            return sample

        if reactions:
            self.runner.expect(len(pilots))
        samples = dict(zip(pilots, parallel_map(run, pilots))) if reactions else self.runner(trial, pilots)
        return Sweep(trial, np.array(sorted(pilots)), {omega: samples[omega] for omega in pilots}, [], np.zeros(len(pilots)))

    def completed(self, pilot: Sweep) -> Sweep:
        return sweep(pilot.trial, self.omega, pilot.samples, self.runner, min(0.1 * self.tol, BALANCE))
