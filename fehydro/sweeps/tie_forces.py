"""The forces that attachments put on a plate with a draft, as far as they involve its motion in its own plane."""

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.wall_motions import by_sliding
from ..elements.basis import Shapes
from ..elements.in_plane import TiedPoints, is_free, unit_motions
from ..elements.unbent import STRAIGHT
from ..hydrodynamics.draft.hulls import HullPanels
from ..plates.model import PlateModel
from ..triangles.triangulation import Triangulation
from .interpolation import mixed


class TieForces:
    """For the `shapes` of a plate, which are finite elements on the `mesh`, or modes."""

    def __init__(self, model: PlateModel, mesh: Triangulation | None, shapes: Shapes, hull: HullPanels) -> None:
        assert shapes.in_plane is not None
        self._model, self._hull, self._motions = model, hull, shapes.in_plane.motions
        self._tied = tied = TiedPoints.of(model, mesh or model.domain, shapes.space)
        self._sliding, self._rises = by_sliding(hull, shapes.in_plane, shapes.space), tied.rises @ shapes.expand
        points = np.arange(len(tied.weight))
        self._totals = sparse.csr_array((tied.weight, (tied.attachment, points)), (len(model.ties.masses), len(points)))

    def __call__(self, omega: Array, mixing: Array, coefficients: Array, pressures: Array) -> Array:
        """As (omega, direction, attachment, 3). The vertical part is only that which the horizontal motion makes.

        `mixing` takes the anchors to `omega`. Over those run the `coefficients`, and the plain rho g psi on the hull.
        """
        roots, rows = self._hull.row_roots[self._hull.wall_rows], self._hull.wall_rows
        motions, rises = (
            mixed(mixing, np.array([real_times(x, c) for c in coefficients])) for x in (self._motions, self._rises)
        )
        pushes = mixed(mixing, np.array([real_times(self._sliding.T, roots * each[rows]) for each in pressures]))
        sharing = self._sharing()
        return np.array([self._at(*each, sharing) for each in zip(omega.tolist(), motions, rises, pushes)])

    def _at(self, omega: float, motions: Array, rises: Array, pushes: Array, sharing: Array) -> Array:
        """What the bodies' equilibrium leaves over is carried by the rigid attachments."""
        ties, tied, hull, count = self._model.ties, self._tied, self._model.hull, motions.shape[1]
        assert hull is not None
        steps = real_times(tied.steps, motions).reshape(-1, 2, count)
        impedances = (ties.stiffness - 1j * omega * ties.damping)[tied.attachment]
        impedances[:, 2, 2] = 0
        forces = -impedances @ np.concatenate([steps, rises[:, None]], axis=1)
        of_springs = real_times(tied.steps.T, (tied.weight[:, None, None] * forces[:, :2]).reshape(-1, count))
        inertia = omega**2 * (hull.inertia @ motions.reshape(-1, 3, count)).reshape(-1, count)
        rigid = np.zeros((2 * len(steps), count), complex)
        rigid[tied.is_rigid(self._model)] = -sharing @ (pushes + of_springs + inertia)
        forces[:, :2] += rigid.reshape(steps.shape) + omega**2 * ties.masses[tied.attachment, None, None] * steps
        return real_times(self._totals, forces.reshape(len(forces), -1)).reshape(-1, 3, count).transpose(2, 0, 1)

    def _sharing(self) -> Array:
        """From the forces on the bodies to those of the rigid points, for each unit of their weight.

        Points that repeat one another share a force as equal springs would. A supported edge takes all of its body's.
        """
        model, tied = self._model, self._tied
        assert model.hull is not None
        is_rigid, units = tied.is_rigid(model), unit_motions(model.hull).diagonal() * is_free(model)
        roots = np.sqrt(tied.weight.repeat(2)[is_rigid])[:, None]
        return np.linalg.pinv((roots * tied.steps[is_rigid].toarray() * units).T, STRAIGHT) * units / roots
