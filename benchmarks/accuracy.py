"""Test the promise of `tol` on seeded random plates: python benchmarks/accuracy.py [COUNT [FIRST]] [--sweeps]

Each case is solved at its tolerance and again at a thirtieth of it, and the two are compared at points that the
solver does not watch, some of them a ten-thousandth of the plate's size from an edge or a corner. A sweep is
compared with single solves: where its estimate is worst, where it peaks, and at a random frequency.
"""

import argparse
import sys
import time
import warnings

import numpy as np

import fehydro as fh

FINER = 30


def random_shape(random):
    kind = random.choice(["rectangle", "disc", "polygon", "polygon", "holed", "smooth"])
    if kind == "rectangle":
        return kind, fh.rectangle(random.uniform(1, 3), random.uniform(0.5, 1.2))
    if kind == "disc":
        return kind, fh.disc(0.8)
    count = 60 if kind == "smooth" else random.integers(4, 9)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(-0.2, 0.2, count) * (kind != "smooth")) / count
    radii = random.uniform(0.65, 1.1, count)
    if kind == "smooth":
        radii = 0.85 + 0.1 * np.cos(2 * angles + random.uniform(0, 6)) + 0.07 * np.cos(3 * angles)
    corners = radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    mesh = fh.polygon(corners, [0.35 * corners] * int(kind == "holed"), size=0.3)
    return kind, fh.Mesh(mesh.points, mesh.triangles) if kind == "smooth" else mesh


def random_case(seed):
    """A name, a plate, water, a wave and a tolerance."""
    random = np.random.default_rng(seed)
    kind, mesh = random_shape(random)
    ratio, stiffness = 10 ** random.uniform(-1, 0), 10 ** random.uniform(-0.3, 3)
    rigidity = fh.Rigidity(D11=1, D22=ratio, D12=0.3 * ratio, D66=random.uniform(0.1, 0.5) * ratio**0.5)
    rigidity = rigidity.rotated(random.uniform(0, np.pi)) * (stiffness * (1 - 0.1j * (random.random() < 0.3)))
    edges = str(random.choice(["free", "free", "clamped", "simply_supported"]))
    if len(mesh.boundaries) > 3 and random.random() < 0.3:
        edges = {list(mesh.boundaries)[1]: "clamped"}
    plate = fh.Plate(mesh, rigidity, mass_per_area=10 ** random.uniform(-0.5, 1.3), edges=edges)
    water = fh.Water(depth=np.inf if random.random() < 0.3 else 10 ** random.uniform(-0.6, 1), density=1000)
    wave = {"wavelength": 10 ** random.uniform(-0.15, 1), "wave_direction": random.uniform(0, 2 * np.pi)}
    return (
        f"{kind}, {edges if isinstance(edges, str) else 'mixed'}",
        plate,
        water,
        wave,
        [1e-2, 1e-3, 1e-3, 3e-4][seed % 4],
    )


def random_sweep(seed):
    """The same over a band of longer waves, from one direction or several, and at times with a second plate."""
    name, plate, water, wave, tol = random_case(seed)
    random, plates = np.random.default_rng([seed, 1]), [plate]
    top = float(water.omega(2 * np.pi / wave["wavelength"] ** 0.6))
    omega = np.linspace(top / 10 ** random.uniform(0.1, 1.3), top, random.integers(30, 200))
    directions = wave["wave_direction"] + np.linspace(0, 6, random.choice([1, 1, 3, 12]))
    if random.random() < 0.25:
        beside = fh.disc(0.3, (plate.mesh.points[:, 0].max() + random.uniform(0.4, 1), 0))
        plates.append(fh.Plate(beside, plate.rigidity, mass_per_area=2))
    return name + ", two" * (len(plates) > 1), plates, water, {"omega": omega, "wave_direction": directions}, tol


def true_error(response, truth, mesh, seed):
    random = np.random.default_rng(seed)
    shore = mesh._traced.shoreline(9) + mesh._origin
    tangents = np.gradient(shore, axis=1)
    outward = tangents[..., ::-1] * [1, -1] / np.linalg.norm(tangents, axis=-1, keepdims=True)
    beside = (shore + 2e-4 * outward).reshape(-1, 2)
    around = random.uniform(mesh.points.min(axis=0) - 0.4, mesh.points.max(axis=0) + 0.4, (1500, 2))
    fields = [
        ("deflection", np.r_[around, shore.reshape(-1, 2)]),
        ("elevation", np.r_[around, beside]),
        ("far_field", np.arange(0, 6.3, 0.1)),
    ]
    pairs = [[getattr(each, name)(where).values for each in (response, truth)] for name, where in fields]
    return max(np.nanmax(np.abs(found - exact)) / np.nanmax(np.abs(exact)) for found, exact in pairs)


def telling_waves(response, seed):
    """The parts of a response that are compared."""
    shape = response.error_estimate.shape
    worst = [each.values.argmax() for each in (response.error_estimate, response.kinetic_energy)]
    rows, columns = np.unravel_index(np.unique([*worst, np.random.default_rng(seed).integers(np.prod(shape))]), shape)
    return [response.sel(*wave) for wave in zip(response.omega.values[rows], response.wave_direction.values[columns])]


def measure(seed, sweep=False):
    """The case's name and tolerance, whether it warned, the estimate, the true error, and the finer run's estimate."""
    name, body, water, wave, tol = (random_sweep if sweep else random_case)(seed)
    mesh, rows = (body[0] if sweep else body).mesh, []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        response = fh.solve(body, water, **wave, tol=tol)
        warned = any(each.category is fh.AccuracyWarning for each in caught)
        for one in telling_waves(response, seed):
            truth = fh.solve(body, water, omega=one.omega, wave_direction=one.wave_direction, tol=tol / FINER)
            rows.append((one.error_estimate.item(), true_error(one, truth, mesh, seed), truth.error_estimate.item()))
    return name, tol, warned, *max(rows, key=lambda row: row[1])


def main(count, first, sweeps):
    rows = []
    for seed in range(first, first + count):
        start = time.perf_counter()
        name, tol, warned, estimate, error, doubt = measure(seed, sweeps)
        rows.append((warned, error / tol, estimate / error))
        flag = "warned" if warned else "BROKEN" if error > tol else ""
        figures = f"tol {tol:.0e}  estimate {estimate:.1e}  true {error:.1e}  finer {doubt:.0e}"
        print(f"{seed:3d} {name:33} {figures}  {time.perf_counter() - start:5.1f} s {flag}", flush=True)
    warned, shares, sharpness = np.transpose(rows)
    shares, sharpness = shares[warned == 0], sharpness[warned == 0]
    print(f"{count} cases, {warned.sum():.0f} warned, {(shares > 1).sum()} broke the promise.")
    print(f"True error over tol: at most {shares.max():.2f}.")
    print(
        "Estimate over true error: least {:.2g}, median {:.2g}, most {:.2g}.".format(
            *np.quantile(sharpness, [0, 0.5, 1])
        )
    )
    return int((shares > 1).any())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=60)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("--sweeps", action="store_true")
    sys.exit(main(**vars(parser.parse_args())))
