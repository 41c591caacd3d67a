"""A field of ice floes in a swell, and the strain that may break them. Try `field(10)` for a hundred."""

import numpy as np

import fehydro as fh

ICE = fh.Rigidity.isotropic(young=6e9, poisson=0.3, thickness=1.0)


def field(side):
    """Floes of random shape on a side x side lattice, and their centres."""
    random, floes = np.random.default_rng(0), []
    centres = 60.0 * np.array(list(np.ndindex(side, side)))
    for centre in centres:
        angles = 2 * np.pi * (np.arange(6) + random.uniform(-0.2, 0.2, 6)) / 6
        corners = centre + random.uniform(21, 26, (6, 1)) * np.c_[np.cos(angles), np.sin(angles)]
        floes.append(fh.Plate(fh.polygon(corners), ICE, mass_per_area=922.5, draft="floating"))
    return floes, centres


floes, centres = field(2)
response = fh.solve(floes, fh.Water(), period=7.0, wave_direction=0.3)
strain = abs(response.strain(centres)).max("component", skipna=False).squeeze()

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print("Largest strain at each centre, per metre of wave:", strain.values)
    print("Surge of each floe (m per metre of wave):", abs(response.rigid_motions.surge).values.ravel())
    fh.plots.elevation(response)
    plt.show()
