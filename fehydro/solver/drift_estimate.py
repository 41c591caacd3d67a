"""How the error of a hull's drift force is estimated, from the checks of its response.

The force is the momentum that scattering turns aside, and that which goes with the absorbed power. Both can be far
smaller than the fields that `tol` holds, so their errors are taken relative to the force itself.
"""

from collections.abc import Sequence

import numpy as np

from ..checks import Array
from ..coupling.discretisation import runs
from ..elements.basis import Basis
from ..hydrodynamics.water import weight_of
from ..sweeps.samples import Sample, Sampler
from .budget import Budget, Cause
from .meshes import PlateMeshes
from .response_estimate import Check, spread
from .responses import Solved

UNRESOLVED = 0.25  # of the absorbed power: a gap between the meshes that shows no convergence yet
MOST_RISE = 1e3  # of that power, from the coarser mesh to the finer one, that is taken to go on


def drift_errors(solved: Solved, checks: Sequence[Check], directions: int) -> Array:
    """Over the sweep's frequencies and its first `directions`."""
    errors = np.array([_error_of(check, solved.sampler, solved.meshes)[:directions, None] for check in checks])
    checked = np.array([check.sample.omega for check in checks])
    return spread(Budget({Cause.PANELS: errors}), checked, solved.sweep).total


def _unresolved_width(fine: Array, coarse: Array) -> Array:
    """The error of a capture width, from its values on two meshes.

    A bending layer that is too faint for tol may yet absorb all the power, which the meshes then disagree on.
    """
    growth = np.abs(fine - coarse) / (np.minimum(np.abs(fine), np.abs(coarse)) + 1e-300)
    return np.abs(fine) * np.where(growth > UNRESOLVED, np.minimum(growth, MOST_RISE), 0)


def _error_of(check: Check, sampler: Sampler, meshes: Sequence[PlateMeshes]) -> Array:
    scattered = _scattered_momentum(sampler, check.sample)
    of_mesh, of_panels = (np.abs(_scattered_momentum(sampler, each) - scattered) for each in check.coarser)
    gaps = of_mesh + sampler.discretisation.surface.immersion.error_over_gap.far_field * of_panels
    absorbed = _capture_width(sampler, [each.pair.fine for each in meshes], check.sample)
    on_coarse_mesh = _capture_width(sampler, [each.pair.coarse for each in meshes], check.coarser[0])
    force = np.abs(scattered + absorbed * np.exp(1j * sampler.directions)) + 1e-300
    return (gaps + _unresolved_width(absorbed, on_coarse_mesh)) / force


def _scattered_momentum(sampler: Sampler, sample: Sample) -> Array:
    """The drift force x + i y that scattering makes, by direction, as a width of the wave's crest."""
    turns = np.exp(1j * sampler.directions) - np.exp(1j * sampler.angles)[:, None]
    k = sampler.discretisation.surface.immersion.water.wavenumber(sample.omega)
    return 4 / k * (np.abs(sample.fields.far_field) ** 2 * turns).mean(axis=0)


def _capture_width(sampler: Sampler, bases: Sequence[Basis], sample: Sample) -> Array:
    """By direction: -omega c* (Im Z) c / 2, over the power of the wave."""
    water, omega = sampler.discretisation.surface.immersion.water, sample.omega
    rows = runs([len(basis) for basis in bases])
    loss = sum(basis.loss(omega, sample.motion.coefficients[own]) for basis, own in zip(bases, rows))
    return omega * loss / (weight_of(water) * water.group_velocity(omega))
