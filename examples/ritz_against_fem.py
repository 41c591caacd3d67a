"""The dry modes of a free anisotropic square by Rayleigh-Ritz and by both finite elements."""

import fehydro as fh

rigidity = fh.Rigidity(D11=1, D22=1, D12=0.9082, D16=0.6724, D26=0.6724, D66=0.9341)
plate = fh.Plate(fh.rectangle(1, 1), rigidity, mass_per_area=1.0)

argyris, ritz = fh.dry_modes(plate, 10), fh.dry_modes(plate, 10, method="ritz")
polynomials = fh.compare_modes(argyris, ritz)
morley = fh.compare_modes(argyris, fh.dry_modes(plate, 10, method="morley", tol=1e-2))
# The paper's beam functions converge slowly here, and with a tol they would warn.
beams = fh.compare_modes(argyris, fh.dry_modes(plate, 10, method="ritz", basis="beam", tol=None))

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(polynomials, morley, beams, sep="\n\n")
    axes = plt.subplots(2, 3, figsize=(11, 6.6), layout="constrained")[1]
    for row, modes in zip(axes, (argyris, ritz)):
        for index, ax in enumerate(row, 3):  # the first three are rigid
            fh.plots.mode(modes, index, ax).set_title(f"{modes.method}: {modes.omega[index]:.5g} rad/s")
    plt.show()
