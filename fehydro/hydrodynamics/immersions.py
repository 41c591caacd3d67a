"""Which kind of water a plate meets."""

from .draft.displacing import Displacing
from .floating import Floating
from .submerged import Submerged
from .surface import Immersion
from .water import Water


def immersion_of(water: Water, submergence: float, draft: float) -> Immersion:
    """For several plates, the `draft` is the deepest."""
    if submergence:
        return Submerged(water, submergence)
    return Displacing(water, draft) if draft else Floating(water)
