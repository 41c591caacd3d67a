"""From the differences between solutions to an estimate of the answer's error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..structure.roughness import Roughness
from ..sweeps.samples import DEFLECTION
from ..sweeps.sweep import Sweep
from ..threads import parallel_map
from .budget import Budget, Cause, own_errors
from .comparison import Check, Comparison

WORST_FREQUENCIES, SECTORS = 4, 8  # whose solutions guide a refinement; a sector is a run of directions


@dataclass(frozen=True, eq=False)
class Estimate:
    """The `budget` at the frequencies of some `checks`, which are sorted, and each plate's worst `roughness`."""

    checks: Sequence[Check]
    budget: Budget
    roughness: Sequence[Roughness]

    @staticmethod
    def of(comparison: Comparison, checks: Sequence[Check], directions: int) -> "Estimate":
        """For the first so many directions."""
        checks, meshes = sorted(checks, key=lambda check: check.sample.omega), comparison.meshes
        of_mesh = np.array([check.mesh_gaps.largest[:directions] for check in checks])
        of_panels = np.array([check.panel_gaps.largest[:directions] for check in checks])
        columns = np.transpose([_for_unit_deflection(checks[row], column) for row, column in worst_waves(of_mesh)])
        rows = comparison.answer.discretisation.shape_rows
        roughness = parallel_map(lambda i: meshes[i].pair.roughness(columns[rows[i]]), range(len(meshes)))

        energies = np.array([each.energy.sum() + 1e-300 for each in roughness])
        share = np.average([each.pair.share(own) for each, own in zip(meshes, roughness)], weights=energies)
        bumps = np.concatenate([each.deflection for each in roughness]) + 1e-300
        local = (bumps * np.concatenate([each.pair.shares for each in meshes])).max() / bumps.max()
        shares = np.where(np.arange(3) == DEFLECTION, max(share, local), share)
        worst = int(energies.argmax())
        obstacle = meshes[worst].pair.obstacle(roughness[worst])
        parts = {Cause.PANELS: meshes[0].panel_shares * of_panels, Cause.MESH: shares * of_mesh}
        return Estimate(checks, Budget(parts, {Cause.MESH: obstacle}), roughness)

    @property
    def omega(self) -> Array:
        return np.array([check.sample.omega for check in self.checks])

    def over(self, sweep: Sweep) -> Budget:
        """At all of a sweep's frequencies.

        One that was not checked takes the worse of the checks to either side, each raised by as much as the response
        is more sensitive than there.
        """
        checked = np.searchsorted(sweep.omega, self.omega)
        rows = np.arange(len(sweep.omega))
        sides = np.searchsorted(checked, rows, "right") - 1, np.searchsorted(checked, rows)
        gains = [np.ones(len(rows)), np.ones(len(rows))]
        if len(checked) < len(rows):
            sensitivity = np.minimum(sweep.sensitivity, 1e30)
            for gain, side in zip(gains, sides):
                gain[:] = np.where(sensitivity == 1e30, 1e30, np.maximum(sensitivity / sensitivity[checked[side]], 1))
                gain[checked] = 1
        parts = {
            cause: np.maximum(*(gain[:, None, None] * errors[side] for gain, side in zip(gains, sides)))
            for cause, errors in self.budget.parts.items()
        }
        return Budget(parts, self.budget.obstacles).plus(own_errors(sweep, self.budget.total.shape[1]))


def worst_waves(errors: Array) -> list[tuple[int, int]]:
    """Indices of frequencies and directions: the worst of each, as another direction is worst in other places."""
    errors = np.nan_to_num(errors.max(axis=-1))
    rows = np.argsort(-errors.max(axis=1))[:WORST_FREQUENCIES]
    sectors = np.array_split(np.arange(errors.shape[1]), min(SECTORS, errors.shape[1]))
    columns = [sector[errors[:, sector].max(axis=0).argmax()] for sector in sectors]
    waves = {*zip(rows, errors[rows].argmax(axis=1)), *zip(errors[:, columns].argmax(axis=0), columns)}
    return sorted((int(row), int(column)) for row, column in waves if errors[row, column] >= 0.05 * errors.max())


def _for_unit_deflection(check: Check, direction: int) -> Array:
    sample = check.sample
    return sample.motion.coefficients[:, direction] / (np.abs(sample.fields.deflection[:, direction]).max() + 1e-300)
