"""Hulls at the limits of frequency, where the surface is a rigid lid or has no head, and no wave is made."""

from dataclasses import dataclass, replace

from ...threads import cached_property
from ..surface import Surface
from .displacing import HullSurface
from .kernels import FreeSurface


@dataclass(frozen=True, eq=False)
class LimitSurface(HullSurface):
    """`alpha` is 0 or infinite in the Green function. Its one frequency only scales the heads, so that the added mass
    follows as it does at any other. That must be of a wave far longer than the hulls.
    """

    alpha: float

    def free_surface(self, omega: float) -> FreeSurface:
        return replace(super().free_surface(omega), alpha=self.alpha, radiating=0.0)

    @cached_property
    def band(self) -> list[FreeSurface]:
        return [self.free_surface(float(self.omega[0]))]


def at_limit(surface: Surface, alpha: float) -> Surface:
    assert isinstance(surface, HullSurface)
    return LimitSurface(surface.immersion, surface.hulls, surface.omega, surface.residual, alpha)
