"""Redraw the paper's results: python examples/paper_figures.py FOLDER

Wilks, Meylan, Wegert, Challis and Thamwattana, "Water wave scattering by a surface-mounted rectangular anisotropic
elastic plate". It does not state the water's density; 1000 kg/m3 fits its resonances.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fehydro as fh

WATER = fh.Water(depth=20, density=1000)
OMEGA = np.linspace(3, 11.5, 171)
MATERIALS = {
    "isotropic": fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35),
    "orthotropic": fh.Rigidity(D11=1, D22=0.75, D12=0.225, D66=0.4663),
    "anisotropic": fh.Rigidity(D11=1, D22=1, D12=0.9082, D16=0.6724, D26=0.6724, D66=0.9341),
}
MODE_SHAPES = [(material, 1, "clamped") for material in MATERIALS] + [
    ("orthotropic", 2, "clamped"),
    ("anisotropic", 2, "clamped"),
    ("isotropic", 1, "free"),
    ("anisotropic", 1, "free"),
    ("anisotropic", 2, "free"),
]
SCATTERING = [  # with the direction of the waves, and the resonances that the paper prints
    ("isotropic", 1, "clamped", 0.0, [6.42, 10.08]),
    ("orthotropic", 1, "clamped", 0.0, [6.38, 10.08]),
    ("anisotropic", 1, "clamped", 0.0, [6.51, 9.98, 10.73]),
    ("anisotropic", 1, "clamped", np.pi / 4, [6.59, 10.7]),
    ("orthotropic", 2, "clamped", 0.0, [6.28, 7.88, 9.67]),
    ("anisotropic", 2, "clamped", 0.0, [6.42, 8.09, 9.82]),
    ("anisotropic", 1, "free", 0.0, [8.18]),
    ("anisotropic", 2, "free", 0.0, [7.22]),
]


def plate(material, length, edges):
    return fh.Plate(fh.rectangle(length, 1), MATERIALS[material], mass_per_area=1.0, edges=edges)


def save(figure, folder, kind, material, length, edges, note=""):
    figure.suptitle(f"{material} {length} m x 1 m, {edges.replace('_', ' ')} {note}")
    figure.savefig(Path(folder) / f"{kind}_{material}_{length}x1_{edges}{'_' * bool(note)}{note}.png", dpi=80)
    plt.close(figure)


def mode_shapes(folder, *case):
    modes = fh.dry_modes(plate(*case), 7)
    figure, axes = plt.subplots(2, 2, figsize=(10, 8 / case[1] ** 0.7), layout="constrained")
    for index, ax in enumerate(axes.ravel(), np.count_nonzero(modes.omega == 0)):
        fh.plots.mode(modes, index, ax)
    save(figure, folder, "modes", *case)


def scattering(folder, material, length, edges, direction, printed):
    """Draw the spectrum and, at each resonance, the coefficients, far field and elevation. Gives our resonances."""
    body = plate(material, length, edges)
    swept = fh.solve(body, WATER, omega=OMEGA, wave_direction=direction)
    peaks = swept.resonances().values
    ours = peaks[np.abs(peaks[:, None] - printed).argmin(axis=0)]
    at_peaks = fh.solve(body, WATER, omega=ours, wave_direction=direction)
    figure = plt.figure(figsize=(14, 4 + 4 * len(ours)), layout="constrained")
    grid = figure.add_gridspec(1 + len(ours), 3)
    fh.plots.spectrum(swept, figure.add_subplot(grid[0, :]))
    for row, omega in enumerate(ours, 1):
        fh.plots.coefficients(at_peaks, figure.add_subplot(grid[row, 0]), omega=omega)
        fh.plots.far_field(at_peaks, figure.add_subplot(grid[row, 1], projection="polar"), omega=omega)
        fh.plots.elevation(at_peaks, figure.add_subplot(grid[row, 2]), omega=omega)
    save(figure, folder, "scattering", material, length, edges, "oblique" * bool(direction))
    return ours


def supported_spectra(folder):
    figure, axes = plt.subplots(3, figsize=(9, 10), layout="constrained")
    for ax, material in zip(axes, MATERIALS):
        fh.plots.spectrum(fh.solve(plate(material, 1, "simply_supported"), WATER, omega=OMEGA), ax).set_title(material)
    save(figure, folder, "spectra", "squares", 1, "simply_supported")


def main(folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for case in MODE_SHAPES:
        mode_shapes(folder, *case)
    print(f"{'plate':28} direction   paper    ours  (rad/s)")
    for material, length, edges, direction, printed in SCATTERING:
        for theirs, ours in zip(printed, scattering(folder, material, length, edges, direction, printed)):
            print(f"{f'{material} {length}x1 {edges}':28} {direction:9.3f} {theirs:7.2f} {ours:7.3f}", flush=True)
    supported_spectra(folder)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "figures")
