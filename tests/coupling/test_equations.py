import subprocess
import sys

import numpy as np
from cases import ANISOTROPIC, TANK, gap, square

from fehydro.coupling.discretisation import Discretisation, WettedPlate
from fehydro.coupling.equations import CoupledEquations, plates_and_water
from fehydro.coupling.radiation import coefficients_at
from fehydro.elements.assembly import finite_elements
from fehydro.hydrodynamics.floating import Floating
from fehydro.hydrodynamics.panels import PanelSet
from fehydro.plates.plate import model_of


def test_the_papers_split_gives_the_coupled_solution():
    model, omega, directions = model_of(square(ANISOTROPIC, "clamped", size=0.34)), 6.0, np.array([0.3])
    basis, panels = finite_elements(model, model.domain), PanelSet(model.domain.cells, np.full(len(model.domain), 4))
    whole = Discretisation((WettedPlate.of(basis, panels),), Floating(TANK).surface([panels], np.array([omega])))
    plates, water = plates_and_water(whole, omega)
    coupled = CoupledEquations(whole, plates, water, np.asarray).solve(directions, 1e-11)

    found = coefficients_at(whole, omega, directions)
    impedance = (basis.stiffness + 9810 * basis.gram - omega**2 * basis.mass).toarray()
    impedance = impedance - omega**2 * found.added_mass - 1j * omega * found.radiation_damping
    assert (
        gap(*map(whole.deflection, (np.linalg.solve(impedance, found.excitation_force), coupled.coefficients))) < 1e-7
    )


def test_coupling_runs_without_sweeps_or_error_control():
    code = "import sys, fehydro.coupling.equations, fehydro.coupling.radiation; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "fehydro.coupling.radiation" in loaded
    assert "fehydro.sweeps" not in loaded
    assert "fehydro.accuracy" not in loaded
