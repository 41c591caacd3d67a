"""What the commands share in writing files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown
from ..saving import replacing

PICTURES = (".png", ".svg", ".pdf", ".jpg")


def require_new(paths: list[Path | None], overwrite: bool) -> None:
    for path in paths:
        if path is not None and path.exists() and not overwrite:
            raise InputError(f"{path} exists already. Choose another place, or pass --overwrite to replace it.")


def save_picture(
    path: Path, draw: Callable[[Any], Any], rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None
) -> None:
    """Draw on new axes without a window. The `size` is in inches."""
    from matplotlib.figure import Figure

    if path.suffix.lower() not in PICTURES:
        raise unknown("picture type", path.suffix, PICTURES)
    figure = Figure(size or ((7, 4.8) if columns == 1 else (4 * columns, 3.2 * rows)), layout="constrained")
    draw(figure.subplots(rows, columns))
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=150, bbox_inches="tight")
