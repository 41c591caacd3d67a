"""One plate as the coupled equations see it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..checks import Array
from ..hydrodynamics.panels import PanelSet
from ..linear import real_times
from ..resources import without_caches
from ..structure.basis import Basis, Matrix
from ..structure.factorisation import Factorisation
from .projection import sampling, wetting


@dataclass(frozen=True, eq=False)
class Part:
    """A basis, with its shapes at the plate's panel nodes (`wetting`) and at the points that watch its deflection.

    A part reduced to a few `vectors` of finite elements keeps a `corrector`, which finds what they leave out.
    The first `mode_count` of them are dry modes.
    """

    basis: Basis
    wetting: Matrix
    watching: Matrix
    corrector: "Corrector | None" = None
    vectors: Matrix = None
    mode_count: int = 0

    @staticmethod
    def of(basis: Basis, panels: PanelSet, points: Array) -> "Part":
        """Panels and points are about the plate's own origin."""
        return Part(basis, wetting(basis.space, panels) @ basis.expand, sampling(basis.space, points) @ basis.expand)

    def on(self, panels: PanelSet) -> "Part":
        """The same shapes on other panels."""
        return Part(self.basis, wetting(self.basis.space, panels) @ self.basis.expand, self.watching)

    def restricted(self, vectors: Array) -> "Part":
        """The part spanned by the given columns, of which the first are the rigid motions."""
        basis = self.basis.restricted(vectors, self.basis.rigid.shape[1])
        own = vectors if self.vectors is None else self.vectors @ vectors
        return Part(basis, self.wetting @ vectors, self.watching @ vectors, self.corrector, own, self.mode_count)

    def enlarged(self, extra: Array) -> "Part":
        """A reduced part with more vectors."""
        assert self.corrector is not None
        whole, vectors, count = self.corrector.part, np.c_[self.vectors, extra], len(self.basis)
        matrices: dict[str, Matrix] = {}
        for name in ("stiffness", "damping", "mass", "gram"):
            border = vectors.T @ (getattr(whole.basis, name) @ extra)
            if name == "stiffness":
                border[: self.basis.rigid.shape[1]] = 0
            matrices[name] = np.block([[getattr(self.basis, name), border[:count]], [border.T]])
        expand = np.c_[self.basis.expand, whole.basis.expand @ extra]
        basis = replace(
            self.basis, expand=expand, rigid=np.eye(vectors.shape[1], self.basis.rigid.shape[1]), **matrices
        )
        shapes = np.c_[self.wetting, whole.wetting @ extra], np.c_[self.watching, whole.watching @ extra]
        return Part(basis, *shapes, self.corrector, vectors, self.mode_count)


@dataclass(frozen=True, eq=False)
class Corrector:
    """Gives the deflection that a reduced part misses, as the static response of all its elements to the residual.

    It serves frequencies up to `omega`.
    """

    part: Part
    omega: float
    buoyancy: float

    __reduce__ = without_caches

    @cached_property
    def _factors(self) -> Factorisation:
        basis = self.part.basis
        matrix = basis.stiffness.real + self.omega**2 * basis.mass + self.buoyancy * basis.gram
        return Factorisation(matrix + self.omega * basis.damping)

    def prepared(self) -> "Corrector":
        """Itself, factorised now and not when first called."""
        self._factors  # noqa: B018
        return self

    def __call__(self, reduced: Part, omega: float, coefficients: Array, head: Array) -> Array:
        basis, rigid = self.part.basis, reduced.basis.rigid.shape[1]
        bending = real_times(reduced.vectors[:, rigid:], coefficients[rigid:])
        motion = bending + real_times(reduced.vectors[:, :rigid], coefficients[:rigid])
        residual: Array = self.buoyancy * (real_times(self.part.wetting.T, head) - real_times(basis.gram, motion))
        residual = residual + omega**2 * real_times(basis.mass, motion) + 1j * omega * real_times(basis.damping, motion)
        return self._factors.solve(residual - real_times(basis.stiffness, bending))
