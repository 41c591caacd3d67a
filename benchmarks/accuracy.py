"""Test the promises on random plates: python benchmarks/accuracy.py [COUNT [FIRST]] [--kind KIND] [--workers N]

Half of the plates are discs, whose truth is eigenfunction matching. The others are solved again at a fifth of their
tolerance, and must also carry no moment across a free or simply supported edge. Fields are compared at points that
the solver does not check, many of them within the bending layers. A sweep is compared with single solves: where its
estimate is worst, where it peaks, and at a random frequency.

A case is broken if a value is NaN, or if an error exceeds both the promise and the figure that a warning gave.
"""

import argparse
import re
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from discs import Disc
from random_plates import random_converter, random_hull, random_job, random_short_sweep, random_sweep
from scipy.spatial import KDTree

import fehydro as fh
from fehydro.geometry.mesh import geometry_of
from fehydro.response import selection_of
from fehydro.threads import as_worker
from fehydro.triangles.plane import direction, right_normal, unit

KINDS = {
    "plates": random_job,
    "sweeps": random_sweep,
    "short-sweeps": random_short_sweep,
    "converters": random_converter,
    "drafts": random_hull,
}
FINER = 5
PROMISE = 10  # times tol, for moments and pressure
ANGLES = np.arange(0, 6.3, 0.1)
DEPTHS = 0, 0.15, 0.5, 1.1, 2.3, 4, 8  # inside an edge, in flexural lengths
CLEARANCE = 0.5  # from a singular point, likewise
TELLING = 0.05  # of tol; the estimate is judged only against larger errors


@dataclass
class Outcome:
    """All figures are over what is promised. `stress` is the error of moments or pressure, which have their own
    warning. `stress_stated` is the error that it gave, or 0.
    """

    name: str
    tol: float
    estimate: float
    warned: bool
    error: float
    stress_warned: bool
    stress: float
    stress_stated: float = 0.0

    @property
    def excess(self):
        """The worse error, over what the user was told to expect. NaN if any figure is."""
        allowed = np.maximum(1, [self.estimate * self.warned, self.stress_stated])
        return float(np.max([self.error, self.stress] / allowed)) if np.isfinite(allowed).all() else np.nan

    @property
    def is_broken(self):
        return not self.excess <= 1


def edge_points(mesh, names=None):
    """Points along the outer edges, and the outward normals there."""
    geometry = geometry_of(mesh)
    chosen = geometry.triangulation.twin < 0
    if names is not None:
        chosen &= geometry.half_edges_among(np.concatenate([mesh.boundaries[name] for name in names]))
    points, tangents = geometry.triangulation.cells.edge(
        *np.divmod(np.flatnonzero(chosen), 3), np.array([[0, 0.13, 0.5, 0.79]])
    )
    return points.reshape(-1, 2) + geometry.origin, right_normal(unit(tangents)).reshape(-1, 2)


def sample_points(job, seed):
    """On the first plate, and beside it."""
    mesh, random = job.plates[0].mesh, np.random.default_rng(seed)
    (edge, outward), layer = edge_points(mesh), min(job.flexural, job.size / 30)
    around = random.uniform(
        mesh.points.min(axis=0) - 0.2 * job.size, mesh.points.max(axis=0) + 0.2 * job.size, (900, 2)
    )
    return np.concatenate(
        [around, *(edge - depth * layer * outward for depth in DEPTHS)]
    ), edge + 2e-4 * job.size * outward


def on_plate(job, points):
    """Those that the mesh holds. The solver has no say in which points count."""
    geometry = geometry_of(job.plates[0].mesh)
    if job.disc is not None:  # a mesh also takes points that are just off its curve, where matching diverges
        points = points[np.hypot(*points.T) <= (1 + 1e-8) * job.disc.radius]
    return points[geometry.triangulation.cells.locate(points - geometry.origin) >= 0]


def singular_points(response, job):
    (stresses,) = selection_of(response).stresses().values()
    return stresses.plates[0].singular_points + geometry_of(job.plates[0].mesh).origin


def clearance(job):
    return CLEARANCE * min(job.flexural, job.size / 5)


def clear_of_singular_points(response, job, points):
    return KDTree(singular_points(response, job)).query(points)[0] > clearance(job)


def relative(found, exact):
    return float(np.abs(np.squeeze(found) - np.squeeze(exact)).max() / np.abs(exact).max())


def recording(call):
    """The result, and the text of any `AccuracyWarning` that came with it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call()
    return result, " ".join(str(each.message) for each in caught if each.category is fh.AccuracyWarning)


def stated_error(warning):
    """A warning that gives no figure excuses nothing."""
    return max(map(float, re.findall(r"may be off by (\d\S*) of", warning)), default=0.0)


def truth_of(job, one):
    """A function from a field's name and its places to its values, by the best means at hand. Also any
    `horizontal_results`.
    """
    if (disc := job.disc) is not None:
        fields = cache(lambda places: disc.on_plate(np.frombuffer(places).reshape(-1, 2)))
        motions = (np.array([disc.surge, 0, 0]), [disc.drift_force(), 0]) if job.plates[0].draft else None
        return lambda name, at: getattr(disc, name)(at) if hasattr(disc, name) else fields(at.tobytes())[name], motions
    finer = fh.solve(job.plates, job.water, omega=one.omega, wave_direction=one.wave_direction, tol=job.tol / FINER)
    motions = horizontal_results(job, finer) if job.plates[0].draft else None
    return lambda name, where: recording(lambda: getattr(finer, name)(where).values)[0], motions


def horizontal_results(job, one):
    """The steps of the first piece, and the drift force."""
    motions = one.rigid_motions.isel(piece=0)
    return np.ravel([motions.surge, motions.sway, motions.yaw * job.size / 2]), one.drift_force.values


def moment_across_edges(job, one, largest):
    """What the edge conditions say is zero."""
    if not job.unbent_edges:
        return 0.0
    points, normal = edge_points(job.plates[0].mesh, job.unbent_edges)
    clear = clear_of_singular_points(one, job, points)
    (x, y), moments = normal[clear].T, one.moments(points[clear]).values[0, 0]
    return float(np.abs((moments * np.c_[x * x, y * y, 2 * x * y]).sum(axis=1)).max(initial=0) / largest)


def stress_errors(job, one, points, truth):
    """Each check's error, with the warning that came with those very values."""
    rings = singular_points(one, job)[:, None] + 1.1 * clearance(job) * direction(np.arange(8) * np.pi / 4 + 0.3)
    points = np.r_[points, on_plate(job, rings.reshape(-1, 2))]  # the largest moments are often there
    points = points[clear_of_singular_points(one, job, points)]
    exact = {name: truth(name, points) for name in ("moments", "pressure")}
    return [
        recording(lambda: relative(one.moments(points).values, exact["moments"])),
        recording(lambda: relative(one.pressure(points).values, exact["pressure"])),
        recording(lambda: moment_across_edges(job, one, np.abs(exact["moments"]).max())),
    ]


def compared(job, one, warned, seed, with_stresses):
    points, beside = sample_points(job, seed)
    points, (truth, motions) = on_plate(job, points), recording(lambda: truth_of(job, one))[0]
    places = {"deflection": points, "far_field": ANGLES} | ({} if type(job.disc) is Disc else {"elevation": beside})
    error = np.max([relative(getattr(one, name)(where).values, truth(name, where)) for name, where in places.items()])
    checks = stress_errors(job, one, points, truth) if with_stresses else [(0.0, "")]
    if job.plates[0].draft:
        found = recording(lambda: horizontal_results(job, one))[0]
        error = np.max([error, np.abs(found[0] - motions[0]).max() / max(np.abs(motions[0]).max(), 1)])
        checks.append(recording(lambda: relative(one.drift_force.values, motions[1])))
    gaps, texts = zip(*checks)
    stress, stated = np.array([gaps, list(map(stated_error, texts))]) / (PROMISE * job.tol)
    worst = np.argmax(stress / np.maximum(1, stated))  # NumPy takes a NaN for the largest
    estimate = one.error_estimate.item() / job.tol
    return Outcome(job.name, job.tol, estimate, warned, error / job.tol, any(texts), stress[worst], stated[worst])


def telling_waves(response, seed):
    """The parts of a response that are compared."""
    shape = response.error_estimate.shape
    worst = [each.values.argmax() for each in (response.error_estimate, response.kinetic_energy)]
    rows, columns = np.unravel_index(np.unique([*worst, np.random.default_rng(seed).integers(np.prod(shape))]), shape)
    return [response.sel(*wave) for wave in zip(response.omega.values[rows], response.wave_direction.values[columns])]


def measure(seed, kind="plates", with_stresses=True):
    job = recording(lambda: KINDS[kind](seed))[0]
    response, warned = recording(lambda: fh.solve(job.plates, job.water, **job.waves, tol=job.tol))
    outcomes = [compared(job, one, bool(warned), seed, with_stresses) for one in telling_waves(response, seed)]
    return outcomes[np.argmax([each.excess for each in outcomes])]


def summary(outcomes):
    quiet, calm = [each for each in outcomes if not each.warned], [each for each in outcomes if not each.stress_warned]
    sharpness = np.quantile(
        [each.estimate / each.error for each in quiet if each.error > TELLING] or np.nan, [0, 0.5, 1]
    )
    error, stress = np.max([each.error for each in quiet], initial=0), np.max([each.stress for each in calm], initial=0)
    print(f"{len(outcomes)} cases; {sum(each.is_broken for each in outcomes)} were NaN, or beyond promise and warning.")
    print(f"{len(outcomes) - len(quiet)} solves warned. The others' error was at most {error:.2f} tol.")
    print("Estimate over true error: least {:.2g}, median {:.2g}, most {:.2g}.".format(*sharpness))
    print(f"{len(outcomes) - len(calm)} warned of stresses. The others used at most {stress:.2f} of that promise.")


def reported(seed, kind, with_stresses):
    start, each = time.perf_counter(), as_worker(measure, seed, kind, with_stresses)
    flags = " warned" * each.warned + " stress-warned" * each.stress_warned + " BROKEN" * each.is_broken
    figures = f"tol {each.tol:.0e}  estimate {each.estimate:.3f}  true {each.error:.3f}  stress {each.stress:.3f}"
    figures += f" (stated {each.stress_stated:.3f})" * each.stress_warned
    print(f"{seed:4d} {each.name:44} {figures}  {time.perf_counter() - start:5.1f} s{flags}", flush=True)
    return each


def main(count, first, kind, no_stresses, workers):
    with ProcessPoolExecutor(workers) as pool:
        outcomes = list(
            pool.map(partial(reported, kind=kind, with_stresses=not no_stresses), range(first, first + count))
        )
    summary(outcomes)
    return int(any(each.is_broken for each in outcomes))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=60)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("--kind", choices=KINDS, default="plates")
    parser.add_argument("--no-stresses", action="store_true", help="leave out moments and pressure, to save time")
    parser.add_argument("--workers", type=int, help="processes of one thread; by default one for each core")
    sys.exit(main(**vars(parser.parse_args())))
