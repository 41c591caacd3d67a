"""A run's pictures."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array
from ..plots import design, spectrum
from ..plots.report import KILO, MEGA
from ..response import Response, selection_of
from ..results import hot_spots
from ..results.hot_spots import Measure, SingularPoints
from ..seas.directions import FEWEST_STEPS
from ..seas.fatigue import SNCurve
from ..seas.seas import damaging_stress, spectrum_of
from .answer import Answer
from .case import Case
from .extremes import InSeas
from .output import save_picture

WIDTH = 5.2  # inches, at which the letters can still be read on a phone
HEIGHTS, AROUND_A_MAP, PER_CURVE = (0.2, 1.1), 1.7, 1.45  # a map's over its width; and inches


def of_answer(case: Case, answer: Answer, folder: Path) -> dict[str, bytes]:
    """Write the pictures, and give them by heading."""
    extremes, chosen = answer.extremes, selection_of(answer.extremes.response)
    spots = {
        name: x.place for name, x in zip(design.SPOTS, (answer.motion, answer.stress, answer.life)) if x is not None
    }
    across, up = np.ptp(chosen.solution.outline.reshape(-1, 2), axis=0)
    size = WIDTH, 0.7 * WIDTH * float(np.clip(up / across, *HEIGHTS)) + AROUND_A_MAP

    def plan(name: str, draw: Callable[..., None], marked: list[str], **options: Any) -> bytes:
        own = {each: spots[each] for each in marked}
        save_picture(folder / name, partial(draw, chosen=chosen, spots=own, **options), size=size)
        return (folder / name).read_bytes()

    def of_stress(measure: Measure, points: Array) -> Array:
        singular = SingularPoints.of(chosen)
        is_clear = singular.distances(points) > 0.999 * singular.clearance
        return hot_spots.by_face(chosen, measure, np.where(is_clear[:, None], points, np.nan)).max(axis=0)

    headings = chosen.directions
    if case.sea is not None and len(headings) > FEWEST_STEPS:  # a spread sea's fan
        headings = np.array([spectrum_of(case.sea).mean_direction])
    pictures = {"The model": plan("model.png", design.model, list(spots), headings=headings)}
    pictures["Response in a wave of 1 m amplitude"] = _curves(case, answer, folder / "curves.png")
    motion = partial(hot_spots.of_motion, chosen, extremes.motion_measure)
    pictures[f"Largest motion{extremes.when}"] = plan(
        "motion.png", design.amplitude_map, ["largest motion"], at=motion, label="deflection (m)"
    )
    if answer.stress is not None:
        pictures[f"Largest stress{extremes.when}"] = plan(
            "stress.png",
            design.amplitude_map,
            ["largest stress"],
            at=lambda points: of_stress(extremes.stress_measure, points) / MEGA,
            label="von Mises stress in the worse face (MPa)",
        )
    if answer.life is not None and np.isfinite(answer.life.value) and case.fatigue and isinstance(extremes, InSeas):
        curve = SNCurve.of(**case.fatigue)
        measure = damaging_stress(extremes.exposure, curve)
        pictures["Fatigue life"] = plan(
            "life.png",
            design.life_map,
            ["shortest life"],
            at=lambda points: 1 / (of_stress(measure, points) ** curve.slopes[-1] + 1e-300),
        )
    return pictures


def of_energy(response: Response, folder: Path) -> dict[str, bytes]:
    def draw(ax: Any) -> None:
        spectrum(response, ax).set_ylabel("kinetic energy (kJ)")
        ax.yaxis.set_major_formatter(lambda joules, _: f"{joules / KILO:g}")

    save_picture(folder / "spectrum.png", draw, size=(WIDTH, 3.6))
    return {"Kinetic energy": (folder / "spectrum.png").read_bytes()}


def _curves(case: Case, answer: Answer, path: Path) -> bytes:
    """Of each finding at its own place, in the worst direction at each frequency."""
    amplitudes = {
        f"{each.name.removeprefix('Largest ').capitalize()} at its worst place ({each.shown[0]})": each.amplitudes.max(
            axis=1
        )
        / each.shown[1]
        for each in answer.findings
        if each.amplitudes is not None
    }
    response, sea = answer.extremes.response, None if case.sea is None else spectrum_of(case.sea)

    def draw(axes: Any) -> None:
        design.curves(np.ravel(axes).tolist(), response.omega.values, amplitudes, sea)
        if response.wave_direction.size > 1:
            np.ravel(axes)[0].figure.suptitle("In the worst direction at each frequency", size="medium")

    save_picture(path, draw, rows=len(amplitudes), size=(WIDTH, PER_CURVE * len(amplitudes) + 0.7))
    return path.read_bytes()
