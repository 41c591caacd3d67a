"""Which kind of water a plate meets. Nothing else in the solver tells the kinds apart."""

from .floating import Floating
from .submerged import Submerged
from .surface import Immersion
from .water import Water


def immersion_of(water: Water, submergence: float) -> Immersion:
    return Submerged(water, submergence) if submergence else Floating(water)
