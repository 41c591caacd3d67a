"""The command line. It loads nothing heavy until a command runs."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import AccuracyWarning, Heard, InputError, ModelWarning

INTERRUPTED = 130  # the shell's exit status after Ctrl-C: 128 + SIGINT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fehydro", description="Water waves meeting thin elastic floating plates.")
    parser.add_argument("--version", action="version", version=f"fehydro {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    run = commands.add_parser("run", help="solve a case; write tables, pictures, a report and the response")
    run.add_argument("case", type=Path, help="a case file (TOML)")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    run.add_argument("--overwrite", action="store_true", help="replace earlier results in that folder")
    run.add_argument("--scheduler", metavar="ADDRESS", help="solve on the workers of this Dask scheduler")

    modes = commands.add_parser("modes", help="print the dry frequencies of a case's plates")
    modes.add_argument("case", type=Path, help="a case file (TOML)")
    modes.add_argument("--out", type=Path, metavar="FILE", help="write the modes to a .vtu, .csv or .png file")
    modes.add_argument("--overwrite", action="store_true", help="replace that file")

    export = commands.add_parser("export", help="write coefficients for WEC-Sim, OpenFAST and their like")
    export.add_argument("response", type=Path, help="a saved response, or the folder of a run")
    export.add_argument("--wamit", type=Path, metavar="STEM", help="write STEM.1, .3, .4, .hst and .mmx")
    export.add_argument("--wec-sim", type=Path, metavar="FILE", help="write NetCDF for WEC-Sim's readCAPYTAINE")
    export.add_argument("--modes", type=int, default=0, help="elastic modes of each body, beside its six rigid motions")
    export.add_argument("--overwrite", action="store_true", help="replace those files")

    mesh = commands.add_parser("mesh", help="describe, draw or convert a mesh or outline file")
    mesh.add_argument("file", type=Path)
    mesh.add_argument("--scale", type=float, help="metres per unit of the file")
    mesh.add_argument("--size", type=float, help="edge length in metres, for an outline")
    mesh.add_argument("--corner-angle", type=float, metavar="RADIANS", help="the least turn that makes a corner")
    mesh.add_argument(
        "--geographic",
        action=argparse.BooleanOptionalAction,
        help="give metres east and north, from degrees or from a map's grid",
    )
    mesh.add_argument(
        "--select",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="layers, features or regions to take, by name or index",
    )
    mesh.add_argument(
        "--simplify", type=float, metavar="METRES", help="by how much an outline may move to lose corners"
    )
    mesh.add_argument("--plot", type=Path, metavar="PICTURE", help="draw it with its edge names, as .png, .svg or .pdf")
    mesh.add_argument("--out", type=Path, metavar="FILE", help="convert it; .msh and .vtu keep names and curves")
    mesh.add_argument("--overwrite", action="store_true", help="replace those files")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    heard = Heard()
    options.warnings = heard.texts

    def show(message: Any, category: type[Warning], *_: Any) -> None:
        if text := heard.news_in(message):
            print(f"warning: {text}", file=sys.stderr)

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # names may hold letters that the terminal lacks
    with warnings.catch_warnings():
        warnings.showwarning = show  # type: ignore[assignment]
        for category in (AccuracyWarning, ModelWarning):
            warnings.simplefilter("always", category)
        try:
            import_module(f".{options.command}", __package__).execute(options)
        except (InputError, OSError) as error:
            print(f"error: {' '.join(str(error).split())}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            advice = " The same command resumes." if options.command == "run" else ""
            print(f"\nInterrupted.{advice}", file=sys.stderr)
            return INTERRUPTED
    return 0
