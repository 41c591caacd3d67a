"""Find the mass in a user's term, so that it counts in the kinetic energy and the dry modes like any other."""

from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..errors import ModelWarning, warn
from ..triangles.triangulation import Triangulation
from .integrands import ROUNDING
from .terms import Factor, PlacedTerm, inertial

TRIED = np.geomspace(1e-3, 1e3, 121)  # rad/s: from far below any swell, to far above any ripple


@dataclass(frozen=True, eq=False)
class _ImaginaryPart:
    factor: Factor

    def __call__(self, omega: float) -> complex:
        return 1j * self.factor(omega).imag


def with_mass_apart(term: PlacedTerm, domain: Triangulation) -> list[PlacedTerm]:
    """Terms that add up to the given one. A real part of its factor that is proportional to omega^2 is a mass.

    Any other term that acts as a mass stays as it is, with a warning.
    """
    values = np.array([_tried(term.factor, omega) for omega in TRIED.tolist()])
    real = np.where(np.abs(values.real) <= ROUNDING * np.abs(values), 0, values.real)
    masses = real / -(TRIED**2)
    mass = float(np.median(masses))
    is_proportional = mass != 0 and np.ptp(masses) <= ROUNDING * abs(mass)
    sign = _sign_of_form(term, domain)
    if is_proportional and sign * mass > 0:
        losses = [replace(term, factor=_ImaginaryPart(term.factor))] if values.imag.any() else []
        return [replace(term, factor=inertial, scale=mass), *losses]
    stiffness = (sign or 1) * real
    if is_proportional or ((stiffness[1:] < 0) & (np.diff(stiffness) < -ROUNDING * np.abs(values[1:]))).any():
        warn(
            f"{term.name} acts as a mass, but not as a positive one that is the same at every frequency. The motion "
            "includes it; the kinetic energy and the dry modes do not. Give any constant mass in mass_per_area, or as "
            "a term of its own with the factor -omega**2.",
            ModelWarning,
        )
    return [term]


def _tried(factor: Factor, omega: float) -> complex:
    """NaN where the user's function has no value. It needs one only at the frequencies that are solved."""
    try:
        with np.errstate(all="ignore"):
            return factor(omega)
    except Exception:
        return complex(np.nan)


def _sign_of_form(term: PlacedTerm, domain: Triangulation) -> int:
    """1 if it is nowhere negative for u = v, -1 if it is nowhere positive, and 0 if it is both, or complex."""
    found: list[Array] = [term.integrand(rule, domain.region).coefficients for rule in term.place.rules(domain, 2)]
    if any(map(np.iscomplexobj, found)):
        return 0
    values = np.concatenate([np.linalg.eigvalsh(each).ravel() for each in found])
    rounding = ROUNDING * np.abs(values).max()
    if values.min() >= -rounding:
        return 1
    return -1 if values.max() <= rounding else 0
