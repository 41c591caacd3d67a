"""Compare with the tank tests of Yago and Endo (1996): python examples/yago_endo.py FOLDER [PICTURE]

FOLDER holds yago_lambda_L_<ratio>.csv and fu_lambda_L_<ratio>.csv, as digitised in oriolcg/MonolithicFEMVLFS.jl
(MIT licence): position on the centre line, and |w| over the wave's amplitude.
"""

import sys
from pathlib import Path

import numpy as np

import fehydro as fh

LENGTH, WIDTH = 300.0, 60.0
POSITIONS = {"yago": lambda s: LENGTH / 2 * (1 - s), "fu": lambda s: LENGTH * s}


def compare(folder):
    """Rows of source, wavelength over length, x, measured amplitude and ours."""
    files = sorted(path for source in POSITIONS for path in Path(folder).glob(f"{source}_lambda_L_*.csv"))
    if not files:
        raise SystemExit(f"{folder} holds no file such as yago_lambda_L_0.4.csv.")
    rigidity = fh.Rigidity.isotropic(young=11.9e9, poisson=0.13, thickness=2.0)
    plate = fh.Plate(fh.rectangle(LENGTH, WIDTH), rigidity, mass_per_area=512.5, draft=0)
    rows = []
    for path in files:
        source, ratio = path.stem.split("_")[0], float(path.stem.split("_")[-1])
        position, measured = np.loadtxt(path, delimiter=",", ndmin=2).T
        x = np.clip(POSITIONS[source](position), 0, LENGTH)
        response = fh.solve(plate, fh.Water(depth=58.5), wavelength=ratio * LENGTH)
        rows.append((source, ratio, x, measured, abs(response.deflection(np.c_[x, 0 * x + WIDTH / 2])).values.ravel()))
    return rows


def draw(rows, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(-(-len(rows) // 4), 4, figsize=(14, 11), layout="constrained", squeeze=False)
    for ax, (source, ratio, x, measured, ours) in zip(axes.ravel(), rows):
        ax.plot(x, measured, "o", x[np.argsort(x)], ours[np.argsort(x)], "-")
        ax.set(title=f"{source}, wavelength / L = {ratio}", xlabel="x (m)", ylabel="|w| (m)")
    for ax in axes.ravel()[len(rows) :]:
        ax.remove()
    figure.legend(["data", "fehydro"], loc="lower right")
    figure.savefig(path)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    results = compare(sys.argv[1])
    for source, ratio, _, measured, ours in results:
        print(f"{source:5} wavelength / L = {ratio:.1f}: RMS difference {np.sqrt(np.mean((ours - measured) ** 2)):.3f}")
    if len(sys.argv) > 2:
        draw(results, sys.argv[2])
