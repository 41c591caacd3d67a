"""Peaks of the kinetic energy, refined between the frequencies that were asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np
from scipy import optimize

from ..checks import Array
from ..coupling.discretisation import Discretisation, WettedPlate
from ..coupling.projection import sampling
from ..elements.assembly import wet_elements
from ..errors import AccuracyWarning, warn
from ..hydrodynamics.operators import MOST_DENSE_NODES
from ..hydrodynamics.water import Water
from ..solver.scales import likeness
from ..sweeps.band_solution import inertia_of, kinetic_energy
from ..sweeps.interpolation import Interpolant
from ..sweeps.samples import Sampler
from ..sweeps.sweep import swept
from ..threads import serial_blas
from .dataset import PLAIN_FACTORS, modal_discretisation
from .solution import Selection, Solution

LEAST_RISE = 1e-9  # relative; a smaller one is rounding
PRECISION = 1e-6  # of a peak's frequency
MOSTLY = (
    0.75  # of the way between a peak's neighbours; the rest is the small step from one of a sea's bands to the next
)
STEPS_A_GAP, GAP_TOLERANCE = 40, 2e-4  # of the sweep that fills the gap between two solved frequencies


@dataclass(frozen=True)
class Peak:
    """`width` is that at half the energy, in rad/s. It is NaN for a hump that does not fall so far on either side."""

    direction: float
    omega: float
    energy: float
    width: float


@dataclass(frozen=True, eq=False)
class _Curve:
    """The kinetic energy over the frequencies that an interpolant reaches, for a selection's directions."""

    interpolant: Interpolant
    inertia: Array

    def __call__(self, omega: Array, column: int) -> Array:
        return kinetic_energy(self.interpolant, self.inertia[:, [column]], omega).sum(axis=(1, 2))


def peaks(chosen: Selection) -> list[Peak]:
    """Where no band has an interpolant around a peak, the equations are solved at further frequencies.

    A solve for a sea has resolved all that matter there. Any in the waves that it only sampled are left out.
    """
    is_for_a_sea = chosen.solution.bands[0].tol is not None
    omega, first = np.unique(chosen.omega, return_index=True)
    energy = chosen.kinetic_energy.sum(axis=-1)[first]
    rises = (energy[1:-1] > energy[:-2] * (1 + LEAST_RISE)) & (energy[1:-1] > energy[2:])
    curves = [_Curve(band.interpolant, band.inertia[:, chosen.columns]) for band in chosen.solution.bands]
    beside = np.union1d(*(np.flatnonzero(rises.any(axis=1)) + shift for shift in (0, 1)))
    gaps = [index for index in beside.tolist() if not _are_reached(curves, omega[index : index + 2])]
    with serial_blas():
        curves += () if is_for_a_sea else _filled(chosen, omega, gaps)

    def at(frequencies: Array, column: int) -> Array:
        """Where no curve reaches, 1 / energy is interpolated linearly."""
        values = 1 / np.interp(frequencies, omega, 1 / (energy[:, column] + 1e-300))
        for curve in curves[::-1]:
            if (reached := curve.interpolant.reaches(frequencies)).any():
                values[reached] = curve(frequencies[reached], column)
        return values

    found, unrefined = [], []
    for column, index in zip(*np.nonzero(rises.T)):
        around, top = omega[index : index + 3], omega[index + 1]
        if is_for_a_sea and _share_reached(curves, around) < MOSTLY:
            continue
        if is_for_a_sea or _are_reached(
            curves, around
        ):  # near a peak 1 / energy is a parabola, which suits Brent's method
            grid = np.union1d(np.linspace(around[0], around[2], 9), top)
            best = int(np.clip(at(grid, column).argmax(), 1, len(grid) - 2))
            inverse = lambda x, column=column: 1 / at(np.array([x]), column)[0]  # noqa: E731
            top = optimize.minimize_scalar(
                inverse, bounds=grid[[best - 1, best + 1]], options={"xatol": PRECISION * top}
            ).x
        else:
            unrefined.append(top)
        height = float(at(np.array([top]), column)[0])
        width = _width(partial(at, column=column), top, height, omega[[0, -1]])
        found.append(Peak(float(chosen.directions[column]), float(top), height, width))
    if unrefined:
        message = f"Peaks such as that at {unrefined[0]:.6g} rad/s are not refined. Solve again, for more frequencies."
        warn(message, AccuracyWarning)
    return found


def _share_reached(curves: list[_Curve], ends: Array) -> float:
    between = np.linspace(ends[0], ends[-1], 50)
    return float(np.any([curve.interpolant.reaches(between) for curve in curves], axis=0).mean())


def _are_reached(curves: list[_Curve], ends: Array) -> bool:
    return _share_reached(curves, ends) == 1


def _width(energy: Callable[[Array], Array], top: float, height: float, limits: Array) -> float:
    """If the energy falls to half on one side only, before it rises above the peak, that side counts twice."""
    halves = []
    for limit in limits:
        steps = np.abs(limit - top) * np.r_[0, np.geomspace(1e-7, 1, 200)]
        values = energy(top + np.sign(limit - top) * steps) / height
        end = int(np.argmax((values <= 0.5) | (values > 1.001)))
        if values[end] <= 0.5:
            halves.append(np.interp(0.5, values[[end, end - 1]], steps[[end, end - 1]]))
    return 2 * float(np.mean(halves)) if halves else np.nan


def _filled(chosen: Selection, omega: Array, gaps: list[int]) -> Iterator[_Curve]:
    """A curve for each run of gaps, which lie above those frequencies. The meshes are those of the band above."""
    solution = chosen.solution
    tops = [band.omega[-1] for band in solution.bands]
    for (band, _), members in groupby(
        enumerate(gaps), lambda gap: (np.searchsorted(tops, omega[gap[1] + 1]), gap[1] - gap[0])
    ):
        grid = np.unique([np.linspace(omega[index], omega[index + 1], STEPS_A_GAP + 1) for _, index in members])
        if (whole := _discretisation(solution, int(band), grid)) is None:
            continue
        phase = partial(_phase, solution.water, whole.surface.panels.extent)
        sweep = swept(_sampler(solution, whole, chosen.directions), grid, phase, {}, GAP_TOLERANCE)
        coefficients = sweep.stacked(lambda sample: sample.motion.coefficients)
        yield _Curve(sweep.interpolant, inertia_of([plate.basis for plate in whole.plates], coefficients))


def _phase(water: Water, span: float, omega: Array) -> Array:
    return water.wavenumber(omega) * span / 2


def _discretisation(solution: Solution, band: int, omega: Array) -> Discretisation | None:
    """Without the plates themselves, their modes serve a small job whose terms are known at any frequency."""
    plates, bases = solution.bands[band].plates, []
    for body, plate in zip(solution.bodies, plates):
        bases.append(body.given or (wet_elements(body.model, plate.mesh) if body.model and plate.mesh else None))
    if all(bases) and all(body.model is not None for body in solution.bodies):
        panels = [plate.panels for plate in plates]
        surface = solution.surface(panels, omega, len(solution.directions)).prepared()
        return Discretisation(tuple(WettedPlate.of(basis, own) for basis, own in zip(bases, panels) if basis), surface)
    factors = {factor for index in range(len(plates)) for factor in solution.modes(index).basis.terms}
    is_small = sum(plate.panels.node_count for plate in solution.bands[-1].plates) <= MOST_DENSE_NODES
    return modal_discretisation(solution, omega) if is_small and factors <= set(PLAIN_FACTORS) else None


def _sampler(solution: Solution, whole: Discretisation, directions: Array) -> Sampler:
    """The interpolant is checked at some of the plates' cells, at a point of each edge, and far away."""
    shapes = [plate.basis.shapes for plate in whole.plates]
    middles = [each.space.cells.centroids[:: 1 + len(each.region) // 300] for each in shapes]
    on_plates = tuple(sampling(each.space, points) @ each.expand for each, points in zip(shapes, middles))
    waterline = solution.outline[:: 1 + len(solution.outline) // 30, 0] - solution.centre
    models, counts = (
        [body.model for body in solution.bodies if body.model],
        [rows.stop - rows.start for rows in whole.node_rows],
    )
    like = partial(likeness, models, counts, solution.water) if len(models) == len(counts) else lambda _: None
    waves = whole.surface.waves_at(waterline)
    return Sampler(whole, directions, on_plates, waterline, waves, np.arange(0, 6, 0.3), 1e-3 * GAP_TOLERANCE, like)
