"""A discretisation, and the coarser ones that measure its error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..hydrodynamics.band import GreenBand
from ..hydrodynamics.factors import THREADED_ROWS
from ..resources import parallel_map, side_by_side
from .condensation import condensed
from .layout import Layout
from .model import Model
from .problem import BALANCE, TRUNCATION_SHARE, Problem, Stage
from .surface import is_dense

RIVAL_SHARE = 0.15  # of tol, to which the rivals are condensed; they only measure
RESONANT_GAIN = 30.0  # by which the band is better once a sweep has failed, as that is mostly at a resonance


@dataclass(frozen=True, eq=False)
class Levels:
    """The `answer`, and `coarse` plates on panels one order lower, each with the stage that it stands on."""

    layouts: Sequence[Layout]
    stages: Sequence[Stage]
    answer: Model
    coarse: Model

    @staticmethod
    def of(
        problem: Problem, layouts: Sequence[Layout], pilots: Sequence[float], stages: Sequence[Stage] = ()
    ) -> "Levels":
        """The `stages` are used again if there are any."""
        sets = [layout.panels for layout in layouts], [layout.lower_panels for layout in layouts]
        nodes = sum(map(len, sets[0]))
        dense = is_dense(nodes, len(problem.asked_directions))

        def stage(level: int) -> Stage:
            return stages[level] if stages else problem.stage(layouts, sets[level], pilots, dense)

        def plates(level: int) -> list[Any]:
            return problem.parts(
                layouts, sets[level], [each.pair.coarse if level else each.pair.fine for each in layouts], dense
            )

        jobs: list[Callable[[], Any]] = [lambda: plates(0), lambda: stage(0), lambda: stage(1), lambda: plates(1)]
        small = dense and nodes <= THREADED_ROWS
        fine, first, second, coarse = side_by_side(*jobs) if small else [job() for job in jobs]
        between = len(problem.omega) > len(pilots) and not problem.condenses(nodes)
        mapper = parallel_map if len(layouts) == 1 else map
        models = mapper(lambda level: problem.model(*level, between=between), [(first, fine), (second, coarse)])
        return Levels(layouts, (first, second), *models)

    def has_panels_of(self, layouts: Sequence[Layout]) -> bool:
        return all(old.orders is new.orders for old, new in zip(self.layouts, layouts))

    def models(self) -> list[Model]:
        """The answer, its shapes on the lower panels, and the coarser plates on those."""
        between = parallel_map(lambda item: item[0].on(item[1].lower_panels), zip(self.answer.parts, self.layouts))
        rivals = between, [replace(part, corrector=None, vectors=None) for part in self.coarse.parts]
        return [self.answer, *(Model(tuple(parts), self.coarse.surface) for parts in rivals)]

    def condensed(self, problem: Problem) -> "Levels":
        """The same on condensed surfaces, for all of the problem's frequencies."""
        target = min(TRUNCATION_SHARE * problem.tol, 5 * BALANCE)
        suspects = self.stages[0].pilots[1:]
        finest = target / (RESONANT_GAIN if suspects else 1)
        band = GreenBand(problem.water, problem.omega[0], problem.omega[-1], self.answer.surface.span, finest)

        def level(job: tuple[Model, Stage, float]) -> Model:
            model, stage, target = job
            return condensed(model, stage.reactions[0], band, problem.omega, suspects, target)

        answer, coarse = parallel_map(
            level, zip((self.answer, self.coarse), self.stages, (target, RIVAL_SHARE * problem.tol))
        )
        return Levels(self.layouts, (), answer, coarse)
