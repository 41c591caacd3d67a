"""A disc with a draft by eigenfunction matching, which shares nothing with the package.

The sums are those of discs.py, with the depth under the disc less by its draft. At r = R the radial slope outside is
that under the disc below the wall's foot, and the wall's own above it. The heads are matched below the foot. That
on the wall bends the edge, and makes the disc surge.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from discs import Disc
from scipy import special


@dataclass(frozen=True)
class DeepDisc(Disc):
    """`depth` is that under the disc. `mooring` is the complex horizontal stiffness of the whole, less its inertia."""

    draft: float = 1.0
    height: float = 0.0
    mooring: complex = 0

    @property
    def tension(self):
        return -self.density * self.gravity * self.draft * (self.height + self.draft / 2)

    def restoring(self, kappa):
        return super().restoring(kappa) - self.tension * kappa**2 / (self.density * self.gravity)

    @cached_property
    def open_roots(self):
        """As many more as there is more depth, so that both sums resolve the foot alike."""
        depth = self.depth + self.draft
        return replace(self, depth=depth, terms=round(self.terms * depth / self.depth)).real_roots(lambda _: 1)

    @cached_property
    def integrals(self):
        """Of each outer function: against the inner ones, against cosines below the foot, and along the wall."""
        k, kappa, under, depth = self.open_roots[:, None], self.plate_roots, self.depth, self.depth + self.draft
        at_foot, slope = np.cos(k * under) / np.cos(k * depth), -k * np.sin(k * under) / np.cos(k * depth)
        cosines, inner_slope = np.pi * np.arange(self.terms + 1) / under, self.alpha / self.restoring(kappa)
        with_inner = (at_foot * inner_slope - slope) / (k**2 - kappa**2)
        plain = (slope - self.alpha) / k**2
        levered = ((1 - at_foot) - self.alpha * -self.height + slope * (-self.draft - self.height)) / k**2
        norms = (depth * (k**2 + self.alpha**2) - self.alpha) / (2 * k**2)
        gaps = cosines**2 - kappa[:, None] ** 2
        is_alike = np.abs(gaps) * under**2 < 1e-5 * (under * cosines)  # a stiff disc's roots are a rigid one's
        below = -slope / (k**2 - cosines**2), np.where(is_alike, under / 2, inner_slope[:, None] / (gaps + is_alike))
        return with_inner / norms, *below, plain[:, 0], levered[:, 0], norms[:, 0]

    @cached_property
    def solutions(self):
        """For each order, the head's coefficients under the disc and outside it, and the surge."""
        with_inner, outer_below, inner_below, plain, levered, norms = self.integrals
        k, radius, weight, result = self.open_roots, self.radius, self.density * self.gravity, []
        yielding, wavenumber, first = 1 / self.restoring(self.plate_roots), abs(k[0]), np.eye(len(k))[0]
        mass = np.pi * radius**2 * self.mass_per_area
        for n in self.orders:
            inner = self.radial(n, [radius])[1][0]
            outer = n / radius - k * special.kve(n + 1, k * radius) / special.kve(n, k * radius)
            incident = (2 - (n == 0)) * 1j**n * special.jv(n, wavenumber * radius)
            slope = (2 - (n == 0)) * 1j**n * wavenumber * special.jvp(n, wavenumber * radius)
            # Columns: the coefficients under the disc, the surge, and the wave.
            tilted = with_inner * inner - self.alpha * np.outer(levered / norms, inner * yielding)
            scattered = np.c_[tilted, self.alpha * plain / norms, -slope * first] / outer[:, None]
            outside = scattered + np.outer(first, np.eye(scattered.shape[1])[-1] * incident)
            edge = np.pad(yielding * self.edge_conditions(n, inner), ((0, 0), (0, 2))).astype(complex)
            edge[0, :-2] -= self.tension * yielding * inner * (self.edge == "free")
            edge[1] -= weight * levered @ outside * (self.edge != "clamped")
            surge = np.eye(scattered.shape[1], dtype=complex)[-2]
            if n == 1 and self.edge == "free":
                surge = (self.mooring - self.omega**2 * mass) * surge + weight * np.pi * radius * plain @ outside
            matrix = np.vstack([outer_below.T @ outside - np.pad(inner_below.T, ((0, 0), (0, 2))), edge, surge])
            matrix /= np.abs(matrix).max(axis=1, keepdims=True)
            found = np.r_[np.linalg.solve(matrix[:, :-1], -matrix[:, -1]), 1]
            result.append((found[:-2], scattered @ found, found[-2]))
        return result

    @property
    def amplitudes(self):
        return [each[:2] for each in self.solutions]

    @property
    def surge(self):
        return self.solutions[1][2]

    def elevation(self, points):
        r, theta = np.hypot(*np.transpose(points)), np.arctan2(*np.transpose(points)[::-1])
        k, (radii, ring) = self.open_roots, np.unique(r.round(12), return_inverse=True)
        result = np.exp(1j * abs(k[0]) * r * np.cos(theta))
        for n, (_, outside) in zip(self.orders, self.amplitudes):
            radial = special.kve(n, np.outer(radii, k)) / special.kve(n, k * self.radius)
            result += (radial * np.exp(np.outer(self.radius - radii, k)) @ outside)[ring] * np.cos(n * theta)
        return result

    def drift_force(self):
        """From the momentum of the far field, and the optical theorem."""
        k, depth, count = abs(self.open_roots[0]), self.depth + self.draft, 4 * len(self.orders)
        angles = 2 * np.pi * np.arange(count) / count
        far, ratio = self.far_field(angles), (1 + 2 * k * depth / np.sinh(2 * k * depth)) / 2
        lost = -far[0].real - np.mean(np.abs(far) ** 2 * np.cos(angles))
        return 2 * self.density * self.gravity * ratio / k * lost
