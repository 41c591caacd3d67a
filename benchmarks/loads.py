"""Test the promise of loads on random structures: python benchmarks/loads.py [COUNT [FIRST]]

The truth is a solve at a tenth of the tolerance, on a mesh whose every triangle is cut in four. So its elements owe
nothing to the first solve's. A load is broken if it is NaN, or misses the promise without a warning.
"""

import argparse
import sys
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
from accuracy import PROMISE, recording
from random_plates import random_joints
from scipy.spatial import KDTree

import fehydro as fh

FINER = 10
ROUNDING, LEAST_FORCE = 1e-9, 1e-3  # in SI units; a mooring on a support carries only rounding


@dataclass
class Load:
    """Its true `error` and its `estimate`, over what is promised."""

    name: str
    error: float
    estimate: float
    warned: bool

    @property
    def is_broken(self):
        return bool(np.isnan(self.error) or (self.error > 1 and not self.warned))


def quartered(plate):
    """The same plate, with each segment of its lines halved."""
    mesh = plate.mesh
    sides = np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]], axis=-1)
    edges, numbers = np.unique(sides.reshape(-1, 2), axis=0, return_inverse=True)
    middle_of = {tuple(pair): len(mesh.points) + index for index, pair in enumerate(edges.tolist())}
    nodes = np.c_[mesh.triangles, len(mesh.points) + numbers.reshape(-1, 3)]
    lines = {
        name: [(end, middle_of[tuple(sorted(pair))]) for pair in pairs.tolist() for end in pair]
        for name, pairs in mesh.boundaries.items()
    }
    finer = fh.Mesh(
        np.r_[mesh.points, mesh.points[edges].mean(axis=1)],
        nodes[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3),
        lines,
    )
    options = {name: getattr(plate, name) for name in ("mass_per_area", "edges", "attachments", "draft")}
    return fh.Plate(finer, plate.rigidity, **options)


def compared(found, exact, warned, tol, size=0.0):
    size = max(size, np.abs(exact).max(initial=0)) + ROUNDING
    error = np.abs(found.values - exact).max(initial=0) / size
    return Load(found.name, error / (PROMISE * tol), found.attrs["error_estimate"] / (PROMISE * tol), bool(warned))


def of_lines(response, finer, lines, tol):
    (found, warned), exact = (
        zip(*(recording(partial(response.line_loads, line)) for line in lines)),
        [recording(partial(finer.line_loads, line))[0] for line in lines],
    )
    means = [by_whole_segments(*each) for each in zip(found, exact)]
    for own, doubted, truth, mean, shear in zip(found, warned, exact, means, pooled_alike(found, means, tol)):
        is_doubted, has_limit = "may be off" in doubted, ~own.is_singular.values
        yield from (compared(own[name], mean[name], is_doubted, tol) for name in ("rotation", "moment"))
        yield compared(own.shear[..., has_limit], shear[has_limit], is_doubted, tol)
        whole = (np.abs(truth.shear) * truth.length).sum().item()
        yield compared(own.corner_force, truth.corner_force.values, is_doubted, tol, whole)


def by_whole_segments(found, exact):
    along = np.c_[-found.normal_y, found.normal_x] * found.length.values[:, None] / 4
    halves = KDTree(np.c_[exact.x, exact.y]).query(np.c_[found.x, found.y] + np.array([along, -along]))[1]
    return {name: exact[name].values[0, 0, halves].mean(axis=0) for name in ("rotation", "moment", "shear")}


def pooled_alike(found, means, tol):
    """Each line's true shear. Segments that share one mean, as at a singular corner, share theirs here too.

    Two lines' means may differ within `tol`, as each line is solved again only if it needs that.
    """
    own, lengths = (np.concatenate([each[name].values.ravel() for each in found]) for name in ("shear", "length"))
    weights = np.isclose(own[:, None], own, rtol=tol, atol=0) * lengths
    pooled = weights @ np.concatenate([each["shear"] for each in means]) / weights.sum(axis=1)
    return np.split(pooled, np.cumsum([each.sizes["segment"] for each in found])[:-1])


def measure(seed):
    job = recording(lambda: random_joints(seed))[0]
    (response, warned), finer = (
        recording(lambda: fh.solve(job.plates, job.water, **job.waves, tol=job.tol)),
        recording(lambda: fh.solve(quartered(job.plates[0]), job.water, **job.waves, tol=job.tol / FINER))[0],
    )
    loads = list(of_lines(response, finer, job.loaded_lines, job.tol)) if job.loaded_lines else []
    for name in ("forces", "horizontal_forces"):
        (found, doubted), exact = (recording(lambda x=x, name=name: getattr(x, name)) for x in (response, finer))
        loads.append(compared(found, exact[0].values, warned or doubted, job.tol, LEAST_FORCE))
    return job, loads


def reported(seed):
    start, (job, loads) = time.perf_counter(), measure(seed)
    worst = max(loads, key=lambda each: (each.is_broken, each.error))
    flags = " warned" * any(each.warned for each in loads) + " BROKEN" * worst.is_broken
    figures = f"tol {job.tol:.0e}  {worst.name:16} estimate {worst.estimate:.3f}  true {worst.error:.3f}"
    print(f"{seed:4d} {job.name:52} {figures}  {time.perf_counter() - start:5.1f} s{flags}", flush=True)
    return loads


def main(count, first):
    cases = [reported(seed) for seed in range(first, first + count)]
    broken, warned = (sum(any(getattr(x, flag) for x in loads) for loads in cases) for flag in ("is_broken", "warned"))
    worst = np.max([each.error for loads in cases for each in loads if not each.warned], initial=0)
    print(f"{count} cases; {broken} had a load that was NaN, or beyond its promise without a warning.")
    print(f"{warned} warned. Loads without a warning used at most {worst:.2f} of their promise.")
    return int(broken > 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=24)
    parser.add_argument("first", type=int, nargs="?", default=0)
    sys.exit(main(**vars(parser.parse_args())))
