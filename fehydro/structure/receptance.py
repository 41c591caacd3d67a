"""A plate's response to forces at one frequency."""

import numpy as np
from scipy import linalg

from ..checks import Array
from .basis import Basis
from .factorisation import Factorisation


class Receptance:
    """Solves Z c = force. Rigid motions take the place of a few unknowns, so that the stiffness never acts on them.

    Its rounding error would otherwise hold a stiff plate still.
    """

    def __init__(self, basis: Basis, omega: float, buoyancy: float) -> None:
        self._rigid, count = basis.rigid, basis.rigid.shape[1]
        weighted = basis.rigid.T * np.sqrt(basis.gram.diagonal())
        self._free = (
            np.sort(linalg.qr(weighted, mode="r", pivoting=True)[1][count:]) if count else np.arange(len(basis))
        )
        self._bending = Factorisation(basis.impedance(omega, buoyancy)[self._free][:, self._free], definite=False)
        inertia = (buoyancy * basis.gram - omega**2 * basis.mass - 1j * omega * basis.damping) @ basis.rigid
        self._link = inertia[self._free]
        self._dragged = self._bending.solve(self._link) if count else self._link
        self._inverse = np.linalg.inv(basis.rigid.T @ inertia - self._link.T @ self._dragged)

    def __call__(self, force: Array) -> Array:
        bent = self._bending.solve(force[self._free])
        motion = self._inverse @ (self._rigid.T @ force - self._link.T @ bent)
        result = self._rigid @ motion
        result[self._free] += bent - self._dragged @ motion
        return result
