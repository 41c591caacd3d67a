"""A uniform isotropic disc by eigenfunction matching, which shares nothing with the package.

With the head psi, the surface moves by psi_z / alpha. Outside the disc psi is a sum of K_n(k r) cos k(z + H)
cos n theta with k tan kH = -alpha, and under it a sum of I_n(kappa r) cos kappa(z + H) cos n theta with kappa
tan kappa H = -alpha / (beta kappa^4 + 1 - alpha gamma). The two and their radial slopes are matched at r = R,
and the plate's two edge conditions close the system.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

DECAY = 35  # e-folds, beyond which a term is below rounding
CENTRE = 1e-7  # of the radius; polar derivatives have no value at the very centre


@dataclass(frozen=True)
class Disc:
    """`edge` is a condition; `spring` and `rotational` are complex stiffnesses per metre of a free or supported
    edge.
    """

    radius: float
    rigidity: float
    poisson: float
    mass_per_area: float
    depth: float
    omega: float
    edge: str = "free"
    spring: complex = 0
    rotational: complex = 0
    density: float = 1000.0
    gravity: float = 9.81
    terms: int = 300

    @property
    def alpha(self):
        return self.omega**2 / self.gravity

    def restoring(self, kappa):
        """The head that holds a unit deflection."""
        return 1 + (self.rigidity * kappa**4 - self.mass_per_area * self.omega**2) / (self.density * self.gravity)

    def real_roots(self, restoring):
        """The travelling wave's root, as -i k, and the evanescent ones."""
        alpha, depth = self.alpha, self.depth
        travelling = optimize.brentq(
            lambda s: np.exp(s) * np.tanh(np.exp(s) * depth) * np.real(restoring(1j * np.exp(s))) - alpha, -40, 20
        )
        multiples = np.pi * np.arange(1, self.terms + 1)
        low, high = multiples - np.pi / 2, multiples
        for _ in range(60):
            x = (low + high) / 2
            above = x - multiples + np.arctan(alpha * depth / (x * restoring(x / depth))) > 0
            low, high = np.where(above, low, x), np.where(above, x, high)
        return np.r_[-1j * np.exp(travelling), x / depth]

    @cached_property
    def open_roots(self):
        return self.real_roots(lambda _: 1)

    @cached_property
    def plate_roots(self):
        """The same under the plate, and the pair of damped travelling waves."""
        beta, rest = self.rigidity / (self.density * self.gravity), self.restoring(0)
        deep, shallow = [1j * beta, 0, 0, 0, 1j * rest, self.alpha], [beta, 0, 0, 0, rest, 0, self.alpha / self.depth]
        for guess in [*np.roots(deep), *np.roots(shallow)]:
            if guess.real > 0 and guess.imag > 0.2 * abs(guess):
                found = optimize.root_scalar(
                    lambda x: x * np.tan(x * self.depth) * self.restoring(x) / self.alpha + 1,
                    x0=guess,
                    x1=guess * 1.001,
                    xtol=1e-14 * abs(guess),
                    rtol=1e-14,
                )
                if found.converged and min(found.root.real, found.root.imag) > 1e-3 * abs(found.root):
                    return np.r_[self.real_roots(self.restoring), found.root, np.conj(found.root)]
        raise ValueError("The damped waves were not found.")

    @cached_property
    def orders(self):
        size = abs(self.open_roots[0]) * self.radius
        return np.arange(int(size + 5 * np.cbrt(size) + 5))

    def radial(self, n, r):
        """I_n(kappa r) / I_n(kappa R) and its derivative, over (r, root). Most have died away inside the edge."""
        x, edge = np.outer(r, self.plate_roots), self.radius * self.plate_roots
        felt, own, above = x.real - edge.real > -DECAY, *np.zeros((2, *x.shape), complex)
        for chosen, arguments in (felt & (x.imag == 0), x.real), (felt & (x.imag != 0), x):
            own[chosen], above[chosen] = special.ive(n, arguments[chosen]), special.ive(n + 1, arguments[chosen])
        scale = np.exp(x.real - edge.real) / special.ive(n, edge)
        return own * scale, self.plate_roots * (above + n / x * own) * scale

    @cached_property
    def amplitudes(self):
        """For each order, the head's coefficients under the plate and outside it."""
        k, kappa, alpha, radius = self.open_roots[:, None], self.plate_roots, self.alpha, self.radius
        yielding = 1 / self.restoring(kappa)
        overlaps = alpha * (1 - yielding) / (kappa**2 - k**2)
        norms = ((self.depth * (k**2 + alpha**2) - alpha) / (2 * k**2))[:, 0]
        wavenumber, result = abs(k[0, 0]), []
        for n in self.orders:
            inner = self.radial(n, [radius])[1][0]
            outer = n / radius - k * special.kve(n + 1, k * radius) / special.kve(n, k * radius)
            incident = (2 - (n == 0)) * 1j**n * special.jv(n, wavenumber * radius)
            slope = (2 - (n == 0)) * 1j**n * wavenumber * special.jvp(n, wavenumber * radius)
            matrix = np.r_[overlaps * (inner - outer), yielding * self.edge_conditions(n, inner)]
            right = np.eye(len(matrix))[0] * norms[0] * (slope - outer[0, 0] * incident)
            rows = np.abs(matrix).max(axis=1)
            under = np.linalg.solve(matrix / rows[:, None], right / rows)
            result.append((under, overlaps @ under / norms - np.eye(len(k))[0] * incident))
        return result

    def edge_conditions(self, n, slope):
        radius, squares, twist = self.radius, self.plate_roots**2, 1 - self.poisson
        moment = self.rigidity * (squares - twist * (slope / radius - n**2 / radius**2))
        shear = self.rigidity * (squares * slope - twist * n**2 / radius**2 * (slope - 1 / radius))
        first = shear - self.spring if self.edge == "free" else np.ones(len(slope))
        return np.array([first, slope if self.edge == "clamped" else moment + self.rotational * slope])

    def on_plate(self, points):
        """Deflection, pressure and moments, for a wave along x. NaN off the disc, where the series diverge."""
        r, theta = np.hypot(*np.transpose(points)), np.arctan2(*np.transpose(points)[::-1])
        radii, ring = np.unique(np.maximum(r, CENTRE * self.radius).round(12), return_inverse=True)
        r, theta = radii[ring], np.where(r > (1 + 1e-8) * self.radius, np.nan, theta)
        w, head, laplacian, hoop, twist = np.zeros((5, len(r)), complex)
        for n, (under, _) in zip(self.orders, self.amplitudes):
            value, slope = self.radial(n, radii)
            moved, cosine = under / self.restoring(self.plate_roots), np.cos(n * theta)
            own, turning = (value @ moved)[ring], (slope @ moved)[ring]
            w += own * cosine
            head += (value @ under)[ring] * cosine
            laplacian += (value @ (moved * self.plate_roots**2))[ring] * cosine
            hoop += (turning / r - n**2 * own / r**2) * cosine
            twist -= n * (turning / r - own / r**2) * np.sin(n * theta)
        c, s, along = np.cos(theta), np.sin(theta), laplacian - hoop
        xx = along * c * c + hoop * s * s - 2 * twist * c * s
        xy = (along - hoop) * c * s + twist * (c * c - s * s)
        yy = laplacian - xx
        curvatures = np.c_[xx + self.poisson * yy, yy + self.poisson * xx, (1 - self.poisson) * xy]
        return {
            "deflection": w,
            "pressure": self.density * self.gravity * (head - w),
            "moments": -self.rigidity * curvatures,
        }

    def far_field(self, angles):
        size = abs(self.open_roots[0]) * self.radius
        terms = [out[0] / special.hankel1(n, size) * (-1j) ** n for n, (_, out) in zip(self.orders, self.amplitudes)]
        return np.cos(np.outer(angles, self.orders)) @ terms
