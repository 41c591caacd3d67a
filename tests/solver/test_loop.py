import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import ANISOTROPIC, ROOT, TANK, assert_same, gap, square, worst

import fehydro as fh
from fehydro.solver import heads
from fehydro.solver.stress_job import StressJob

ICE = fh.Rigidity.isotropic(young=6e9, poisson=0.3, thickness=1)
POINTS = [(0.3, 0.6), (0.9, 0.1)]


class Recording(ThreadPoolExecutor):
    def __init__(self):
        super().__init__(1)
        self.parcels = []

    def submit(self, function, *arguments):
        self.parcels += arguments[1:]
        return super().submit(function, *arguments)


def test_an_executor_takes_the_stresses_while_it_runs():
    with Recording() as executor:
        first, second = (fh.solve(square(), TANK, omega=3, tol=1e-2, executor=executor) for _ in range(2))
        moments = first.moments(POINTS)
    assert [StressJob.__name__.encode() in each for each in executor.parcels] == [False, False, True]
    assert_same(second.moments(POINTS), moments)


@pytest.mark.slow
def test_a_resonance_between_a_bands_ends_keeps_the_promise():
    """Too few frequencies to interpolate. The middle one is a sharp peak, which magnifies every error."""
    plate, angles = square(ANISOTROPIC, "clamped"), np.arange(6.0)
    peaks = fh.solve(plate, TANK, omega=np.linspace(6, 12, 61), tol=1e-2).resonances()
    peak = peaks[np.nanargmin(peaks.width.values)].item()
    response, finer = (
        fh.solve(plate, TANK, omega=omega, tol=tol)
        for omega, tol in ((peak + np.array([-0.4, 0, 0.4]), 1e-3), (peak, 1e-4))
    )
    one = response.sel(peak)
    error = worst(
        [gap(one.deflection(POINTS), finer.deflection(POINTS)), gap(one.far_field(angles), finer.far_field(angles))]
    )
    assert error < one.error_estimate.item() + 1e-4 <= 1.1e-3


@pytest.mark.slow
def test_interpolating_the_head_changes_the_moments_little(monkeypatch):
    plate, points = (
        fh.Plate(fh.disc(150), ICE, mass_per_area=922.5, draft=0),
        np.c_[np.linspace(-150, 150, 41), np.zeros(41)],
    )
    interpolated = fh.solve(plate, fh.Water(), period=9).moments(points)
    monkeypatch.setattr(heads, "SMOOTH_ENOUGH", -1.0)
    assert 0 < gap(interpolated, fh.solve(plate, fh.Water(), period=9).moments(points)) < 2e-3


@pytest.mark.slow
def test_it_compiles_where_no_cache_can_be_written(tmp_path):
    """Files stand where the cache's folders would go, which stops even an administrator."""
    shutil.copytree(ROOT / "fehydro", tmp_path / "fehydro", ignore=shutil.ignore_patterns("__pycache__"))
    for package in tmp_path.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    script = (
        "import sys, fehydro as fh; assert 'numba' not in sys.modules;"
        "plate = fh.Plate(fh.rectangle(1, 1), fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35), mass_per_area=1, "
        "edges='simply_supported'); print(fh.__file__, fh.dry_modes(plate, 1).omega[0])"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "HOME": str(home), "XDG_CACHE_HOME": str(home)}
    environment.pop("NUMBA_CACHE_DIR", None)
    found = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, check=True
    )
    source, omega = found.stdout.decode().split()
    assert source.startswith(str(tmp_path))
    assert float(omega) == pytest.approx(2 * np.pi**2, rel=1e-4)
    assert not list(tmp_path.rglob("*.nbi"))
