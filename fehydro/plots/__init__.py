"""Pictures and the report."""

from .figures import animation, coefficients, compare, elevation, far_field, mesh, mode, moments, spectrum, stress

__all__ = [
    "animation",
    "coefficients",
    "compare",
    "elevation",
    "far_field",
    "mesh",
    "mode",
    "moments",
    "spectrum",
    "stress",
]
