"""A pontoon on four catenary chains, whose stiffness comes from MoorPy (pip install moorpy), and its loads in a sea.

Both programs have z upward from still water, and a stiffness K that gives the force -K u on the fairlead. The chains
are linear springs about their state at rest, with no drag or inertia. Left out are the slow drift, and the moment of
the static pull as the pontoon turns.
"""

import moorpy
import numpy as np

import fehydro as fh

LENGTH, WIDTH, THICKNESS, DRAFT = 80.0, 30.0, 1.6, 0.9
HEIGHT = THICKNESS / 2 - DRAFT  # of the mid-surface, where an attachment acts, and so of the fairleads
SIGNS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
CORNERS = SIGNS * (LENGTH / 2, WIDTH / 2)
water = fh.Water(depth=30)

system = moorpy.System(depth=water.depth, rho=water.density, g=water.gravity)
system.setLineType(dnommm=60, material="chain", name="chain")
for corner, sign in zip(CORNERS, SIGNS):
    anchor = system.addPoint(1, [*(corner + 140 * sign), -water.depth])
    fairlead = system.addPoint(1, [*corner, HEIGHT])
    system.addLine(203.0, "chain", pointA=anchor.number, pointB=fairlead.number)
system.initialize()

# Each line's own 3 x 3 at its fairlead, end B, is in the global axes. A body's 6 x 6 would not bend the plate.
moorings = [fh.Attachment(line.rB[:2], stiffness=line.KB) for line in system.lineList]
# The static pulls cancel horizontally. Downward they carry the pontoon deeper than its mass does, yet have no inertia.
pulls = np.array([line.fB for line in system.lineList])
mass_per_area = water.density * DRAFT + pulls[:, 2].sum() / (water.gravity * LENGTH * WIDTH)

deck = fh.Rigidity.isotropic(young=12e9, poisson=0.2, thickness=THICKNESS)
mesh = fh.rectangle(LENGTH, WIDTH, origin=CORNERS[2])
pontoon = fh.Plate(mesh, deck, mass_per_area=mass_per_area, draft=DRAFT, attachments=moorings)
sea = fh.SeaState.jonswap(significant_height=1.0, peak_period=8, direction=np.radians(30))
response = fh.solve(pontoon, water, sea=sea, tol=1e-2)
largest = sea.most_probable_largest(response.horizontal_forces, duration=3 * 3600).values  # by line, x and y

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print("Horizontal force on the pontoon (kN): at rest, and the waves' most probable largest in three hours")
    for (x, y), pull, wave in zip(CORNERS, pulls / 1e3, largest / 1e3):
        print(f"at ({x:3.0f}, {y:3.0f}): x {pull[0]:6.1f} ± {wave[0]:4.1f}, y {pull[1]:6.1f} ± {wave[1]:4.1f}")
    loads = abs(response.horizontal_forces.sel(component="x")).squeeze() / 1e3
    plt.figure(figsize=(6.4, 3.8), layout="constrained")
    for (x, y), load in zip(CORNERS, loads.T):
        plt.plot(response.omega, load, "-" if x > 0 else "--", label=f"chain at ({x:.0f}, {y:.0f})")
    plt.gca().set(xlabel="ω (rad/s)", ylabel="force along x (kN per metre of wave)")
    plt.legend()
    plt.show()
