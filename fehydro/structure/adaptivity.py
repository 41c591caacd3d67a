"""A pair of nested plate meshes: their difference measures the error, and shows where to refine."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..checks import Array, place
from ..geometry.polynomials import exponents, monomials
from ..geometry.refinement import bisected, quartered, refined
from ..geometry.triangulation import Triangulation
from ..resources import chunks
from .assembly import finite_elements
from .basis import Basis
from .plate import Plate
from .singularities import Singularities

# The fine mesh's error as a share of the difference between the two. In theory it tends to 1/63 or less for a
# smooth solution; these leave room for meshes that are not yet in that regime, and for a step hidden in a function.
SMOOTH_SHARE, FUNCTION_SHARE, CORNER_SAFETY = 0.2, 2.0, 2.2
MOST_LEVELS = 4  # bisections of an ordinary cell in one pass
MOST_CELLS = {"argyris": 9000, "morley": 9000}  # of the coarse mesh, unless it starts larger: a minute's work


@dataclass(frozen=True, eq=False)
class Roughness:
    """By coarse cell, what polynomials on it miss of a fine solution."""

    energy: Array
    deflection: Array


@dataclass(frozen=True, eq=False)
class MeshPair:
    plate: Plate
    mesh: Triangulation
    element: str
    singularities: Singularities
    limit: int

    @staticmethod
    def starting_from(plate: Plate, mesh: Triangulation, element: str = "argyris") -> "MeshPair":
        return MeshPair(plate, mesh, element, Singularities.of(plate, mesh), max(MOST_CELLS[element], 3 * len(mesh)))

    @cached_property
    def _quartered(self) -> tuple[Triangulation, Array]:
        return quartered(self.mesh)

    @property
    def fine_mesh(self) -> Triangulation:
        return self._quartered[0]

    @cached_property
    def coarse(self) -> Basis:
        return finite_elements(self.plate, self.mesh, self.element)

    @cached_property
    def fine(self) -> Basis:
        return finite_elements(self.plate, self.fine_mesh, self.element)

    @cached_property
    def _by_cell(self) -> tuple[Array, Array]:
        return self.singularities.by_cell(self.plate, self.mesh)

    @cached_property
    def shares(self) -> Array:
        """For each cell, the share of the difference between the meshes that the fine one still lacks."""
        ratio = 4.0 ** -self._by_cell[0]
        floor = FUNCTION_SHARE if self.plate._material.has_functions else SMOOTH_SHARE
        return np.maximum(CORNER_SAFETY * ratio / (1 - ratio), floor)

    def share(self, roughness: Roughness) -> float:
        """The same for the whole plate."""
        return float(np.average(self.shares, weights=roughness.energy + 1e-300))

    def roughness(self, values: Array) -> Roughness:
        """The worst over columns of the fine space's unknowns."""
        space, children = self.fine.space, np.argsort(self._quartered[1], kind="stable").reshape(-1, 4)
        points, dx = space.cells.quadrature(2 * space.degree - 2)
        rigidity = self.plate._material.bending(self.mesh.cells.centroids[:, None], self.mesh.region).real
        rigidity = np.broadcast_to(rigidity, (len(self.mesh), 1, 3, 3))
        energy, deflection = np.empty((2, len(self.mesh)))
        for part in chunks(len(self.mesh), 128):
            index, count = children[part].ravel(), part.stop - part.start
            local, root = space.cells.local(points[index], index), np.sqrt(dx[index]).reshape(count, -1, 1)
            coarse_local = self.mesh.cells.local(points[index].reshape(count, -1, 2), part)
            fit = np.linalg.qr(monomials(coarse_local, space.degree) * root)[0]
            missed = []
            for order in (0, 2):
                table = space.tabulate(local, index, order)
                found = table.reshape(len(index), -1, table.shape[-1]) @ values[space.dofs[index]]
                found, span = (
                    found.reshape(*root.shape[:2], -1) * root,
                    fit[..., : len(exponents(space.degree - order))],
                )
                missed.append(found - span @ (span.swapaxes(1, 2) @ found))
            deflection[part] = np.abs(missed[0] / root).max(axis=(1, 2))
            curvature = missed[1].reshape(*root.shape[:2], 3, -1)
            energy[part] = (curvature * (rigidity[part] @ curvature)).sum(axis=(1, 2)).max(axis=1)
        return Roughness(energy, deflection)

    def refined(self, roughness: Roughness, reduction: float, levels: Array | float = 0.0) -> "MeshPair | None":
        """A pair expected to have `reduction` times the energy error, with cells bisected at least `levels` times.

        Less is done if the mesh would outgrow its limit. None if that is of no use, or no cell may be refined.
        """
        exponent, smallest = self._by_cell
        singular, errors = np.isfinite(exponent), roughness.energy * self.shares + 1e-300
        gain = np.where(singular, exponent, 4 if self.element == "argyris" else 3)  # bits a bisection
        most = np.full(len(errors), MOST_LEVELS)
        most[singular] = np.maximum(2 * np.log2(self.mesh.cells.sizes[singular] / smallest[singular]), 0)
        if (errors * 2.0 ** -(gain * most))[singular].sum() > 0.7 * errors.sum():
            return None
        for threshold in errors.max() * 0.7 ** np.arange(-1, 60):
            depth = np.clip(np.ceil(np.log2(errors / threshold) / gain), 0, most)
            left = errors * 2.0 ** -(gain * depth)
            if left[depth < most].sum() <= reduction * errors.sum():
                break
        mesh, ancestor = refined(self.mesh, np.maximum(np.where(singular, 0, depth), levels).astype(int))
        pair = replace(self, mesh=mesh).graded((self.mesh.cells.sizes * 2.0 ** (-depth / 2))[ancestor])
        if len(pair.mesh) > self.limit:
            return self.refined(roughness, np.sqrt(reduction), np.floor(levels / 2)) if reduction < 0.2 else None
        return pair if len(pair.mesh) > len(self.mesh) else None

    def graded(self, sizes: Array) -> "MeshPair":
        """Bisect the cells at singular points until they have these sizes, or the mesh outgrows its limit."""
        mesh, sizes = self.mesh, sizes * (1 + 1e-6)
        while len(mesh) <= self.limit:
            marked = np.isfinite(self.singularities.by_cell(self.plate, mesh)[0]) & (mesh.cells.sizes > sizes)
            if not marked.any():
                break
            mesh, parent = bisected(mesh, marked)
            sizes = sizes[parent]
        return replace(self, mesh=mesh)

    def obstacle(self, roughness: Roughness) -> str:
        """What limits the mesh, and the remedy, for a warning."""
        worst = int((roughness.energy * self.shares).argmax())
        where, exponent = place(self.mesh.cells.centroids[worst] + self.plate._origin), self._by_cell[0][worst]
        if exponent < 0.3:
            return (
                f"the plate mesh, at the corner near {where}, where w ~ r^{1 + exponent:.3f} is too singular to "
                "grade. If the outline stands for a curve, let it be read as one (corner_angle); else loosen tol"
            )
        return f"the plate mesh, which is at its size limit and worst near {where}. Loosen tol or simplify the plate"
