"""`fehydro modes`."""

from argparse import Namespace
from typing import Any

from ..errors import unknown
from ..modes.comparison import compare_modes
from ..modes.dry_modes import dry_modes
from ..modes.modes import DryModes
from .case import read_case
from .output import PICTURES, require_new, save_picture

DRAWN = 3, 4  # rows and columns of mode shapes


def execute(options: Namespace) -> None:
    case, out = read_case(options.case), options.out
    if out and out.suffix.lower() not in (known := (".vtu", ".csv", *PICTURES)):
        raise unknown("file type", out.suffix, known)
    several = len(case.plates) > 1
    paths = [out.with_stem(f"{out.stem}_{index}") if out and several else out for index in range(len(case.plates))]
    require_new(paths, options.overwrite)
    for index, (plate, path) in enumerate(zip(case.plates, paths)):
        modes = given if isinstance(given := case.bodies[index], DryModes) else dry_modes(plate, **case.modes)
        print(f"Plate {index}: {modes!r}" if several else repr(modes))
        if case.compare:
            print(
                compare_modes(modes, dry_modes(plate, len(modes), method=case.compare, tol=case.modes.get("tol", 1e-4)))
            )
        if path and path.suffix.lower() in PICTURES:
            save_picture(path, lambda axes, modes=modes: _draw(modes, axes), *DRAWN)  # type: ignore[misc]
        elif path:
            (modes.to_vtu if path.suffix.lower() == ".vtu" else modes.to_csv)(path)


def _draw(modes: DryModes, axes: Any) -> None:
    from .. import plots

    for index, ax in enumerate(axes.ravel()):
        if index < len(modes):
            plots.mode(modes, index, ax)
        else:
            ax.remove()
