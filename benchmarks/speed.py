"""Measure speed and memory: python benchmarks/speed.py [PART ...] [--runs N] [--picture FILE]

Needs Linux and the extra `benchmark`. Times are in yardsticks, taken in the same run: Capytaine's Green
function on 40 x 40 panels of the unit square, plus one dense solve with 31 right-hand sides.
"""

import argparse
import re
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from subprocess import run
from tempfile import TemporaryDirectory

import numpy as np
from jobs import JOBS, WHOLE, island
from scipy import linalg

import fehydro as fh
from fehydro.response import selection_of

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from cases import ROOT, TANK, as_complex, gap, plates_of, reference, solve_case, square

SQUARE = reference("wet")["anisotropic clamped square"]


def timed(job):
    start = time.perf_counter()
    result = job()
    return time.perf_counter() - start, result


@cache
def capytaine_setup(count):
    """The panels and the tabulated Green function, whose making is not timed."""
    import capytaine

    mesh = capytaine.mesh_rectangle(size=(1, 1), resolution=(count, count), center=(0.5, 0.5, 0), normal=(0, 0, -1))
    return mesh, capytaine.Delhommeau(), mesh.faces_centers[:, :2]


def capytaine_matrix(count):
    """I - alpha G on count x count panels of the unit square at omega = 10, and the panels' centres."""
    mesh, green, centres = capytaine_setup(count)
    kernel = green.evaluate(mesh, mesh, free_surface=0.0, water_depth=np.inf, wavenumber=100 / 9.81)[0]
    return np.eye(count**2) - 100 / 9.81 * np.asarray(kernel), centres


def yardstick():
    def job():
        return linalg.solve(capytaine_matrix(40)[0], np.ones((1600, 31), complex))

    job()
    return float(np.median([timed(job)[0] for _ in range(3)]))


def map_of_moments(response, body):
    """On 60 x 40 points over all plates. Some of them may be singular."""
    corners = np.concatenate([each.mesh.points for each in (body if isinstance(body, list) else [body])])
    x, y = (np.linspace(own.min(), own.max(), count + 2)[1:-1] for own, count in zip(corners.T, (60, 40)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*singular point")
        return response.moments(np.stack(np.meshgrid(x, y), axis=-1))


def stages(job, path):
    """The seconds that a user waits for the solve and, in a whole job, for a map of the moments and the saved file."""
    solving, (arguments, response) = timed(lambda: (arguments := job(), fh.solve(**arguments)))
    if job not in WHOLE:
        return response, [solving]
    return response, [
        solving,
        timed(lambda: map_of_moments(response, arguments["body"]))[0],
        timed(lambda: response.save(path))[0],
    ]


def measured(job):
    with warnings.catch_warnings(record=True) as caught, TemporaryDirectory() as folder:
        path = Path(folder) / "job.nc"
        fh.solve(square(), TANK, omega=3, tol=1e-2).moments([0.5, 0.5])  # loads the libraries
        warnings.simplefilter("always")
        response, seconds = stages(job, path)
        saved = f", {path.stat().st_size / 1e6:.1f} MB saved" if path.exists() else ""
    memory = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**20
    bands, warned = selection_of(response).solution.bands, any(each.category is fh.AccuracyWarning for each in caught)
    nodes, estimate = max(band.loads.shape[1] for band in bands), response.error_estimate.values.max()
    return (
        seconds,
        f"{memory:.1f} GiB{saved}, {len(bands)} bands, {nodes} nodes, estimate {estimate:.0e}" + ", WARNED" * warned,
    )


def in_yardsticks(job, runs):
    """The median run of a job that gives (seconds, details), with its ratio first.

    A shared machine's speed drifts within minutes, so each run has the mean of the yardsticks before and after it.
    """
    found, before = [], yardstick()
    for _ in range(runs):
        (seconds, details), after = job(), yardstick()
        found.append((2 * np.sum(seconds) / (before + after), seconds, details))
        before = after
    return sorted(found)[runs // 2]


def alone(job, runs):
    """Each run has a process of its own, for its peak memory."""

    def in_a_process():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(measured, job).result()

    ratio, seconds, details = in_yardsticks(in_a_process, runs)
    parts = " + ".join(f"{each:.1f}" for each in seconds)
    print(f"{job.__name__}: {ratio:.1f} yardsticks, {parts} s; {details}", flush=True)


def case_file(name, runs):
    """From the command line to the report, imports included."""
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "fehydro", "run", ROOT / f"examples/{name}.toml", "--out", out, "--overwrite"]
        ratio, seconds, _ = in_yardsticks(
            lambda: (timed(lambda: run(command, check=True, capture_output=True))[0], ""), runs
        )
    print(f"{name}: {ratio:.1f} yardsticks, {seconds:.1f} s", flush=True)


def cluster(unit):
    from distributed import Client, LocalCluster

    job = island() | {"period": np.linspace(2.75, 10, 30)}
    for workers in (1, 2):
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with LocalCluster(n_workers=workers, **options) as local, Client(local) as client:
            client.run(lambda: fh.solve(square(), TANK, omega=3).water)
            seconds = timed(lambda client=client: fh.solve(**job, executor=client))[0]
        print(f"Dask, {workers} workers: {seconds / unit:.1f} yardsticks", flush=True)


def with_capytaine(count, modes):
    """The deflection from the same coupled equations, with Capytaine's kernel for the water."""
    matrix, centres = capytaine_matrix(count)
    shapes, push = modes.shapes(centres).T, 9810 / count**2
    loads = linalg.solve(matrix, np.c_[np.exp(1j * 100 / 9.81 * centres[:, 0]), shapes])
    impedance = np.diag(modes.omega**2 - 100 + 9810) - push * shapes.T @ (shapes - loads[:, 1:])
    return np.linalg.solve(impedance, push * shapes.T @ loads[:, 0]) @ modes.shapes(SQUARE["points"])


def error_against_time(unit, path):
    import matplotlib.pyplot as plt

    modes, exact = fh.dry_modes(plates_of(SQUARE)[0], 100, tol=1e-2), as_complex(SQUARE["deflection"])

    def ours(**options):
        return lambda: solve_case(SQUARE, **options).deflection(SQUARE["points"])

    curves = {
        "fehydro, default (with its error control)": [ours(tol=tol) for tol in (1e-1, 1e-2, 1e-3, 1e-4)],
        "fehydro, centroid panels": [ours(panels=fh.Panels(1, 1 / n), tol=None) for n in (12, 20, 30, 44)],
        "Capytaine's kernel (dry modes given)": [
            lambda n=n: with_capytaine(n, modes) for n in (20, 30, 40, 56) if capytaine_setup(n)
        ],
    }
    ax = plt.figure(figsize=(6.4, 4.2), layout="constrained").add_subplot()
    for name, jobs in curves.items():
        jobs[0]()  # loads what it needs
        points = [(seconds / unit, gap(found, exact)) for seconds, found in map(timed, jobs)]
        print(f"{name}:", ", ".join(f"{error:.0e} in {cost:.2f}" for cost, error in points))
        ax.loglog(*zip(*points), "o-", label=name)
    ax.set(
        xlabel="time (yardsticks)",
        ylabel="relative error of the deflection",
        title="Clamped anisotropic square at 10 rad/s",
    )
    ax.xaxis.set_minor_formatter("")
    ax.set_xticks([0.1, 0.2, 0.5, 1, 2, 5], ["0.1", "0.2", "0.5", "1", "2", "5"])
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(0, 0.45))
    ax.figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="the names of jobs, hinged_array, raft_array, cluster and errors; all by default"
    )
    parser.add_argument("--picture", default="error_against_time.png")
    parser.add_argument("--runs", type=int, default=3, help="of each job; the median is given")
    options = parser.parse_args()
    parts = {job.__name__: partial(alone, job, options.runs) for job in JOBS}
    parts |= {name: partial(case_file, name, options.runs) for name in ("hinged_array", "raft_array")}
    parts |= {
        "errors": lambda: error_against_time(yardstick(), options.picture),
        "cluster": lambda: cluster(yardstick()),
    }
    fh.solve(square(), TANK, omega=3)
    for name in options.parts or parts:
        parts[name]()
