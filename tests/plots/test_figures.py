import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import gap, square

import fehydro as fh


@pytest.mark.parametrize("name", ["spectrum", "coefficients", "far_field", "elevation", "moments", "stress"])
@pytest.mark.slow
def test_plots_take_and_return_axes(swept, name):
    ax = plt.figure().add_subplot(projection="polar" if name == "far_field" else None)
    assert getattr(fh.plots, name)(swept, ax) is ax
    assert "(" in ax.get_ylabel() + ax.get_title()
    ax.figure.canvas.draw()
    plt.close("all")


def test_a_map_of_the_stress_shows_the_stress():
    deck = fh.Rigidity.isotropic(young=3e9, poisson=0.3, thickness=1)
    pontoon = fh.Plate(fh.rectangle(30, 12), deck, mass_per_area=600, draft="floating")
    response = fh.solve(pontoon, fh.Water(20), period=5, tol=1e-2)
    ax = fh.plots.stress(response)
    ax.figure.canvas.draw()
    assert np.nanmax(ax.images[0].get_array()) == pytest.approx(response.largest_stress().value, rel=2e-2)
    plt.close("all")


@pytest.mark.slow
def test_plots_of_plates_and_modes(swept, tmp_path):
    one = fh.rectangle(1, 1)
    named = fh.Mesh(one.points, one.triangles, {r"_a $\b$": one.boundaries["left"]})
    ax = fh.plots.mesh(named)
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [r"_a $\b$"]
    plate = square(edges={"left": "clamped"})
    assert [text.get_text() for text in fh.plots.mesh(plate).get_legend().get_texts()] == ["free", "clamped"]
    axes = fh.plots.compare(*(fh.dry_modes(plate, 2, method=each, tol=1e-2) for each in ("ritz", "argyris")), count=2)
    assert gap(*(ax.images[0].get_array().filled(np.nan) for ax in axes[:, 0])) < 1e-2
    fh.plots.animation(swept, frames=2).save(tmp_path / "wave.gif", writer="pillow", dpi=30)
    assert (tmp_path / "wave.gif").read_bytes().startswith(b"GIF")
    plt.close("all")
