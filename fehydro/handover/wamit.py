"""WAMIT's files, with a length scale of 1 m and no headings. docs/handover.md has their columns."""

from collections.abc import Iterator
from contextlib import ExitStack
from os import PathLike, fspath
from pathlib import Path

import numpy as np
from scipy import linalg

from ..checks import Array
from ..errors import InputError
from ..hydrodynamics.water import weight_of
from ..saving import replacing
from .body_modes import about_origin
from .coefficients import Coefficients

SUFFIXES = ".1", ".3", ".4", ".hst", ".mmx"
ZERO_FREQUENCY, INFINITE_FREQUENCY = -1.0, 0.0  # the periods that stand for them


def paths_of(stem: str | PathLike[str]) -> list[Path]:
    """A stem may have dots of its own."""
    if not Path(stem).parent.is_dir():
        raise InputError(f"Cannot write {stem}.1: the folder {Path(stem).parent} does not exist. Create it first.")
    return [Path(fspath(stem) + each) for each in SUFFIXES]


def write_wamit(found: Coefficients, paths: list[Path]) -> None:
    """Rigid motions are about the origin, and time goes as exp(+i omega t)."""
    turn = linalg.block_diag(*(about_origin(each, found.count) for each in found.centres))
    density, weight = found.water.density, weight_of(found.water)

    def matrices(*each: Array) -> Iterator[str]:
        values = np.array([turn.T @ matrix @ turn for matrix in each])
        return (f"{i + 1:6d}{j + 1:6d}{_numbers(*values[:, i, j])}" for i, j in np.ndindex(turn.shape))

    def radiation() -> Iterator[str]:
        for period, limit in (ZERO_FREQUENCY, found.at_rest), (INFINITE_FREQUENCY, found.at_infinity):
            yield from (_numbers(period) + row for row in matrices(limit / density))
        for omega, mass, damping in zip(found.omega[::-1], found.added_mass[::-1], found.radiation_damping[::-1]):
            yield from (
                _numbers(2 * np.pi / omega) + row for row in matrices(mass / density, damping / (density * omega))
            )

    texts = (
        radiation(),
        _by_wave(found, found.excitation @ turn / weight),
        _by_wave(found, found.motions @ np.linalg.inv(turn).T),
        matrices(found.hydrostatic / weight),
        matrices(found.mass, found.damping, found.stiffness),
    )
    with ExitStack() as files:
        for path, rows in zip(paths, texts):
            files.enter_context(replacing(path)).write_text("".join(f"{row}\n" for row in rows), "ascii")


def _by_wave(found: Coefficients, values: Array) -> Iterator[str]:
    """By rising period, and then by rising heading from above -180 degrees up to 180."""
    headings, columns = np.unique(
        np.round(180 - np.round(180 - np.degrees(found.directions), 9) % 360, 9), return_index=True
    )
    for omega, at_omega in zip(found.omega[::-1], values[::-1].conj()):
        for heading, column in zip(headings, columns):
            for index, value in enumerate(at_omega[column], 1):
                parts = abs(value), np.angle(value, deg=True), value.real, value.imag
                yield f"{_numbers(2 * np.pi / omega, heading)}{index:6d}{_numbers(*parts)}"


def _numbers(*values: float) -> str:
    """With more digits than WAMIT's seven, as moments about a far origin are small differences of large ones."""
    return "".join(f" {each + 0.0:22.15E}" for each in values)
