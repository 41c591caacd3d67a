"""Bending rigidity."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg

from .. import checks
from ..checks import Array
from ..errors import InputError, ModelWarning, unknown, warn
from .lamination import Stack
from .piezoelectric import WIRINGS, Ply, plane_stress, wired

ENTRIES = {"D11": (0, 0), "D22": (1, 1), "D12": (0, 1), "D66": (2, 2), "D16": (0, 2), "D26": (1, 2)}
ROUNDING = 1e-12  # of the largest entry: smaller eigenvalues and couplings count as zero
VACUUM_PERMITTIVITY = 8.8541878e-12  # F/m


@dataclass(frozen=True, kw_only=True)
class Rigidity:
    """The matrix D, in N m, of [Mxx, Myy, Mxy] = -D [w_xx, w_yy, 2 w_xy].

    A negative imaginary part is a loss. Coefficients may be arrays, as in a function of position. With
    `thickness`, strains and stresses can be had; the section is then taken as homogeneous.

    A piezoelectric section also has a `coupling` (xx, yy, xy) in C/m and a `capacitance` in F/m2. Its D are those in
    short circuit, and a voltage V adds coupling * V to the moments.
    """

    D11: Any
    D22: Any
    D12: Any
    D66: Any
    D16: Any = 0.0
    D26: Any = 0.0
    thickness: Any = None
    coupling: Any = None
    capacitance: Any = None
    _layered: Array | None = field(default=None, init=False, repr=False, compare=False)
    _stress_per_volt: Array | None = field(default=None, init=False, repr=False, compare=False)
    _ply: Ply | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        values = {name: checks.numbers(name, getattr(self, name), allow_complex=True) for name in ENTRIES}
        if self.thickness is not None:
            values["thickness"] = checks.positives("thickness", self.thickness)
        if self.coupling is not None or self.capacitance is not None:
            object.__setattr__(self, "coupling", _coupling(self.coupling, self.capacitance))
            values["capacitance"] = checks.positives("capacitance", self.capacitance)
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
    def piezoelectric(
        *, stiffness: Any, stress_constants: Any, permittivity: Any, thickness: float, poling: Any = (0, 0, 1)
    ) -> "Rigidity":
        """A ply for `laminate`, with electrodes on its faces, from the bulk constants of a material poled along axis 3.

        `stiffness` is (c11, c12, c13, c33, c44, c66) in Pa at constant field, `stress_constants` (e31, e33, e15) in
        C/m2, and `permittivity` (k11, k22, k33) at constant strain, over that of vacuum. The first two may also be
        whole 6 x 6 and 3 x 6 matrices. `poling` is the direction (x, y, z) that axis 3 takes in the plate.
        """
        c, e = checks.numbers("stiffness", stiffness), checks.numbers("stress_constants", stress_constants)
        relative, axis = checks.positives("permittivity", permittivity), checks.numbers("poling", poling)
        if c.shape not in ((6,), (6, 6)) or e.shape not in ((3,), (3, 6)) or relative.shape != (3,):
            raise InputError(
                "Give stiffness=(c11, c12, c13, c33, c44, c66), stress_constants=(e31, e33, e15) and "
                "permittivity=(k11, k22, k33)."
            )
        if relative.min() < 1:
            raise InputError(
                "permittivity is relative to that of vacuum, so it is at least 1. Divide yours by "
                f"{VACUUM_PERMITTIVITY:.4g}."
            )
        if axis.shape != (3,) or not axis.any():
            raise InputError(
                f"poling is a direction (x, y, z), such as (np.sin(angle), 0, np.cos(angle)), not {poling!r:.60}."
            )
        if c.ndim == 1:
            c = linalg.block_diag(c[[[0, 1, 2], [1, 0, 2], [2, 2, 3]]], np.diag(c[[4, 4, 5]]))
        if e.ndim == 1:
            e = np.array([[0, 0, 0, 0, e[2], 0], [0, 0, 0, e[2], 0, 0], [e[0], e[0], e[1], 0, 0, 0]])
        if not np.allclose(c, c.T) or np.linalg.eigvalsh(c)[0] <= 0:
            raise InputError("The stiffness is not symmetric and positive definite. Check the order of its constants.")
        moduli, ply = plane_stress(c, e, VACUUM_PERMITTIVITY * np.diag(relative), axis)
        return Rigidity._of(moduli * checks.positive("thickness", thickness) ** 3 / 12, thickness, _ply=ply)

    @staticmethod
    def laminate(plies: Sequence["Rigidity"], wiring: str = "series") -> "Rigidity":
        """Classical lamination theory, for plies listed from the bottom up, each a `Rigidity` with its thickness.

        An unsymmetric stack couples bending to stretching. It gets the reduced stiffness D - B A^-1 B and a warning.
        Piezoelectric plies are wired in "series" or in "parallel", each the way round in which their charges add.
        """
        plies = list(plies)
        if not plies or any(
            not isinstance(p, Rigidity) or p.thickness is None or p._layered is not None for p in plies
        ):
            raise InputError(
                "A laminate needs a list of homogeneous plies, each with a thickness, such as "
                "[Rigidity.orthotropic(...).rotated(angle) for angle in angles]."
            )
        if any(ply.coupling is not None for ply in plies):
            raise InputError(
                "A ply with a coupling is a whole section already. Make plies with Rigidity.piezoelectric."
            )
        if wiring not in WIRINGS:
            raise unknown("wiring", wiring, WIRINGS)
        heights = [_scalar(ply.thickness) for ply in plies]
        stack = Stack.of([12 * ply.matrix / height**3 for ply, height in zip(plies, heights)], heights)
        if stack.asymmetry > 1e3 * ROUNDING:
            warn(
                "The laminate is unsymmetric, so bending also stretches it. The reduced bending stiffness "
                "D - B A^-1 B is used, which takes the membrane forces as zero.",
                ModelWarning,
            )
        active = {index: ply._ply for index, ply in enumerate(plies) if ply._ply is not None}
        if not active:
            return Rigidity._of(stack.bending, stack.thickness, _layered=stack.faces)
        if stack.bending.ndim > 2:
            raise InputError("Piezoelectric plies cannot vary with position. Give a section for each region instead.")
        section = wired(
            [*active.values()], [plies[i].thickness for i in active], [stack.lever(i) for i in active], wiring
        )
        stresses = dict(zip(active, section.stresses))
        per_volt = np.array([stresses.get(index, np.zeros(3)) for index in (len(plies) - 1, 0)])
        matrix, electric = stack.bending + section.stiffening, (section.coupling, section.capacitance)
        return Rigidity._of(matrix, stack.thickness, *electric, _layered=stack.faces, _stress_per_volt=per_volt)

    def rotated(self, angle: Any) -> "Rigidity":
        """The material turned anticlockwise by `angle` radians."""
        angle = checks.radians("The angle", checks.numbers("angle", angle))
        turn, faces = _stress_rotation(angle), self._layered
        back = turn.swapaxes(-1, -2)
        if faces is not None:
            strain_turn = _stress_rotation(-angle).swapaxes(-1, -2)
            faces = np.stack([strain_turn, strain_turn, turn, turn], axis=-3) @ faces @ back[..., None, :, :]
        coupling = None if self.coupling is None else (turn @ coupling_of(self)[..., None])[..., 0]
        per_volt = None if self._stress_per_volt is None else self._stress_per_volt @ back
        ply = self._ply and Ply(turn @ self._ply.stress_constants, self._ply.permittivity)
        hidden = {"_layered": faces, "_stress_per_volt": per_volt, "_ply": ply}
        return Rigidity._of(turn @ self.matrix @ back, self.thickness, coupling, self.capacitance, **hidden)

    def __mul__(self, factor: Any) -> "Rigidity":
        """Every modulus times a factor; 1 - 0.05j adds a loss factor of 5 %."""
        factor, faces = _scalar(checks.numbers("The factor", factor, allow_complex=True)), self._layered
        if faces is not None:
            faces = faces * np.stack([factor**0, factor**0, factor, factor], axis=-3)
        coupling = None if self.coupling is None else coupling_of(self)
        hidden = {"_layered": faces, "_stress_per_volt": self._stress_per_volt, "_ply": self._ply}
        return Rigidity._of(self.matrix * factor, self.thickness, coupling, self.capacitance, **hidden)

    __rmul__ = __mul__
    __array_ufunc__ = None  # so that an array times a rigidity comes here

    @staticmethod
    def _of(
        matrix: Array, thickness: Any, coupling: Array | None = None, capacitance: Any = None, **hidden: Any
    ) -> "Rigidity":
        entries = {name: matrix[..., i, j] for name, (i, j) in ENTRIES.items()}
        components = None if coupling is None else tuple(np.moveaxis(coupling, -1, 0))
        result = Rigidity(**entries, thickness=thickness, coupling=components, capacitance=capacitance)
        for name, value in hidden.items():
            object.__setattr__(result, name, value)
        return result


def coupling_of(rigidity: Rigidity) -> Array:
    """eta, in the last axis. It is zero if the section is not piezoelectric."""
    return np.zeros(3) if rigidity.coupling is None else np.stack(np.broadcast_arrays(*rigidity.coupling), axis=-1)


def per_volt_of(rigidity: Rigidity) -> Array:
    """Three rows: what a volt adds to the moments, to the stress on top and to that below."""
    coupling, stresses = coupling_of(rigidity)[..., None, :], rigidity._stress_per_volt
    if stresses is None:
        stresses = (
            np.array([[6], [-6]])
            * coupling
            / _scalar(np.nan if rigidity.thickness is None else rigidity.thickness) ** 2
        )
    return np.concatenate([np.broadcast_to(coupling, (*stresses.shape[:-2], 1, 3)), stresses], axis=-2)


def faces_of(rigidity: Rigidity) -> Array:
    """Four matrices that take the curvature to strain on top and below, then to stress on top and below."""
    if rigidity._layered is not None:
        return rigidity._layered
    if rigidity.thickness is None:
        return np.full((4, 3, 3), np.nan)
    height = _scalar(rigidity.thickness)
    strain, stress = np.broadcast_arrays(height / 2 * np.eye(3), 6 * rigidity.matrix / height**2)
    return np.stack([-strain, strain, -stress, stress], axis=-3)


def _coupling(value: Any, capacitance: Any) -> tuple[Any, ...]:
    if capacitance is None or not isinstance(value, tuple | list | np.ndarray) or len(value) != 3:
        raise InputError("A piezoelectric section needs both coupling=(xx, yy, xy), in C/m, and a capacitance in F/m2.")
    return tuple(each if each.ndim else each.item() for each in (checks.numbers("coupling", part) for part in value))


def _scalar(value: Any) -> Array:
    """A number or an array of them, ready to multiply matrices."""
    return np.asarray(value)[..., None, None]


def _stress_rotation(angle: Array) -> Array:
    c, s = np.cos(angle), np.sin(angle)
    rows = [c * c, s * s, -2 * c * s, s * s, c * c, 2 * c * s, c * s, -c * s, c * c - s * s]
    return np.stack(rows, axis=-1).reshape(*angle.shape, 3, 3)
