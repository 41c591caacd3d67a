"""Two sets of dry modes side by side."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..elements.eigenmodes import clusters
from ..errors import InputError
from ..meshing.remeshing import remeshed
from ..plates.plate import model_of
from .modes import Modes


@dataclass(frozen=True, eq=False, repr=False)
class ModeComparison:
    """By mode: `omega_a` and `omega_b`, their `relative_difference`, and the `agreement` of shapes from 0 to 1.

    Agreement is the modal assurance criterion. Modes that share a `cluster` number are too close in frequency to be
    told apart, and get the squared cosine of the largest angle between the two subspaces.
    """

    names: tuple[str, str]
    omega_a: Array
    omega_b: Array
    relative_difference: Array
    agreement: Array
    cluster: Array

    def __repr__(self) -> str:
        first, second = (f"{name} (rad/s)" for name in self.names)
        lines = [f"mode {first:>25} {second:>25}  relative difference  agreement"]
        rows = zip(self.omega_a, self.omega_b, self.relative_difference, self.agreement, self.cluster)
        for index, (a, b, difference, agreement, cluster) in enumerate(rows):
            note = "  as a subspace" if (self.cluster == cluster).sum() > 1 else ""
            lines.append(f"{index:4d} {a:25.7g} {b:25.7g} {difference:20.1e} {agreement:10.6f}{note}")
        return "\n".join(lines)


def compare_modes(a: Modes, b: Modes) -> ModeComparison:
    """Compare the modes that two sets for one plate have in common. The result prints as a table."""
    if not (isinstance(a, Modes) and isinstance(b, Modes)):
        raise InputError("compare_modes needs two sets of modes, such as dry_modes returns.")
    omega_a, omega_b = np.asarray(a.omega, float), np.asarray(b.omega, float)
    count, plate, model = min(len(omega_a), len(omega_b)), a.plate, model_of(a.plate)
    mesh = remeshed(model.domain, np.sqrt(plate.mesh.area / (3 * count + 20)), 1e-6 * model.domain.extent)
    points, weights = mesh.cells.quadrature(10)
    root = np.sqrt(weights * model.material.mass(points, mesh.region)).reshape(-1, 1)
    first, second = (np.asarray(each.shapes(points.reshape(-1, 2) + model.origin)).T * root for each in (a, b))
    shared = np.isfinite(first).all(axis=1) & np.isfinite(second).all(axis=1)
    if (root[shared] ** 2).sum() < 0.98 * (root**2).sum() or abs(b.plate.mesh.area / plate.mesh.area - 1) > 0.1:
        raise InputError("The two sets of modes belong to plates of different shape or position.")

    larger = np.maximum(omega_a[:count], omega_b[:count])
    difference = np.abs(omega_a[:count] - omega_b[:count]) / np.where(larger > 0, larger, 1)
    agreement, cluster = np.empty(count), np.empty(count, int)
    longer = omega_a if len(omega_a) > len(omega_b) else omega_b
    for number, run in enumerate(clusters(longer, float(np.clip(2 * difference.max(), 1e-4, 1e-2)))):
        if run[0] < count:
            u, v = (np.linalg.qr(each[shared][:, run[run < each.shape[1]]])[0] for each in (first, second))
            agreement[run[run < count]] = min(np.linalg.svd(u.T @ v, compute_uv=False).min() ** 2, 1)
            cluster[run[run < count]] = number
    names = getattr(a, "method", "first"), getattr(b, "method", "second")
    return ModeComparison(names, omega_a[:count], omega_b[:count], difference, agreement, cluster)
