"""A solar island: a membrane under tension inside a stiff floating ring, which four springs moor."""

import numpy as np

import fehydro as fh

angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
mesh = fh.disc(20).with_regions({"membrane": 18 * np.c_[np.cos(angles), np.sin(angles)]})
ring = fh.Rigidity.isotropic(young=1e9, poisson=0.4, thickness=0.3)
island = fh.Plate(
    mesh,
    {"default": ring, "membrane": None},
    mass_per_area={"default": 90, "membrane": 12},
    tension={"default": 0, "membrane": 2e4},
    attachments=[fh.Attachment(at, stiffness=2e4) for at in [(19, 0), (0, 19), (-19, 0), (0, -19)]],
)
response = fh.solve(island, fh.Water(depth=30), period=7.0, tol=1e-2)

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print("Mooring forces (kN per metre of wave):", np.round(abs(response.forces.values.ravel()) / 1e3, 1))
    print("Pitch (rad per metre of wave):", abs(response.rigid_motions.pitch.item()))
    fh.plots.elevation(response)
    plt.show()
