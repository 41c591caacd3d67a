"""Compare with the tank tests of Yago and Endo (1996): python examples/yago_endo.py FOLDER [PICTURE]

FOLDER holds yago_lambda_L_<ratio>.csv and fu_lambda_L_<ratio>.csv, as digitised in oriolcg/MonolithicFEMVLFS.jl
(MIT licence): position on the centre line, and |w| over the wave's amplitude. The pontoon is solved with its true
draft of 0.5 m, and with the paper's zero draft.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np

import fehydro as fh

LENGTH, WIDTH = 300.0, 60.0
POSITIONS = {"yago": lambda s: LENGTH / 2 * (1 - s), "fu": lambda s: LENGTH * s}
DRAFTS = {"true draft": "floating", "zero draft": 0}
CREDIT = "Tank: Yago and Endo (1996). Tank and Fu et al. as digitised in oriolcg/MonolithicFEMVLFS.jl (MIT)"


@cache
def response(ratio, draft):
    rigidity = fh.Rigidity.isotropic(young=11.9e9, poisson=0.13, thickness=2.0)
    plate = fh.Plate(fh.rectangle(LENGTH, WIDTH), rigidity, mass_per_area=512.5, draft=draft)
    return fh.solve(plate, fh.Water(depth=58.5), wavelength=ratio * LENGTH)


def ours(ratio, draft, x):
    return abs(response(ratio, draft).deflection(np.c_[x, 0 * x + WIDTH / 2])).values.ravel()


def read(folder):
    """By source and wavelength over length: x and the amplitude."""
    data = {}
    for path in sorted(path for source in POSITIONS for path in Path(folder).glob(f"{source}_lambda_L_*.csv")):
        source, ratio = path.stem.split("_")[0], float(path.stem.split("_")[-1])
        position, amplitude = np.loadtxt(path, delimiter=",", ndmin=2).T
        data[source, ratio] = np.clip(POSITIONS[source](position), 0, LENGTH), amplitude
    if not data:
        raise SystemExit(f"{folder} holds no file such as yago_lambda_L_0.4.csv.")
    return data


def differences(data, draft):
    """The RMS difference from each set of data."""
    return [np.sqrt(np.mean((ours(ratio, draft, x) - theirs) ** 2)) for (_, ratio), (x, theirs) in data.items()]


def draw(data):
    import matplotlib.pyplot as plt

    ratios, x = sorted({ratio for _, ratio in data}), np.linspace(0, LENGTH, 301)
    figure, lines = plt.figure(figsize=(8, 1 + len(ratios)), layout="constrained"), {}
    for index, ratio in enumerate(ratios, 1):
        ax = figure.add_subplot(-(-len(ratios) // 2), 2, index)
        for source, name, style in ("fu", "Fu et al., computed", "C2+"), ("yago", "tank", "ko"):
            if (source, ratio) in data:
                (lines[name],) = ax.plot(*data[source, ratio], style, markersize=4)
        for (name, draft), style in zip(DRAFTS.items(), ("C0-", "C1--")):
            (lines[name],) = ax.plot(x, ours(ratio, draft, x), style)
        ax.set(title=f"wavelength / length = {ratio}", xlabel="x (m)", ylabel="|w| / amplitude", ylim=(0, None))
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=4)
    figure.supxlabel(CREDIT, size="small")
    return figure


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    data = read(sys.argv[1])
    print("RMS difference in |w|\nsource  wavelength / length  " + "  ".join(DRAFTS))
    for (source, ratio), true, zero in zip(data, *(differences(data, draft) for draft in DRAFTS.values())):
        print(f"{source:6} {ratio:20.1f} {true:11.4f} {zero:11.4f}")
    if len(sys.argv) > 2:
        draw(data).savefig(sys.argv[2])
