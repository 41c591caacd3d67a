"""Refuse a job that would not fit, before anything is allocated."""

from collections.abc import Sequence

import numpy as np

from ..checks import Array
from ..errors import InputError
from ..geometry.plane import extent
from ..hydrodynamics.grid import grid_points
from ..hydrodynamics.panels import Panels
from ..hydrodynamics.water import Water
from ..resources import memory_limit, require_memory
from ..structure.plate import Plate
from .layout import planned_size
from .scales import shoreline

MOST_WAVELENGTHS = 2000  # across all plates together
BYTES_A_NODE, BYTES_A_PANEL, BYTES_A_GRID_POINT = 13e3, 3e5, 80.0  # measured; a panel's share is its finite elements
BYTES_A_FREQUENCY, BYTES_A_WAVE = 1e5, 5e3  # for checking an interpolant, and for one wave's coefficients


def require_room(plates: Sequence[Plate], water: Water, omega: Array, directions: int, tol: float) -> None:
    """Estimate the job's size from areas and wavelengths alone, before anything is meshed."""
    points = shoreline(plates)
    span, top = extent(points), float(omega.max())

    def needs(frequency: float) -> tuple[float, float]:
        k = float(water.wavenumber(frequency))
        panels = sum(2.3 * plate.mesh.area / planned_size(plate, water, frequency, tol) ** 2 for plate in plates)
        stored = 25 * panels * directions * 100.0 * min(len(omega), 30 + k * span)
        stored += len(omega) * (BYTES_A_FREQUENCY + directions * BYTES_A_WAVE)
        grid = grid_points(points, k) * BYTES_A_GRID_POINT * (25 * panels > 4000)
        return k * span / (2 * np.pi), panels * (25 * BYTES_A_NODE + BYTES_A_PANEL) + stored + grid

    def fits(frequency: float) -> bool:
        wavelengths, size = needs(frequency)
        return wavelengths <= MOST_WAVELENGTHS and size <= memory_limit()

    if fits(top):
        return
    lower = next((each for each in top * 0.9 ** np.arange(1, 300) if fits(each)), None)
    remedy = "Use fewer plates, frequencies or directions."
    if lower is not None:
        remedy = (
            f"Frequencies up to {lower:.3g} rad/s (wavelengths from {water.wavelength(lower):.3g} m) would fit. "
            "Check also that lengths are in metres."
        )
    wavelengths, size = needs(top)
    job = f"A job {wavelengths:.3g} wavelengths across"
    if wavelengths > MOST_WAVELENGTHS:
        raise InputError(f"{job} is past the limit of {MOST_WAVELENGTHS}. {remedy}")
    require_memory(size, job, remedy)


def require_room_for_fixed(plates: tuple[Plate, ...], panels: Panels | None, tol: float | None) -> None:
    cells = sum(len(plate._domain) for plate in plates)
    if tol is None:
        require_memory(cells * BYTES_A_PANEL / 4, f"A mesh of {cells:,} triangles", "Give a tol, or a coarser mesh.")
    if panels is not None:
        count = cells if panels.size is None else 2.3 * sum(plate.mesh.area for plate in plates) / panels.size**2
        size = count * panels.order * (panels.order + 1) * 0.6 * BYTES_A_NODE
        require_memory(size, f"A surface of {count:.2g} panels", "Use larger panels, or leave panels out.")
