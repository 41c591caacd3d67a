import numpy as np
import pytest
from cases import ISOTROPIC, TANK, gap
from scipy.integrate import simpson

import fehydro as fh
from fehydro.errors import silenced


def solved_with_modes(condition, *attachments):
    mesh = fh.rectangle(1, 1).with_lines({"line": [[[0.4, 0], [0.4, 1]]]})
    plate = fh.Plate(mesh, ISOTROPIC, mass_per_area=1, edges={"line": condition}, attachments=attachments)
    return fh.solve(fh.dry_modes(plate, 8, tol=1e-2), TANK, omega=5, wave_direction=0.4, tol=None)


@pytest.mark.parametrize(("condition", "share"), [("hinged", 0.5), ("cracked", 1)])
def test_springs_along_lines_pull_by_the_deflection(condition, share):
    response = solved_with_modes(condition, fh.Attachment("top", 300, 20), fh.Attachment("line", 500))
    s = np.linspace(0, 1, 101)

    def integral(x, y):
        return simpson(response.deflection(np.c_[np.broadcast_arrays(x, y)]).values[0, 0], x=s)

    on_top = 0.4 * integral((0.4 - 1e-6) * s, 1) + 0.6 * integral(1 - (0.6 - 1e-6) * s, 1)
    on_line = share * (integral(0.4 - 1e-6, s) + integral(0.4 + 1e-6, s))
    assert gap(response.forces, [-(300 - 5j * 20) * on_top, -500 * on_line]) < 1e-4
    shear = response.shear("top")
    assert gap((shear * shear.length).sum(), response.forces[0, 0, 0]) < 1e-9


def test_the_forces_in_pins_and_hinges_are_refused():
    response = solved_with_modes("hinged", fh.Attachment((0.9, 0.5), np.inf))
    for ask in lambda: response.forces, lambda: response.shear("line"):
        with pytest.raises(fh.InputError, match="only modes"):
            ask()


@pytest.mark.slow
def test_a_warning_blames_the_modes_even_beside_a_singular_point():
    plate = fh.Plate(fh.rectangle(1, 1), ISOTROPIC, mass_per_area=1, attachments=[fh.Attachment((0.5, 0.5), 3e3)])
    with silenced():
        response = fh.solve(fh.dry_modes(plate, 5, tol=1e-2), TANK, omega=5, tol=1e-2)
    with pytest.warns(fh.AccuracyWarning) as caught:
        response.moments([[0.5, 0.5], [0.4, 0.5]])
    assert "The limit is the given modes" in str(caught[-1].message)
