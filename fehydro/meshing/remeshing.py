"""Mesh an outline: a symmetric grid for a rectangle, constrained Delaunay refinement for anything else."""

import numpy as np

from ..errors import InputError
from ..triangles.triangulation import Triangulation
from .delaunay import delaunay
from .lining import cut_at_corners
from .rectangle_grid import rectangle_grid
from .refinement import bisected_while
from .sides import Outline

MOST_TRIANGLES = 4_000_000  # about 3 GiB while meshing


def remeshed(mesh: Triangulation, size: float, precision: float, edge_row: float = np.inf) -> Triangulation:
    """A good mesh of the same region, with edges of about `size`. A mesh with cracks is bisected instead."""
    require_size(mesh.cells.areas.sum(), size)
    parts = [meshed(each, size, precision, edge_row) for each in Outline.of(mesh).pieces(mesh)]
    if None not in parts:
        return Triangulation.joined([each for each in parts if each is not None]).longest_edge_first()
    return bisected_while(mesh.longest_edge_first(), lambda each: each.cells.sizes > 1.42 * size)[
        0
    ].longest_edge_first()


def triangle_count(area: float, size: float) -> float:
    """Of equilateral ones."""
    return area / (np.sqrt(3) / 4 * size**2)


def size_for_count(area: float, count: float) -> float:
    """The inverse of `triangle_count`."""
    return float(np.sqrt(triangle_count(area, 1) / count))


def require_size(area: float, size: float) -> None:
    if triangle_count(area, size) > MOST_TRIANGLES:
        raise InputError(
            f"A size of {size:.3g} m gives about {triangle_count(area, size):.2g} triangles, and the limit is "
            f"{MOST_TRIANGLES:,}. A size of {1.01 * size_for_count(area, MOST_TRIANGLES):.3g} m or more would fit."
        )


def meshed(outline: Outline, size: float, precision: float, edge_row: float = np.inf) -> Triangulation | None:
    """Triangles of about `size` whose edges follow the outline to `precision`; None if the outline touches itself.

    The row of cells along the water is about `edge_row` thick, if that is well below `size`.
    """
    if ring := outline.rectangle_sides():
        return rectangle_grid(outline, ring, size, edge_row)
    cuts = cut_at_corners(outline, [outline.divisions(side, size, precision) for side in outline.sides], edge_row)
    for _ in range(8):
        result, crowded = delaunay(outline, cuts, size, edge_row)
        if result is not None and not crowded:
            return result
        if not crowded:
            break
        for index, span in crowded:
            cuts[index] = np.union1d(cuts[index], [sum(span) / 2])
    return None
