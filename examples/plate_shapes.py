"""Plates that are not rectangles: a disc, an L, and a ring whose hole is open water."""

from pathlib import Path

import fehydro as fh

meshes = {
    "disc": fh.disc(1.0),
    "L": fh.polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]),
    "ring": fh.read_mesh(Path(__file__).parents[1] / "meshes" / "annulus.msh"),
}
rigidity = fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35)
plates = {name: fh.Plate(mesh, rigidity, mass_per_area=1.0, edges="clamped") for name, mesh in meshes.items()}

lowest = {name: fh.dry_modes(plate, 1).omega[0] for name, plate in plates.items()}
responses = {name: fh.solve(plate, fh.Water(), wavelength=3.0, tol=1e-2) for name, plate in plates.items()}

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(lowest)
    for ax, response in zip(plt.subplots(1, 3, figsize=(12, 3.2), layout="constrained")[1], responses.values()):
        fh.plots.elevation(response, ax)
    plt.show()
