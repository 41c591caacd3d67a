from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from cases import ANISOTROPIC, TANK, square
from hypothesis import settings

import fehydro as fh

matplotlib.use("agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def swept():
    """A lossy clamped square through its first resonance, from two directions."""
    plate = square(replace(ANISOTROPIC * (1 - 0.02j), thickness=0.01), "clamped")
    return fh.solve(plate, TANK, omega=np.linspace(5, 8, 31), wave_direction=[0, 1])
