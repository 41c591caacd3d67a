"""How a carbon laminate's fibre angle changes the stress that a wave puts in it."""

import numpy as np

import fehydro as fh

ply = fh.Rigidity.orthotropic(young_x=140e9, young_y=10e9, shear=5e9, poisson_xy=0.3, thickness=1e-3)
lowest, stress = {}, {}
for degrees in (0, 30, 60, 90):
    laminate = fh.Rigidity.laminate([ply.rotated(np.radians(sign * degrees)) for sign in (1, -1, -1, 1)])
    plate = fh.Plate(fh.rectangle(3, 2), laminate, mass_per_area=6.4, edges="simply_supported")
    lowest[degrees] = fh.dry_modes(plate, 1).omega[0]
    stress[degrees] = abs(fh.solve(plate, fh.Water(), period=2.0).stress([1.5, 1.0])).values.max()

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    for degrees in lowest:
        print(f"{degrees:2d} degrees: {lowest[degrees]:.2f} rad/s, {stress[degrees] / 1e6:.0f} MPa per metre of wave")
    plt.figure(figsize=(6, 3.2), layout="constrained")
    plt.bar([f"±{each}°" for each in stress], np.array(list(stress.values())) / 1e6)
    plt.gca().set(xlabel="angle of the fibres from x", ylabel="stress at the centre (MPa/m)")
    plt.show()
