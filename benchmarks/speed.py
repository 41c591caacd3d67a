"""Measure speed and memory: python benchmarks/speed.py [PART ...] [--picture FILE]

Needs Linux and the extra `benchmark`. Times are in yardsticks, taken in the same run: Capytaine's Green
function on 40 x 40 panels of the unit square, plus one dense solve with 31 right-hand sides.
"""

import argparse
import re
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import numpy as np
import skfem
from fehydro.coupling.levels import Levels
from fehydro.coupling.problem import Problem
from fehydro.hydrodynamics.matrix_free import GridOperator
from fehydro.resources import as_worker, cores
from scipy import fft, linalg
from skfem.helpers import dd, ddot

import fehydro as fh
from fehydro.coupling import control, solve, trial
from fehydro.coupling.equations import IterativeSystem
from fehydro.hydrodynamics.green import GreenFunction
from fehydro.hydrodynamics.grid import Grid
from fehydro.hydrodynamics.near_field import NearField
from fehydro.hydrodynamics.panels import PanelSet
from fehydro.structure.assembly import finite_elements

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))
from cases import (  # noqa: E402
    ANISOTROPIC,
    ISOTROPIC,
    TANK,
    as_complex,
    errors_of,
    gap,
    plates_of,
    reference,
    solve_case,
    square,
    water_of,
)

SQUARE = reference("wet")["anisotropic clamped square"]
OMEGA = np.linspace(4, 12, 201)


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
    return float(np.median([timed(job)[0] for _ in range(5)]))


def _alone(job, *arguments):
    fh.solve(square(), TANK, omega=3).kinetic_energy  # noqa: B018  (loads the libraries)
    with warnings.catch_warnings():
        warnings.simplefilter("error", fh.AccuracyWarning)
        seconds, result = timed(lambda: job(*arguments))
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**20, result


def alone(job, *arguments):
    """Seconds, peak GiB and result, from a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_alone, job, *arguments).result()


@contextmanager
def watching(**steps):
    """Gives the seconds spent in each step, which is an object and the name of one of its functions."""
    seconds = dict.fromkeys(steps, 0.0)

    def watched(step, function):
        def call(*arguments, **options):
            spent, result = timed(lambda: function(*arguments, **options))
            seconds[step] += spent
            return result

        return call

    with ExitStack() as stack:
        for step, (owner, name) in steps.items():
            stack.enter_context(patch.object(owner, name, watched(step, getattr(owner, name))))
        yield seconds


def shares(seconds, total):
    return ", ".join(f"{step} {spent / total:.0%}" for step, spent in seconds.items() if spent > total / 100)


def bare_algebra(job):
    """The seconds that a job's dense factorisations and its products with the kernels would take, and its result.

    They are repeated alone on one core, and then counted as if shared evenly among all.
    """
    calls = Counter()

    def counted(function):
        def call(*arrays, **options):
            calls[function, *((each.shape, each.dtype) for each in arrays)] += 1
            return function(*arrays, **options)

        return call

    with patch.object(linalg, "lu_factor", counted(linalg.lu_factor)), patch.object(np, "matmul", counted(np.matmul)):
        result = job()
    seconds, random = 0, np.random.default_rng(0)
    for (function, *kinds), count in calls.items():
        again = partial(function, *(random.random(shape).astype(kind) for shape, kind in kinds))
        seconds += count * min(as_worker(timed, again)[0] for _ in range(3))
    return seconds / cores(), result


def sweep(name, tol, degrees):
    if name == "square":
        plate = square(ANISOTROPIC, "clamped")
    else:
        plate = fh.Plate(fh.read_mesh(ROOT / "meshes/floe.msh"), ANISOTROPIC, mass_per_area=1)
    response = fh.solve(plate, TANK, omega=OMEGA, tol=tol, wave_direction=np.radians(degrees))
    response.kinetic_energy  # noqa: B018
    return response._solution


def sweeps(_):
    """Each is short, so it gets a yardstick of its own moment."""
    steps = {"meshes": (control, "_adapted"), "condensing": (Levels, "condensed"), "solves": (Problem, "swept")}
    for name, tol, degrees in product(("square", "floe"), (1e-4, 1e-3), ([0], [30], range(0, 360, 10))):
        job = partial(sweep, name, tol, degrees)
        bare, solution = bare_algebra(job)
        unit = yardstick()
        with watching(**steps) as spent:
            times = [timed(job)[0] for _ in range(3)]
        print(
            f"sweep, {name}, tol {tol:.0e}, degrees {degrees}: {np.median(times) / unit:.1f} yardsticks "
            f"({shares(spent, sum(times))}), bare algebra {bare / unit:.1f}; "
            f"{len(solution.interpolant.anchors)} solves of {len(solution.panels)} nodes"
        )


def large_case(name):
    case = reference("large")[name]
    response = solve_case(case, tol=1e-2)
    errors = errors_of(response, case)
    return f"{len(response._solution.panels)} nodes, error {max(errors[key] for key in errors if key != 'moments'):.0e}"


def irregular_airport():
    case, angles = reference("large")["airport 5000x1000"], np.arange(40) * np.pi / 20
    corners = (1 + 0.1 * np.cos(3 * angles) + 0.05 * np.sin(5 * angles))[:, None] * np.c_[
        3 * np.cos(angles), np.sin(angles)
    ]
    mesh = fh.polygon(corners * np.sqrt(5e6 / fh.polygon(corners).area))
    plate = fh.Plate(mesh, plates_of(case)[0].rigidity, mass_per_area=512.5)
    response = fh.solve(plate, water_of(case), omega=case["omega"], wave_direction=0.5, tol=1e-2)
    return f"{len(response._solution.panels)} nodes"


def hundred_floes():
    sys.path.append(str(ROOT / "examples"))
    from ice_floes import field

    return f"{len(fh.solve(field(10)[0], fh.Water(), period=7.0, wave_direction=0.3, tol=1e-2)._solution.panels)} nodes"


def fine_mesh():
    grid = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, 160)] * 2)
    response = fh.solve(fh.Plate(grid, ANISOTROPIC, mass_per_area=1, edges="clamped"), TANK, omega=10)
    return f"error {errors_of(response, SQUARE)['deflection']:.0e}"


def in_steps(job, *arguments):
    steps = {
        "operators": (trial, "reaction_of"),
        "plate factors": (IterativeSystem, "__init__"),
        "GMRES": (IterativeSystem, "solve"),
        "dry modes": (solve, "gathered"),
    }
    with watching(**steps) as spent:
        seconds, result = timed(lambda: job(*arguments))
    return f"{result}; {shares(spent, seconds)}".rstrip("; ")


def scale(unit):
    jobs = {name: (large_case, name) for name in reference("large")}
    jobs |= {
        "irregular, 5 km2": (irregular_airport,),
        "100 floes": (hundred_floes,),
        "mesh of 50,562 triangles": (fine_mesh,),
    }
    for name, job in jobs.items():
        seconds, memory, result = alone(in_steps, *job)
        print(f"{name}: {seconds / unit:.1f} yardsticks, {memory:.2f} GiB, {result}")


def operator_times(nodes):
    side = round(np.sqrt(nodes / 12))
    cells = fh.rectangle(side, side, size=1)._traced.cells
    panels, green = PanelSet(cells, np.full(len(cells), 3)), GreenFunction(fh.Water(), 3.0)
    grid = Grid(panels.nodes, green.k)
    operator, values = GridOperator(NearField(panels, panels.nodes), grid, green), np.ones((len(panels), 1), complex)
    field = np.ones(grid.padded, complex)
    jobs = lambda: operator.apply(values), lambda: fft.ifft2(fft.fft2(field, workers=-1), workers=-1)
    return len(panels), *(min(timed(job)[0] for _ in range(3)) for job in jobs)


def operator(unit):
    for size in (1e4, 1e5, 1e6):
        seconds, memory, (nodes, once, bare) = alone(operator_times, size)
        print(
            f"operator, {nodes} nodes: set-up {seconds / unit:.2f}, product {once / unit:.4f} "
            f"(bare FFTs {bare / unit:.4f}) yardsticks, {memory:.2f} GiB"
        )


def pieces(unit):
    grid = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, 65)] * 2)

    def stock():
        basis = skfem.Basis(grid, skfem.ElementTriArgyris())
        return [
            skfem.BilinearForm(form).assemble(basis)
            for form in (lambda u, v, _: ddot(dd(u), dd(v)), lambda u, v, _: u * v)
        ]

    def ours():
        plate = fh.Plate(grid, ISOTROPIC, mass_per_area=1)
        return finite_elements(plate, plate._domain, "argyris")

    ratio = timed(stock)[0] / min(timed(ours)[0] for _ in range(2))
    print(f"Argyris at 8,192 triangles: {ratio:.1f} times faster than the stock element")
    response, points = solve_case(SQUARE), np.stack(np.meshgrid(*[np.linspace(-1, 2, 300)] * 2), axis=-1)
    print(f"elevation on 300 x 300 points: {timed(lambda: response.elevation(points))[0] / unit:.2f} yardsticks")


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
        points = [(seconds / unit, gap(found, exact)) for seconds, found in map(timed, jobs)]
        print(f"{name}:", ", ".join(f"{error:.0e} in {cost:.2f}" for cost, error in points))
        ax.loglog(*zip(*points), "o-", label=name)
    ax.set(
        xlabel="time (yardsticks)",
        ylabel="relative error of the deflection",
        title="Clamped anisotropic square at 10 rad/s",
    )
    ax.xaxis.set_minor_formatter("")
    ax.set_xticks([0.2, 0.5, 1, 2, 5], ["0.2", "0.5", "1", "2", "5"])
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(0, 0.45))
    ax.figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="of sweeps, scale, operator, pieces and errors; all by default")
    parser.add_argument("--picture", default="error_against_time.png")
    options = parser.parse_args()
    parts = {"sweeps": sweeps, "scale": scale, "operator": operator, "pieces": pieces}
    parts["errors"] = lambda unit: error_against_time(unit, options.picture)
    fh.solve(square(), TANK, omega=3).kinetic_energy  # noqa: B018
    print(f"One yardstick is {(unit := yardstick()):.2f} s.")
    for name in options.parts or parts:
        parts[name](unit)
