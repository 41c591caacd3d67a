"""Water waves meeting thin elastic plates that float at the surface.

Public names load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .coupling.restore import load
    from .coupling.solve import solve
    from .errors import AccuracyWarning, InputError, ModelWarning
    from .geometry.files.read import read_mesh
    from .geometry.mesh import Mesh
    from .geometry.shapes import disc, polygon, rectangle
    from .hydrodynamics.panels import Panels
    from .hydrodynamics.water import Water
    from .results import plots
    from .results.sea_state import SeaState
    from .structure.attachment import Attachment
    from .structure.comparison import compare_modes
    from .structure.dry_modes import dry_modes
    from .structure.plate import Plate
    from .structure.rigidity import Rigidity

_HOMES = {
    "AccuracyWarning": "errors",
    "Attachment": "structure.attachment",
    "InputError": "errors",
    "Mesh": "geometry.mesh",
    "ModelWarning": "errors",
    "Panels": "hydrodynamics.panels",
    "Plate": "structure.plate",
    "Rigidity": "structure.rigidity",
    "SeaState": "results.sea_state",
    "Water": "hydrodynamics.water",
    "compare_modes": "structure.comparison",
    "disc": "geometry.shapes",
    "dry_modes": "structure.dry_modes",
    "load": "coupling.restore",
    "plots": "results.plots",
    "polygon": "geometry.shapes",
    "read_mesh": "geometry.files.read",
    "rectangle": "geometry.shapes",
    "solve": "coupling.solve",
}

__all__ = [
    "AccuracyWarning",
    "Attachment",
    "InputError",
    "Mesh",
    "ModelWarning",
    "Panels",
    "Plate",
    "Rigidity",
    "SeaState",
    "Water",
    "compare_modes",
    "disc",
    "dry_modes",
    "load",
    "plots",
    "polygon",
    "read_mesh",
    "rectangle",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fehydro' has no attribute {name!r}")
    module = import_module(f".{_HOMES[name]}", __name__)
    return module if name == "plots" else getattr(module, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
