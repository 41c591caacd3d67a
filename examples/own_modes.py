"""Modes from elsewhere: any object with `plate`, `omega` and `shapes` couples to the water."""

import numpy as np

import fehydro as fh


class NavierModes:
    """The exact modes of a simply supported isotropic unit square with D = 1 N m and 1 kg/m2."""

    def __init__(self, plate, count):
        self.plate = plate
        self.m, self.n = np.mgrid[1 : count + 1, 1 : count + 1].reshape(2, -1, 1)
        self.omega = np.pi**2 * (self.m**2 + self.n**2).ravel()

    def shapes(self, points):
        x, y = np.transpose(points)
        return np.sin(self.m * np.pi * x) * np.sin(self.n * np.pi * y)


rigidity = fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35)
plate = fh.Plate(fh.rectangle(1, 1), rigidity, mass_per_area=1.0, edges="simply_supported")
response = fh.solve(NavierModes(plate, 12), fh.Water(depth=20, density=1000), omega=9.0, tol=1e-2)

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(response)
    fh.plots.elevation(response).locator_params(nbins=5)
    plt.show()
