"""Where meshes should be finer, from the solutions whose errors are largest.

A part of the error is cut to `AIM`. The rule is always the same: a cell that is `excess` times too poor, and whose
error falls by 2^gain with each bisection, is bisected log2(excess) / gain times.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import Array
from ..coupling.discretisation import runs
from ..elements.mesh_pair import MeshPair
from ..elements.roughness import Roughness
from ..hydrodynamics.neighbours import pairs_within
from ..meshing.refinement import SizeField
from ..sweeps.samples import ELEVATION, Sampler
from ..triangles.plane import length
from ..triangles.topology import half_edges
from .budget import AIM, BOTH_MAY_TAKE, PANELS_MAY_TAKE, Cause
from .meshes import Marks, PlateMeshes
from .response_estimate import Check, ResponseEstimate, worst_waves

MINOR = 0.1  # of the other part: an error that can wait, and that does not matter if the other cannot be cut
NEARLY_FAILING = 0.9  # of tol: a wave whose errors count
LOCAL = 0.4  # of the elevation's error: if the other fields' are less, its cause lies at the waterline
# Of the worst panel's effect: those below the first always stay, and none above the second.
PANELS_LEFT_ALONE = 0.2, 0.5
ONE_LEVEL_GAINS = 3.0  # on the error; a greater excess takes two levels in one pass
MOST_BISECTIONS = 4  # of an ordinary cell in one pass, as its error is not yet known to fall at the full rate
REACH = 0.1  # of a panel's width: the distance over which the effect of its highest polynomials dies away


def bisections(excess: Array, gain: Any, most: Any = MOST_BISECTIONS) -> Array:
    return np.clip(np.ceil(np.log2(excess + 1e-300) / gain), 0, most).astype(int)


def graded_sizes(pair: MeshPair, everywhere: Array, at_points: Array, points: Array) -> SizeField:
    """Bisect each cell `everywhere` times, and those at the points `at_points` times but only towards them."""
    point, cell = pair.mesh.cells.touching(points)
    sizes = np.full(len(points), np.inf)
    is_marked = at_points[cell] > 0
    np.minimum.at(sizes, point[is_marked], (pair.mesh.cells.sizes * 2.0 ** (-at_points / 2))[cell[is_marked]])
    return SizeField(everywhere, points, sizes)


def along_lines(pair: MeshPair) -> Marks:
    """Halve the cells that touch a hinge, a held line or an attachment, which takes two bisections."""
    mesh = pair.mesh
    is_near = np.isin(mesh.triangles, half_edges(mesh.triangles)[mesh.label.ravel() > 0]).any(axis=1)
    is_near |= np.isin(np.arange(len(mesh)), mesh.cells.touching(pair.model.attached)[1])
    return Marks(SizeField(np.where(is_near, 2, 0), np.zeros((0, 2)), np.zeros(0)))


def for_energy(pair: MeshPair, roughness: Roughness, reduction: float) -> Array | None:
    """The fewest bisections of each cell that leave `reduction` of the error in energy.

    None if most of it lies in singular cells that may get no smaller.
    """
    (exponent, smallest), singular = pair.singular_by_cell, pair.is_singular
    errors = roughness.energy * pair.errors_over_gap + 1e-300
    gain = np.where(singular, exponent, 4 if pair.element == "argyris" else 3)
    most = np.full(len(errors), MOST_BISECTIONS)
    most[singular] = np.maximum(2 * np.log2(pair.mesh.cells.sizes[singular] / smallest[singular]), 0)
    if reduction < 1 and (errors * 2.0 ** -(gain * most))[singular].sum() > 0.7 * errors.sum():
        return None
    for threshold in errors.max() * 0.7 ** np.arange(-1, 60):
        found = bisections(errors / threshold, gain, most)
        if (errors * 2.0 ** -(gain * found))[found < most].sum() <= reduction * errors.sum():
            break
    return found


def energy_sizes(pair: MeshPair, roughness: Roughness, reduction: float, least: Any = 0) -> SizeField | None:
    """Sizes that cut the error in energy so far, with each cell bisected at `least` its own number of times."""
    if (found := for_energy(pair, roughness, reduction)) is None:
        return None
    return graded_sizes(pair, np.maximum(np.where(pair.is_singular, 0, found), least), found, pair.singular_points)


def response_marks(
    meshes: Sequence[PlateMeshes], sampler: Sampler, estimate: ResponseEstimate, tol: float
) -> list[Marks]:
    """Refine what takes more than its share of the tolerance, in the waves that miss it."""
    parts = estimate.of_checks.parts
    failing = sum(parts.values()) > NEARLY_FAILING * min(tol, estimate.of_checks.worst)
    of_mesh, of_panels = (np.where(failing, parts[cause], 0) for cause in (Cause.MESH, Cause.PANELS))
    aim = AIM * tol
    if of_panels.max() <= PANELS_MAY_TAKE * tol:  # the panels stay, and the plates get what they leave
        aim = min(aim, BOTH_MAY_TAKE * tol - of_panels.max())
    elements: Sequence[SizeField | None] = [None] * len(meshes)
    if _is_worth_cutting(of_mesh, aim, beside=of_panels):
        elements = _element_sizes(meshes, estimate, aim)

    panels: Sequence[Array | None] = [None] * len(meshes)
    panels_may_take = PANELS_MAY_TAKE if any(elements) else AIM  # finer plates alone may be enough, and cost less
    if _is_worth_cutting(of_panels, panels_may_take * tol, beside=of_mesh):
        levels = _panel_levels(sampler, estimate, of_panels, tol)
        panels = [levels[own] for own in runs([len(each.panel_mesh.panels.orders) for each in meshes])]
    return list(map(Marks, elements, panels))


def _is_worth_cutting(errors: Array, allowed: float, beside: Array) -> bool:
    return bool(errors.max() > max(allowed, MINOR * beside.max()))


def _element_sizes(meshes: Sequence[PlateMeshes], estimate: ResponseEstimate, aim: float) -> list[SizeField | None]:
    """Cut the error in energy, which spreads everywhere, and the deflection's own error where that is large."""
    errors = estimate.of_checks.parts[Cause.MESH]
    reduction = aim / errors.max()
    most_energy = reduction * max(each.energy.max() for each in estimate.roughness)
    most_bump = max(reduction * max(each.deflection.max() for each in estimate.roughness), aim) / 2
    gaps = np.max([estimate.checks[row].mesh_gaps.deflection[:, column] for row, column in worst_waves(errors)], axis=0)

    def sizes(plate: PlateMeshes, roughness: Roughness, rows: slice) -> SizeField | None:
        least = bisections(np.maximum(roughness.deflection / most_bump, _local_errors(plate, gaps[rows]) / aim), gain=3)
        if roughness.energy.max() <= most_energy and not least.any():
            return None
        return energy_sizes(plate.pair, roughness, min(most_energy / (roughness.energy.max() + 1e-300), 1), least)

    return list(map(sizes, meshes, estimate.roughness, runs([len(each.check_points[0]) for each in meshes])))


def _local_errors(plate: PlateMeshes, gaps: Array) -> Array:
    """By cell, the deflection's error where that must be the cell's own: it stands out, and the cell is much wider
    than the distance over which the plate carries a load.
    """
    pair, scales = plate.pair, plate.panel_mesh.plate.scales
    largest = pair.largest_by_cell(gaps, plate.check_points[1])
    is_local = (pair.mesh.cells.sizes > 3 * scales.longest) & (largest > 4 * np.median(largest))
    return np.where(is_local, pair.errors_over_gap * largest, 0)


def _panel_levels(sampler: Sampler, estimate: ResponseEstimate, errors: Array, tol: float) -> Array:
    """For each panel: by its highest polynomials if the error is everywhere, else beside the waterline that has it."""
    whole, waves = sampler.discretisation, [(estimate.checks[row], column) for row, column in worst_waves(errors)]
    panels, bulk = whole.surface.panels, np.delete(errors, ELEVATION, axis=-1).max()
    surface, loads = whole.surface, np.transpose([check.sample.near_load[:, column] for check, column in waves])
    load = panels.root_weights * surface.on_panels(surface.pressures(loads / surface.load_roots))
    coefficients = np.transpose([check.sample.motion.coefficients[:, column] for check, column in waves])
    head = load + panels.root_weights * surface.on_panels(whole.deflection(coefficients) / surface.row_roots)
    roughness = panels.roughness(np.c_[load, head] / np.linalg.norm(np.c_[load, head], axis=0))
    if bulk <= LOCAL * errors.max():
        return _beside_waterline(sampler, waves, roughness, 2 * AIM * tol)
    squares = np.add.reduceat(np.abs(head / np.linalg.norm(head, axis=0)) ** 2, panels.starts[:-1])
    effect = roughness * np.sqrt(squares.max(axis=1) / panels.cells.areas)  # it spreads with the wave on the panel
    allowed = effect.max() * np.clip(AIM * tol / errors.max(), *PANELS_LEFT_ALONE)
    is_far_off = bulk > ONE_LEVEL_GAINS * tol
    return bisections(effect / allowed, gain=1, most=2 if is_far_off else 1)


def _beside_waterline(sampler: Sampler, waves: list[tuple[Check, int]], roughness: Array, aim: float) -> Array:
    """The elevation's gap at each point of the waterline is blamed on the rough panels near it."""
    surface, waterline = sampler.discretisation.surface, sampler.waterline
    gaps, cells = (
        np.max([check.panel_gaps.elevation[:, column] for check, column in waves], axis=0),
        surface.panels.cells,
    )
    panel, point = pairs_within(cells.centroids, cells.sizes, waterline)
    nearest = (cells.nearest_on_edge(panel, np.full(len(panel), edge), waterline[point])[1] for edge in range(3))
    distance = np.min([length(each - waterline[point]) for each in nearest], axis=0)
    felt = roughness[panel] * np.exp(-distance / (REACH * np.sqrt(2 * cells.areas[panel])))
    most_felt, blame = np.zeros(len(waterline)), np.zeros(len(cells))
    np.maximum.at(most_felt, point, felt)
    np.maximum.at(blame, panel, gaps[point] * np.sqrt(felt / (most_felt[point] + 1e-300)))
    return bisections(blame / min(aim / surface.immersion.error_over_gap.elevation, 0.7 * gaps.max()), gain=1)
