"""Bending rigidity."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError, ModelWarning, warn

ENTRIES = {"D11": (0, 0), "D22": (1, 1), "D12": (0, 1), "D66": (2, 2), "D16": (0, 2), "D26": (1, 2)}
ROUNDING = 1e-12  # of the largest entry: smaller eigenvalues and couplings count as zero


@dataclass(frozen=True, kw_only=True)
class Rigidity:
    """The matrix D, in N m, of [Mxx, Myy, Mxy] = -D [w_xx, w_yy, 2 w_xy].

    A negative imaginary part is a loss. Coefficients may be arrays, as in a function of position. With
    `thickness`, strains and stresses can be had; the section is then taken as homogeneous.
    """

    D11: Any
    D22: Any
    D12: Any
    D66: Any
    D16: Any = 0.0
    D26: Any = 0.0
    thickness: Any = None
    _layered: Array | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        values = {name: checks.numbers(name, getattr(self, name), allow_complex=True) for name in ENTRIES}
        if self.thickness is not None:
            values["thickness"] = checks.positives("thickness", self.thickness)
        for name, value in values.items():
            object.__setattr__(self, name, value if value.ndim else value.item())
        matrix = self.matrix
        scale = np.abs(matrix).max(axis=(-1, -2))
        lowest = np.linalg.eigvalsh(matrix.real)[..., 0]
        if (lowest <= ROUNDING * scale).any():
            raise InputError(
                f"The rigidity is not positive definite: its matrix has the eigenvalue {lowest.min():.4g}, so some "
                "bending would cost no energy. D11, D22 and D66 must be positive, and D12, D16 and D26 smaller."
            )
        if np.iscomplexobj(matrix) and (np.linalg.eigvalsh(matrix.imag)[..., -1] > 1e-6 * scale).any():
            warn(
                "The rigidity's imaginary part would create energy. With the time factor exp(-i omega t) a loss has "
                "a negative imaginary part, as in D * (1 - 0.05j): check its sign.",
                ModelWarning,
            )

    @property
    def matrix(self) -> Array:
        """D, in the last two axes."""
        rows = (self.D11, self.D12, self.D16, self.D12, self.D22, self.D26, self.D16, self.D26, self.D66)
        flat = np.stack(np.broadcast_arrays(*rows), axis=-1)
        return flat.reshape(*flat.shape[:-1], 3, 3)

    @staticmethod
    def isotropic(*, young: Any, poisson: Any, thickness: Any) -> "Rigidity":
        """D = E h^3 / (12 (1 - nu^2)), with Young's modulus in Pa and the thickness in m."""
        young, poisson = checks.numbers("young", young, allow_complex=True), checks.numbers("poisson", poisson)
        if ((poisson <= -1) | (poisson > 0.5)).any():
            raise InputError(
                f"poisson must be above -1 and at most 0.5, not {poisson.flat[np.abs(poisson).argmax()]:g}."
            )
        checks.positives("young", young.real)
        shear = young / (2 * (1 + poisson))
        return Rigidity.orthotropic(young_x=young, young_y=young, shear=shear, poisson_xy=poisson, thickness=thickness)

    @staticmethod
    def orthotropic(*, young_x: Any, young_y: Any, shear: Any, poisson_xy: Any, thickness: Any) -> "Rigidity":
        """A material with its axes along x and y. `poisson_xy` is the contraction along y when pulled along x."""
        moduli = {"young_x": young_x, "young_y": young_y, "shear": shear}
        ex, ey, g = (checks.numbers(name, value, allow_complex=True) for name, value in moduli.items())
        for name, value in zip(moduli, (ex, ey, g)):
            checks.positives(name, value.real)
        nu, inertia = checks.numbers("poisson_xy", poisson_xy), checks.positives("thickness", thickness) ** 3 / 12
        if ((nu**2 * ey / ex).real >= 1).any():
            raise InputError("The rigidity is not positive definite: poisson_xy^2 must be below young_x / young_y.")
        scale = inertia / (1 - nu**2 * ey / ex)
        return Rigidity(D11=ex * scale, D22=ey * scale, D12=nu * ey * scale, D66=g * inertia, thickness=thickness)

    @staticmethod
    def laminate(plies: Sequence["Rigidity"]) -> "Rigidity":
        """Classical lamination theory, for plies listed from the bottom up, each a `Rigidity` with its thickness.

        An unsymmetric stack couples bending to stretching. It gets the reduced stiffness D - B A^-1 B and a warning.
        """
        plies = list(plies)
        if not plies or any(
            not isinstance(p, Rigidity) or p.thickness is None or p._layered is not None for p in plies
        ):
            raise InputError(
                "A laminate needs a list of homogeneous plies, each with a thickness, such as "
                "[Rigidity.orthotropic(...).rotated(angle) for angle in angles]."
            )
        heights = [_scalar(ply.thickness) for ply in plies]
        moduli = [12 * ply.matrix / height**3 for ply, height in zip(plies, heights)]
        total = sum(heights, np.zeros((1, 1)))
        levels = [sum(heights[:count], -total / 2) for count in range(len(plies) + 1)]
        stretching, coupling, bending = (
            sum((q * (top**n - bottom**n) / n for q, bottom, top in zip(moduli, levels, levels[1:])), np.zeros((3, 3)))
            for n in (1, 2, 3)
        )
        if (np.abs(coupling) * total).max() > 1e3 * ROUNDING * np.abs(bending).max():
            warn(
                "The laminate is unsymmetric, so bending also stretches it. The reduced bending stiffness "
                "D - B A^-1 B is used, which takes the membrane forces as zero.",
                ModelWarning,
            )
        shift = np.linalg.solve(stretching, coupling)
        strains = [shift - level * np.eye(3) for level in (levels[-1], levels[0])]
        faces = np.stack([*strains, moduli[-1] @ strains[0], moduli[0] @ strains[1]], axis=-3)
        return Rigidity._of(bending - coupling @ shift, total[..., 0, 0], faces)

    def rotated(self, angle: Any) -> "Rigidity":
        """The material turned anticlockwise by `angle` radians."""
        angle = checks.radians("The angle", checks.numbers("angle", angle))
        turn, faces = _stress_rotation(angle), self._layered
        back = turn.swapaxes(-1, -2)
        if faces is not None:
            strain_turn = _stress_rotation(-angle).swapaxes(-1, -2)
            faces = np.stack([strain_turn, strain_turn, turn, turn], axis=-3) @ faces @ back[..., None, :, :]
        return Rigidity._of(turn @ self.matrix @ back, self.thickness, faces)

    def __mul__(self, factor: Any) -> "Rigidity":
        """Every modulus times a factor; 1 - 0.05j adds a loss factor of 5 %."""
        factor, faces = _scalar(checks.numbers("The factor", factor, allow_complex=True)), self._layered
        if faces is not None:
            faces = faces * np.stack([factor**0, factor**0, factor, factor], axis=-3)
        return Rigidity._of(self.matrix * factor, self.thickness, faces)

    __rmul__ = __mul__
    __array_ufunc__ = None  # so that an array times a rigidity comes here

    @staticmethod
    def _of(matrix: Array, thickness: Any, faces: Array | None) -> "Rigidity":
        result = Rigidity(**{name: matrix[..., i, j] for name, (i, j) in ENTRIES.items()}, thickness=thickness)
        object.__setattr__(result, "_layered", faces)
        return result


def faces_of(rigidity: Rigidity) -> Array:
    """Four matrices that take the curvature to strain on top and below, then to stress on top and below."""
    if rigidity._layered is not None:
        return rigidity._layered
    if rigidity.thickness is None:
        return np.full((4, 3, 3), np.nan)
    height = _scalar(rigidity.thickness)
    strain, stress = np.broadcast_arrays(height / 2 * np.eye(3), 6 * rigidity.matrix / height**2)
    return np.stack([-strain, strain, -stress, stress], axis=-3)


def _scalar(value: Any) -> Array:
    """A number or an array of them, ready to multiply matrices."""
    return np.asarray(value)[..., None, None]


def _stress_rotation(angle: Array) -> Array:
    c, s = np.cos(angle), np.sin(angle)
    rows = [c * c, s * s, -2 * c * s, s * s, c * c, 2 * c * s, c * s, -c * s, c * c - s * s]
    return np.stack(rows, axis=-1).reshape(*angle.shape, 3, 3)
