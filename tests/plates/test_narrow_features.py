import numpy as np
import pytest
import skfem
from cases import gap

import fehydro as fh
from fehydro.errors import silenced

DECK, MESH = fh.Rigidity.isotropic(young=1e10, poisson=0.2, thickness=0.8), fh.rectangle(80, 30)
AT, WIDTH = (50, 12), 0.4


def bump(x, y):
    """Its integral is one, and its tail underflows."""
    return np.exp(-((x - AT[0]) ** 2 + (y - AT[1]) ** 2) / WIDTH**2) / (np.pi * WIDTH**2)


def solved(mesh=MESH, rigidity=DECK, **options):
    plate = fh.Plate(mesh, rigidity, **{"mass_per_area": 400, "draft": 0} | options)
    return fh.solve(plate, fh.Water(30), period=8, wave_direction=0.4, tol=1e-2)


def test_a_narrow_damper_takes_the_power_of_one_at_a_point():
    term = fh.Term(skfem.BilinearForm(lambda u, v, w: bump(*w.x) * u * v), factor=lambda omega: -2e4j * omega)
    assert (
        gap(solved(terms=[term]).absorbed_power, solved(attachments=[fh.Attachment(AT, damping=2e4)]).absorbed_power)
        < 1e-3
    )


@pytest.mark.parametrize("draft", [0, pytest.param("floating", marks=pytest.mark.slow)])
def test_a_narrow_mass_moves_and_floats_as_one_at_a_point(draft):
    spread = solved(mass_per_area=lambda x, y: 400 + 4e4 * bump(x, y), draft=draft)
    at_a_point = solved(attachments=[fh.Attachment(AT, mass=4e4)], draft=draft)
    assert gap(spread.kinetic_energy, at_a_point.kinetic_energy) < 1e-3


@pytest.mark.slow
def test_a_narrow_groove_is_near_that_of_a_region_or_warns_of_the_gap():
    mesh, at = (
        MESH.with_regions({"groove": [(40, 0), (40.15, 0), (40.15, 30), (40, 30)]}),
        [(10, 0), (40, 15), (80, 30)],
    )
    exact = solved(mesh, {"groove": DECK * 0.02, "default": DECK}).deflection(at)
    with silenced():
        found = solved(MESH, lambda x, y: DECK * np.where((x > 40) & (x < 40.15), 0.02, 1))
    assert gap(found.deflection(at), exact) < max(found.error_estimate.item(), 1e-2) < 0.2
