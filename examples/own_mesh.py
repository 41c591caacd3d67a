"""A plate from your own nodes and triangles: a cantilever, clamped along one named edge."""

import numpy as np
from scipy.spatial import Delaunay

import fehydro as fh

points = np.array([(x, y) for x in np.linspace(0, 1, 5) for y in np.linspace(0, 1, 5)])
mesh = fh.Mesh(points, Delaunay(points).simplices, boundaries={"quay": [(i, i + 1) for i in range(4)]})
rigidity = fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35)
plate = fh.Plate(mesh, rigidity, mass_per_area=1.0, edges={"quay": "clamped"})

modes = fh.dry_modes(plate, count=5)
response = fh.solve(plate, fh.Water(depth=2), period=[1.0, 2.0, 4.0], wave_direction=np.pi)
tip = abs(response.deflection([1, 0.5])).squeeze()

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(modes, tip.to_series(), sep="\n")
    left, right = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")[1]
    fh.plots.mesh(plate, left)
    fh.plots.mode(modes, 1, right)
    plt.show()
