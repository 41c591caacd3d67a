"""Four solar rafts, each held by a spring and a damper at two of its corners."""

import numpy as np

import fehydro as fh

rigidity = fh.Rigidity.isotropic(young=2e8, poisson=0.3, thickness=0.2)
rafts = []
for x, y in [(0, -7), (0, 1), (11, -7), (11, 1)]:
    moorings = [fh.Attachment((x, y + side), stiffness=2e4, damping=5e3) for side in (0, 6)]
    rafts.append(fh.Plate(fh.rectangle(10, 6, origin=(x, y)), rigidity, mass_per_area=40, attachments=moorings))

response = fh.solve(rafts, fh.Water(depth=15), period=4.0, tol=1e-2)
omega = response.omega.item()
places = [mooring.at for raft in rafts for mooring in raft.attachments]
tension = np.abs((2e4 - 5e3j * omega) * response.deflection(places).values.ravel())

if __name__ == "__main__":
    print("Mooring force per metre of wave (kN):", np.round(tension / 1e3, 1))
    print(response.per_plate.to_dataframe()[["kinetic_energy", "absorbed_power"]])
    print("Drift force (kN):", np.round(response.drift_force.values.ravel() / 1e3, 2))
