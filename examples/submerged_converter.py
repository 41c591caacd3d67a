"""Tune the load and the poling angle of a submerged piezoelectric converter for a sea."""

import numpy as np
from scipy import optimize

import fehydro as fh

PZT = {
    "stiffness": np.array([126, 79.5, 84.1, 117, 23, 23.3]) * 1e9,
    "stress_constants": (-6.5, 23.3, 17),
    "permittivity": (1700, 1700, 1470),
}
CORE = fh.Rigidity.isotropic(young=3e9, poisson=0.35, thickness=0.2)
SEA = fh.SeaState.jonswap(significant_height=0.5, peak_period=7)


def converter(rate, angle):
    """A bimorph 2.5 m down. Its segmented load has the admittance `rate` times its capacitance."""
    ply = fh.Rigidity.piezoelectric(**PZT, thickness=1e-3, poling=(np.sin(angle), 0, np.cos(angle)))
    section = fh.Rigidity.laminate([ply, CORE, ply], wiring="series")
    load = fh.Circuit(rate * section.capacitance, segmented=True)
    edges = {"left": "simply_supported", "right": "simply_supported"}
    return fh.Plate(fh.rectangle(6, 3), section, mass_per_area=260, edges=edges, circuits=[load], submergence=2.5)


def response(rate, angle):
    return fh.solve(converter(rate, angle), fh.Water(depth=10), omega=np.linspace(0.5, 3.5, 121), tol=2e-2)


def mean_power(rate, angle):
    return SEA.mean(response(rate, angle).absorbed_power).item()


def tuned(evaluations):
    options = {"maxfev": evaluations, "initial_simplex": [(0, 0), (0.5, 0), (0, 0.4)]}
    best = optimize.minimize(lambda x: -mean_power(np.exp(x[0]), x[1]), (0, 0), method="Nelder-Mead", options=options)
    return np.exp(best.x[0]), best.x[1], -best.fun


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    rate, angle, power = tuned(20)
    print(f"{power:.3g} W with an admittance of {rate:.2f} C per second, poled {np.degrees(angle):.0f} degrees from z")
    fh.plots.spectrum(response(rate, angle), quantity="absorbed_power")
    plt.show()
