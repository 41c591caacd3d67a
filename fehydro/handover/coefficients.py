"""All that a program in the time domain needs of some plates with a draft."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg, sparse

from .. import checks
from ..checks import Array
from ..elements.basis import Basis
from ..elements.in_plane import is_free
from ..errors import AccuracyWarning, InputError, ModelWarning, warn
from ..hydrodynamics.water import Water, weight_of
from ..memory import require_memory
from ..plates.conditions import is_held
from ..plates.hull import hydrostatic
from ..plates.model import PlateModel
from ..plates.terms import constant, inertial, viscous
from ..results.body import Body
from ..results.solution import Selection
from ..solver.assumptions import name_of
from ..solver.band_job import BandJob
from ..solver.loop import Attempt
from ..solver.problem import DEFAULT_TOL, Problem
from ..threads import serial_blas
from .body_modes import RIGID, BodyModes
from .radiation import in_limit, over_band

LONGEST_WAVE = 1000.0  # times the plates' span and the depth; a limit that exists is then reached to 1e-4


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Over the `BodyModes` of each body in turn, with `count` elastic ones each, and with exp(-i omega t).

    `omega` is sorted. Forces are (omega, direction, freedom), for a crest at the origin. The added mass `at_rest` is
    that of the longest waves. `stiffness` is the plates' own and their attachments', without the `hydrostatic` one.
    `centres` (body, 3) are those of mass, and `buoyancy` holds each centre of buoyancy and then the volume.
    """

    water: Water
    omega: Array
    directions: Array
    count: int
    added_mass: Array
    radiation_damping: Array
    excitation: Array
    froude_krylov: Array
    at_rest: Array
    at_infinity: Array
    mass: Array
    damping: Array
    stiffness: Array
    hydrostatic: Array
    centres: Array
    buoyancy: Array
    modes: Sequence[BodyModes]

    @property
    def motions(self) -> Array:
        """From these coefficients' own equation of motion."""
        omega = self.omega[:, None, None]
        matrix = self.stiffness + self.hydrostatic - omega**2 * (self.mass + self.added_mass)
        matrix = matrix - 1j * omega * (self.damping + self.radiation_damping)
        return np.linalg.solve(matrix, self.excitation.swapaxes(1, 2)).swapaxes(1, 2)


def coefficients_of(chosen: Selection, count: Any) -> Coefficients:
    solution, count = chosen.solution, checks.whole("modes, the number of elastic modes,", count, 0)
    models, water, tol = _free_models(solution.bodies), solution.water, solution.tol or DEFAULT_TOL
    omega, first = np.unique(chosen.omega, return_index=True)
    size = (len(RIGID) + count) * sum(len(each.hull.centres) for each in models if each.hull)
    require_memory(
        200.0 * len(omega) * size**2, f"A set of {size} degrees of freedom", "Take fewer modes, or sel() first."
    )
    problem = Problem(models, water, omega, chosen.directions, tol)
    with serial_blas():
        modes = [BodyModes.of(each, count, tol) for each in models]
        _warn_of_other_terms([each.basis for each in modes])
        bands = [over_band(each.problem, modes) for each in BandJob(problem, ()).in_bands()]
        length = LONGEST_WAVE * max(problem.span, water.depth if np.isfinite(water.depth) else 0)
        slowest = replace(problem, omega=np.minimum(water.omega(np.array([2 * np.pi / length])), omega[0]))
        at_rest = over_band(slowest, modes) if np.isfinite(water.depth) else in_limit(slowest, modes, 0.0)
        at_infinity = in_limit(slowest, modes, np.inf)
    _warn_beyond(tol, bands, at_rest, at_infinity)
    found = {omega: each for band in bands for omega, each in band.solution.coefficients.items()}

    def over_omega(name: str) -> Array:
        return np.array([getattr(found[each], name) for each in omega.tolist()])

    def of_plates(read: Callable[[Basis], Any]) -> Array:
        return linalg.block_diag(*(sparse.csr_array(read(x.basis) + 0 * x.basis.gram).toarray().real for x in modes))

    return Coefficients(
        water=water,
        omega=omega,
        directions=chosen.directions,
        count=count,
        added_mass=_symmetric(over_omega("added_mass")),
        radiation_damping=_symmetric(over_omega("radiation_damping")),
        excitation=over_omega("excitation_force").swapaxes(1, 2) * chosen.phases[first, :, None],
        froude_krylov=over_omega("froude_krylov_force").swapaxes(1, 2) * chosen.phases[first, :, None],
        at_rest=_limit(at_rest),
        at_infinity=_limit(at_infinity),
        mass=of_plates(lambda basis: basis.mass),
        damping=of_plates(lambda basis: basis.terms.get(viscous, 0)),
        stiffness=of_plates(lambda basis: basis.stiffness),
        hydrostatic=of_plates(lambda basis: weight_of(water) * basis.gram + basis.terms.get(hydrostatic, 0)),
        centres=np.concatenate([each.centres for each in modes]),
        buoyancy=np.concatenate([_buoyancy(each) for each in models]),
        modes=modes,
    )


def _free_models(bodies: Sequence[Body]) -> tuple[PlateModel, ...]:
    for index, body in enumerate(bodies):
        name, model = name_of(index, bodies), body.model
        if model is None or body.given is not None:
            raise InputError(
                f"{name} is known only by modes, or was saved with functions that no file holds, such as a case's "
                "formulas, coils and capacitors. Solve the plate itself in Python, and call to_wamit or to_dataset."
            )
        if model.hull is None:
            raise InputError(f'{name} has no draft, so it has only three rigid motions. Give it draft="floating".')
        is_supported = is_held(model.conditions_on(model.domain)).any() or not is_free(model).all()
        if is_supported or model.pins or model.ties.is_rigid.any():
            raise InputError(
                f"{name} has a supported edge or a stiffness of inf, so it cannot make all six rigid motions. Give it "
                "springs in their place, or leave them out and hold the body in the other program."
            )
    return tuple(body.model for body in bodies if body.model)


def _buoyancy(model: PlateModel) -> Array:
    assert model.hull is not None
    hull, areas = model.hull, np.bincount(model.hull.body, model.domain.cells.areas)
    return np.c_[hull.centres + model.origin, np.full(len(areas), -hull.draft / 2), hull.draft * areas]


def _symmetric(matrices: Array) -> Array:
    return (matrices + matrices.swapaxes(-1, -2)) / 2


def _limit(attempt: Attempt) -> Array:
    (found,) = attempt.solution.coefficients.values()
    return _symmetric(found.added_mass)


def _warn_of_other_terms(bases: Sequence[Basis]) -> None:
    plain = {constant, hydrostatic, inertial, viscous}
    if any(set(each.terms) - plain or np.iscomplexobj(each.stiffness) for each in bases):
        warn(
            "A loss in the rigidity, a circuit or a term that varies with frequency has no constant mass, damping or "
            "stiffness, and is left out of those and of the motions. The water's coefficients are whole. Add a damping "
            "in the other program.",
            ModelWarning,
        )


def _warn_beyond(tol: float, bands: Sequence[Attempt], at_rest: Attempt, at_infinity: Attempt) -> None:
    errors = {f"omega = {each.estimate.worst_omega:.6g} rad/s": each.estimate.error for each in bands}
    errors |= {"zero frequency": at_rest.estimate.error, "infinite frequency": at_infinity.estimate.error}
    if not errors[where := max(errors, key=errors.__getitem__)] <= tol:
        warn(
            f"The coefficients at {where} may be off by {errors[where]:.1e}, more than tol={tol:g}. The limit is the "
            "water's panels. Loosen tol, or take fewer modes.",
            AccuracyWarning,
        )
