"""Water waves meeting thin elastic plates that float at the surface or lie below it.

Public names load on first use, so that importing the package is instant.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from . import plots
    from .errors import AccuracyWarning, InputError, ModelWarning
    from .formats.read import read_mesh
    from .geometry.mesh import Mesh
    from .geometry.polygon import polygon
    from .geometry.shapes import disc, ellipse, rectangle
    from .hydrodynamics.panels import Panels
    from .hydrodynamics.water import Water
    from .modes.comparison import compare_modes
    from .modes.dry_modes import dry_modes
    from .modes.imported_modes import read_modes
    from .plates.attachment import Attachment
    from .plates.circuit import Circuit
    from .plates.plate import Plate
    from .plates.rigidity import Rigidity
    from .plates.terms import Term
    from .response import load
    from .seas.climate import Climate
    from .seas.sea_state import SeaState
    from .solve import solve

_HOMES = {
    "AccuracyWarning": "errors",
    "Attachment": "plates.attachment",
    "Circuit": "plates.circuit",
    "Climate": "seas.climate",
    "InputError": "errors",
    "Mesh": "geometry.mesh",
    "ModelWarning": "errors",
    "Panels": "hydrodynamics.panels",
    "Plate": "plates.plate",
    "Rigidity": "plates.rigidity",
    "SeaState": "seas.sea_state",
    "Term": "plates.terms",
    "Water": "hydrodynamics.water",
    "compare_modes": "modes.comparison",
    "disc": "geometry.shapes",
    "dry_modes": "modes.dry_modes",
    "ellipse": "geometry.shapes",
    "load": "response",
    "plots": "plots",
    "polygon": "geometry.polygon",
    "read_mesh": "formats.read",
    "read_modes": "modes.imported_modes",
    "rectangle": "geometry.shapes",
    "solve": "solve",
}

__all__ = [
    "AccuracyWarning",
    "Attachment",
    "Circuit",
    "Climate",
    "InputError",
    "Mesh",
    "ModelWarning",
    "Panels",
    "Plate",
    "Rigidity",
    "SeaState",
    "Term",
    "Water",
    "compare_modes",
    "disc",
    "dry_modes",
    "ellipse",
    "load",
    "plots",
    "polygon",
    "read_mesh",
    "read_modes",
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


class _Package(ModuleType):
    """Importing the module `solve` must not hide the function of that name."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name == "solve" and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        """So that a user's function that mentions the package can travel to a worker."""
        return import_module, (__name__,)


sys.modules[__name__].__class__ = _Package
