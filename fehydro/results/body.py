"""One plate of a response."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..geometry.mesh import Mesh
from ..hydrodynamics.panels import PanelSet
from ..structure.basis import Basis
from ..structure.plate import Plate
from ..structure.rigidity import ENTRIES, Rigidity
from ..structure.sections import Sections


@dataclass(frozen=True, eq=False)
class Body:
    """Basis, panels and shoreline are about the plate's origin, which lies at `shift` from the response's centre.

    The first `mode_count` shapes are dry modes, and the rest residual shapes. `inputs` describes the plate in
    values that JSON can hold.
    """

    shift: Array
    basis: Basis
    mode_count: int
    sections: Sections
    panels: PanelSet
    shoreline: Array
    mesh: Mesh
    inputs: dict[str, Any]

    @staticmethod
    def of(plate: Plate, shift: Array, basis: Basis, mode_count: int, panels: PanelSet) -> "Body":
        inputs = {name: _plain(getattr(plate, name)) for name in ("rigidity", "mass_per_area", "edges")}
        inputs["attachments"] = [asdict(each) | {"at": _plain(each.at)} for each in plate.attachments]
        sections = Sections.of(plate._material, basis.space.cells, basis.region)
        return Body(shift, basis, mode_count, sections, panels, plate._domain.shoreline(7), plate.mesh, inputs)

    @property
    def dry_omega(self) -> Array:
        return np.sqrt(np.maximum(np.diag(self.basis.stiffness.real), 0) / np.diag(self.basis.mass))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, Rigidity):
        return {
            name: _plain(getattr(value, name)) for name in (*ENTRIES, "thickness") if getattr(value, name) is not None
        }
    if callable(value):
        return "a function of position"
    return [value.real, value.imag] if isinstance(value, complex) else np.asarray(value).tolist()
