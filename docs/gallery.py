"""Remake the gallery's pictures: python docs/gallery.py [NAME ...] [--outside FOLDER]

A script's picture is the one that it shows, and a case file's are those of `fehydro run`.
A script that warns is stopped.
"""

import argparse
import io
import runpy
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import fehydro as fh
from fehydro.cli.main import main as command

DOCS = Path(__file__).resolve().parent
EXAMPLES, PICTURES = DOCS.parent / "examples", DOCS / "gallery"
DPI, COLOURS = 90, 96
OF_A_RUN = {"floe": ["spectrum", "wave_field"]}  # others show their model and their stress
BARGE_CREDIT = "WAMIT's results: WEC-Sim/WEC-Sim_Applications, Generalized_Body_Modes (Apache-2.0)"


def keep(picture, name):
    """With a small palette, which makes a file about a quarter of the size."""
    with Image.open(picture) as image:
        small = image.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    PICTURES.mkdir(exist_ok=True)
    small.save(PICTURES / f"{name}.png", optimize=True)


def keep_figure(name):
    plt.savefig(picture := io.BytesIO(), dpi=DPI, bbox_inches="tight")
    plt.close("all")
    keep(picture, name)


def run_script(name, *arguments):
    path = str(EXAMPLES / f"{name}.py")
    with (
        mock.patch.object(sys, "argv", [path, *map(str, arguments)]),
        mock.patch.object(plt, "show", partial(keep_figure, name)),
    ):
        runpy.run_path(path, run_name="__main__")


def run_case(name):
    with tempfile.TemporaryDirectory() as out:
        if command(["run", str(EXAMPLES / f"{name}.toml"), "--out", out]):
            raise SystemExit(f"{name}.toml failed.")
        for each in OF_A_RUN.get(name, ["model", "stress"]):
            keep(Path(out) / f"{each}.png", f"{name}_{each}")


def paper_figures():
    with tempfile.TemporaryDirectory() as out:
        run_script("paper_figures", out)
        for path in Path(out).glob("*.png"):
            keep(path, f"paper_{path.stem}")


def yago_endo(folder):
    with tempfile.TemporaryDirectory() as out:
        run_script("yago_endo", folder, Path(out) / "tank.png")
        plt.close("all")
        keep(Path(out) / "tank.png", "yago_endo")


def wamit_barge(folder):
    """Both sets of curves are read from WAMIT's files, theirs and those that `to_wamit` writes."""
    theirs = wamit_curves(folder / "barge")
    stiff = fh.Rigidity(D11=3e13, D22=3e13, D12=9e12, D66=1.05e13)
    barge = fh.Plate(fh.rectangle(80, 10, (-40, -5)), stiff, mass_per_area=5125, draft=5, center_of_mass=-2.5)
    omega = theirs["damping", 1][0]
    response = fh.solve(barge, fh.Water(), omega=np.linspace(omega.min(), omega.max(), 60), tol=1e-2)
    with tempfile.TemporaryDirectory() as out:
        response.to_wamit(Path(out) / "barge")
        ours = wamit_curves(Path(out) / "barge")
    figure, axes = plt.subplots(6, 3, figsize=(9, 11), layout="constrained", sharex=True)
    labels = {"added mass": "A / density", "damping": "B / (density ω)", "excitation": "|X| / (density g)"}
    for freedom, (row, name) in enumerate(zip(axes, "surge sway heave roll pitch yaw".split()), 1):
        for ax, (kind, label) in zip(row, labels.items()):
            if kind == "excitation" and freedom % 2 == 0:
                ax.text(0.5, 0.5, "no excitation\nin head seas", ha="center", va="center", transform=ax.transAxes)
                ax.set_axis_off()
                continue
            lines = ax.plot(*ours[kind, freedom], "C0-", *theirs[kind, freedom], "ko", markersize=4)
            power = (2 if kind == "excitation" else 3) + (freedom > 3) * (1 if kind == "excitation" else 2)
            ax.set(title=f"{name}: {kind}", ylabel=f"{label} (m$^{power}$)", xlabel="ω (rad/s)")
            ax.tick_params(labelbottom=True)
            ax.ticklabel_format(axis="y", scilimits=(-3, 4))
    figure.legend(lines, ["fehydro", "WAMIT"], loc="outside upper center", ncols=2)
    figure.supxlabel(BARGE_CREDIT, size="small")
    keep_figure("wamit_barge")


def wamit_curves(stem):
    """By kind and degree of freedom: omega and the value. The limits, which have no period, are left out."""

    def rows(suffix):
        lines = [line.split() for line in stem.with_suffix(suffix).read_text().splitlines() if "WAMIT" not in line]
        return np.array([each for each in lines if float(each[0]) > 0], float)

    radiation, excitation, curves = rows(".1"), rows(".3"), {}
    for freedom in range(1, 7):
        period, _, _, mass, damping = radiation[(radiation[:, 1:3] == freedom).all(axis=1)].T
        curves["added mass", freedom] = 2 * np.pi / period, mass
        curves["damping", freedom] = 2 * np.pi / period, damping
        period, _, _, size, *_ = excitation[excitation[:, 2] == freedom].T
        curves["excitation", freedom] = 2 * np.pi / period, size
    return curves


COMPARISONS = {"yago_endo": (yago_endo, "experiments"), "wamit_barge": (wamit_barge, "wamit")}  # and their folders


def main(arguments=None):
    jobs = {path.stem: partial(run_script, path.stem) for path in sorted(EXAMPLES.glob("*.py"))}
    jobs |= {path.stem: partial(run_case, path.stem) for path in sorted(EXAMPLES.glob("*.toml"))}
    jobs |= {"paper_figures": paper_figures} | {name: job for name, (job, _) in COMPARISONS.items()}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all by default: {', '.join(jobs)}")
    parser.add_argument("--outside", type=Path, metavar="FOLDER", help="others' data, in experiments/ and wamit/")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in jobs]:
        parser.error(f"there is no {unknown[0]}. Choose from {', '.join(jobs)}.")
    plt.switch_backend("agg")
    for name in options.names or jobs:
        job, start = jobs[name], time.perf_counter()
        if name in COMPARISONS:
            part = COMPARISONS[name][1]
            if options.outside is None or not (options.outside / part).is_dir():
                print(f"Skipped {name}: it needs --outside FOLDER, with the data in FOLDER/{part}.")
                continue
            job = partial(job, options.outside / part)
        with warnings.catch_warnings():
            warnings.simplefilter("error", fh.AccuracyWarning)
            warnings.simplefilter("error", fh.ModelWarning)
            job()
        print(f"Made {name} in {time.perf_counter() - start:.0f} s.\n", flush=True)


if __name__ == "__main__":
    main()
