"""Test the promise of `tol` on a seeded family of random plates: python benchmarks/accuracy.py [COUNT [FIRST]]

Each case is solved at its tolerance and again at a thirtieth of it, and the two are compared at points that the
solver does not watch, some of them a ten-thousandth of the plate's size from an edge or a corner.
"""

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


def measure(seed):
    """The case's name and tolerance, whether it warned, the estimate, the true error, and the finer run's estimate."""
    name, plate, water, wave, tol = random_case(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        response = fh.solve(plate, water, **wave, tol=tol)
        warned = any(each.category is fh.AccuracyWarning for each in caught)
        truth = fh.solve(plate, water, **wave, tol=tol / FINER)
    estimate, doubt = (each.error_estimate.item() for each in (response, truth))
    return name, tol, warned, estimate, true_error(response, truth, plate.mesh, seed), doubt


def main(count=60, first=0):
    rows = []
    for seed in range(first, first + count):
        start = time.perf_counter()
        name, tol, warned, estimate, error, doubt = measure(seed)
        rows.append((warned, error / tol, estimate / error))
        flag = "warned" if warned else "BROKEN" if error > tol else ""
        figures = f"tol {tol:.0e}  estimate {estimate:.1e}  true {error:.1e}  finer {doubt:.0e}"
        print(f"{seed:3d} {name:28} {figures}  {time.perf_counter() - start:5.1f} s {flag}", flush=True)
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
    sys.exit(main(*map(int, sys.argv[1:])))
