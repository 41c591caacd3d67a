"""One discretisation: the plates' shapes on a surface."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import linalg

from ..checks import Array
from ..linear import real_times
from ..resources import without_caches
from .parts import Part
from .surface import Surface


@dataclass(frozen=True, eq=False)
class Model:
    parts: tuple[Part, ...]
    surface: Surface

    __reduce__ = without_caches

    def split(self, coefficients: Array) -> list[Array]:
        """Each part's rows."""
        return np.split(coefficients, np.cumsum([len(part.basis) for part in self.parts])[:-1])

    @property
    def nodes(self) -> list[slice]:
        """Each part's nodes."""
        ends = np.cumsum([0] + [part.wetting.shape[0] for part in self.parts])
        return [slice(start, stop) for start, stop in pairwise(ends)]

    def deflection(self, coefficients: Array) -> Array:
        """At the watched points of all parts."""
        return np.concatenate(
            [real_times(part.watching, own) for part, own in zip(self.parts, self.split(coefficients))]
        )

    @cached_property
    def shapes(self) -> Array:
        """S, the shapes of reduced parts at all nodes."""
        return linalg.block_diag(*(part.wetting for part in self.parts))

    @cached_property
    def products(self) -> tuple[Array, Array]:
        """S in the surface's coordinates, and S^T S."""
        gram = linalg.block_diag(*(part.wetting.T @ part.wetting for part in self.parts))
        return self.surface.coordinates(self.shapes), gram
