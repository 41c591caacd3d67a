"""Refuse drafts that cannot be solved, and warn where the model of a hull is in doubt."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..checks import Array, place
from ..errors import InputError, ModelWarning, warn
from ..hydrodynamics.draft.gaps import Resonance, gap_resonance
from ..hydrodynamics.water import Water
from ..plates.conditions import is_held
from ..plates.model import PlateModel
from ..plates.terms import constant
from ..sweeps.band_solution import BandSolution
from ..triangles.cells import LINE_SLACK
from .assumptions import name_of
from .problem import Problem

AGREEING = 0.02  # of the draft; fresh water for salt makes 2.5 %
LEVEL = 0.5  # of the draft, by which an edge may sink or rise
TOUCHING = 100 * LINE_SLACK  # of a plate's size


def require_afloat(models: Sequence[PlateModel], water: Water) -> None:
    for index, model in enumerate(models):
        if model.depth_of_bottom >= water.depth:
            raise InputError(
                f"{name_of(index, models)} has a draft of {model.depth_of_bottom:.3g} m, which reaches the bed in "
                f"water {water.depth:g} m deep. Lessen the draft, or give the water more depth."
            )


def require_water_between(models: Sequence[PlateModel]) -> None:
    """Two walls in one place have no water between them to part them."""
    deep = [index for index, model in enumerate(models) if model.hull]
    if len(deep) < 2:
        return
    shores = [models[i].domain.shoreline(2) + (models[i].origin - models[0].origin) for i in deep]
    owner, ends = np.repeat(deep, list(map(len, shores))), np.concatenate(shores)
    middles, slack = ends.mean(axis=1), TOUCHING * min(models[i].domain.extent for i in deep)
    point, edge = shapely.STRtree(shapely.linestrings(ends)).query(shapely.points(middles), "dwithin", slack)
    for clash in np.flatnonzero(owner[point] != owner[edge])[:1]:
        first, second = sorted((owner[point[clash]], owner[edge[clash]]))
        raise InputError(
            f"Plates {first} and {second} have drafts, and touch near {place(middles[point[clash]] + models[0].origin)}"
            ". Leave a gap between them, or make them one plate with a cracked or hinged line."
        )


def warn_of_mass(models: Sequence[PlateModel], water: Water) -> None:
    """Of the body whose draft and mass disagree most, among those that nothing holds up or down."""
    found = []
    for index, model in ((i, each) for i, each in enumerate(models) if each.hull):
        assert model.hull is not None
        floating = model.hull.masses / (water.density * np.bincount(model.hull.body, model.domain.cells.areas))
        gaps = np.abs(floating / model.hull.draft - 1) * ~_is_held(model)
        found.append((gaps.max(), index, model.hull.draft, floating[gaps.argmax()], model.hull.centres[gaps.argmax()]))
    gap, index, draft, floating_draft, centre = max(found, default=(0, 0, 0, 0, 0))
    if gap > AGREEING:
        warn(
            f"{name_of(index, models)} has a draft of {draft:.3g} m, but the mass of its body around "
            f"{place(centre + models[index].origin)} would float at {floating_draft:.3g} m, and nothing holds it. Give "
            'draft="floating", or the mass that it displaces. Bodies of different drafts must be different plates.',
            ModelWarning,
        )


def warn_of_trim(models: Sequence[PlateModel], water: Water) -> None:
    """Of the first body that nothing holds, and whose mass is so far off its centre that it would not float level."""
    for index, model in ((i, each) for i, each in enumerate(models) if each.hull):
        assert model.hull is not None
        hull, cells = model.hull, model.domain.cells
        points, weights = cells.quadrature(2)
        offsets = points - hull.centres[hull.body, None]
        areas = np.zeros((len(hull.centres), 2, 2))
        np.add.at(areas, hull.body, np.einsum("nq,nqi,nqj->nij", weights, offsets, offsets))
        slopes = np.linalg.solve(water.density * areas, hull.mass_moments[..., None])[hull.body]
        sinking = np.abs((cells.corners - hull.centres[hull.body, None]) @ slopes).max(axis=(1, 2))
        if (worst := (sinking * ~_is_held(model)[hull.body]).max()) > LEVEL * hull.draft:
            warn(
                f"{name_of(index, models)} would not float level: its mass is off centre, which changes its draft of "
                f"{hull.draft:.3g} m by {worst:.2g} m at an edge. It is solved as if it were level. Balance it with "
                "ballast, or add what holds it.",
                ModelWarning,
            )
            return


def _is_held(model: PlateModel) -> Array:
    """By body: whether a support, a pin or any spring could carry a steady vertical force."""
    assert model.hull is not None
    domain, cells = model.domain, [np.flatnonzero(is_held(model.conditions_on(model.domain))) // 3]
    places = [each.place for each in model.terms if each.factor is constant and not each.fields]
    for rule in (rule for each in (*places, *model.pins) for rule in each.rules(domain, 0)):
        cells += [rule.cell] if rule.other is None else [rule.cell, rule.other.cell]
    return np.isin(np.arange(len(model.hull.centres)), model.hull.body[np.concatenate(cells)])


def warn_of_gaps(problem: Problem, bands: Sequence[BandSolution]) -> None:
    if found := gap_resonances(problem, bands):
        warn(words_for_gaps(problem, found), ModelWarning)


def gap_resonances(problem: Problem, bands: Sequence[BandSolution]) -> list[Resonance]:
    found = []
    for band in bands if any(model.hull for model in problem.models) else ():
        surface = problem.surface([each.panels for each in band.plates])
        mixing = band.interpolant.mixing(band.omega)
        found += gap_resonance(surface, band.omega, problem.asked_directions, mixing, band.loads)
    return found


def words_for_gaps(problem: Problem, found: Sequence[Resonance]) -> str:
    """Of the highest wave in any narrow gap."""
    worst = max(found, key=lambda each: each.height)
    omega = np.array([each.omega for each in found])
    span = f"{omega[0]:.3g}" if len(omega) == 1 else f"{omega.min():.3g} to {omega.max():.3g}"
    return (
        f"The water resonates in a narrow gap at omega = {span} rad/s. Near {place(worst.point + problem.centre)}, "
        f"where the gap is {worst.width:.2g} m wide, it moves {worst.height:.1f} times as far as the wave. "
        "Viscosity would damp that, and the model has none: take motions and loads there as too high."
    )
