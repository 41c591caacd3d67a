"""The paper's own route: dry modes, centroid panels, added mass, damping and forcing, and the equation of motion."""

import numpy as np

import fehydro as fh

rigidity = fh.Rigidity(D11=1, D22=1, D12=0.9082, D16=0.6724, D26=0.6724, D66=0.9341)
plate = fh.Plate(fh.rectangle(1, 1), rigidity, mass_per_area=1.0, edges="clamped")
water, omega = fh.Water(depth=20, density=1000), 5.0

# Dry modes from Morley elements, checked by Rayleigh-Ritz with beam functions.
morley = fh.dry_modes(plate, 10, method="morley", tol=1e-2)
ritz = fh.dry_modes(plate, 10, method="ritz", basis="beam", terms=(20, 20), tol=None)

# One node at the centroid of each triangle. The dataset solves the diffraction and radiation problems.
response = fh.solve(morley, water, omega=omega, panels=fh.Panels(order=1, size=0.03), tol=None)
data = response.to_dataset().isel(omega=0, wave_direction=0)

inertia = data.inertia_matrix + data.added_mass
impedance = data.hydrostatic_stiffness - omega**2 * inertia - 1j * omega * data.radiation_damping
by_hand = np.linalg.solve(impedance.values, data.excitation_force.values)

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(fh.compare_modes(morley, ritz))
    print("By hand:   ", np.round(abs(by_hand[:4]), 6))
    print("From solve:", np.round(abs(response.coefficients.values[0, 0, :4]), 6))
    ax = fh.plots.coefficients(response, count=10)
    ax.plot(abs(by_hand[:10]), "ko", label="by hand")
    ax.legend()
    plt.show()
