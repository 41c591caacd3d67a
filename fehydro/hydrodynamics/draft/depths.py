"""How sources are spread over the depth: on a flat bottom, or down a wall.

All that the Green function needs of either is its integrals against exponentials in the depth zeta. Each has a few
*depth functions*, which are the last axis of those.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...checks import Array
from ...triangles.polynomials import cardinal, line_rule

POINTS_A_STEP, STEP = 10, 3.0  # of a rule that is graded towards a kink; it gives 1e-9 of any exponential


class Depths(Protocol):
    @property
    def draft(self) -> float: ...

    @property
    def levels(self) -> Array:
        """The heights z of its nodes."""

    def about(self, mu: Array, z: float) -> Array:
        """Of exp(-mu |z - zeta|)."""

    def above(self, mu: Array) -> Array:
        """Of exp(mu zeta)."""

    def below(self, mu: Array) -> Array:
        """Of exp(-mu (zeta + draft))."""

    def effects(self, distance: float) -> Array:
        """What each kernel is multiplied by, when sources that make a unit head are spread over such a distance."""


@dataclass(frozen=True)
class Flat:
    """A bottom, with the value and the slope d/dzeta there. In its own plane the slope is a principal value."""

    draft: float

    @property
    def levels(self) -> Array:
        return np.array([-self.draft])

    def about(self, mu: Array, z: float) -> Array:
        return np.exp(-mu * abs(z + self.draft))[:, None] * np.c_[mu**0, np.sign(z + self.draft) * mu]

    def above(self, mu: Array) -> Array:
        return np.exp(-mu * self.draft)[:, None] * np.c_[mu**0, mu]

    def below(self, mu: Array) -> Array:
        return np.c_[mu**0, -mu]

    def effects(self, distance: float) -> Array:
        return np.array([distance, distance**2])


@dataclass(frozen=True)
class Upright:
    """A wall, with the cardinal polynomials of `order` Gauss points in t, where zeta = draft (t^2 - 1).

    The head goes as r^(2/3) around the wall's foot. That is t^(4/3), which polynomials follow twice as fast.
    """

    draft: float
    order: int

    @property
    def levels(self) -> Array:
        return self.draft * (line_rule(self.order)[0] ** 2 - 1)

    @property
    def weights(self) -> Array:
        t, weights = line_rule(self.order)
        return 2 * self.draft * t * weights

    def about(self, mu: Array, z: float) -> Array:
        kink = np.sqrt(np.clip(1 + z / self.draft, 0, 1))
        steps = STEP ** -np.arange(2 + np.log(1 + np.abs(mu).max() * self.draft) / np.log(STEP))
        ends = np.unique(np.clip(kink + np.r_[-steps, 0, steps], 0, 1))
        x, weights = line_rule(max(POINTS_A_STEP, self.order + 3))
        t, weights = (ends[:-1, None] + np.outer(np.diff(ends), x)).ravel(), np.outer(np.diff(ends), weights).ravel()
        distances = np.abs(z + self.draft - self.draft * t**2)
        return np.exp(-np.outer(mu, distances)) @ (
            (2 * self.draft * t * weights)[:, None] * cardinal(line_rule(self.order)[0], t)
        )

    def above(self, mu: Array) -> Array:
        return self.about(mu, 0.0)

    def below(self, mu: Array) -> Array:
        return self.about(mu, -self.draft)

    def effects(self, distance: float) -> Array:
        return np.ones(self.order)
