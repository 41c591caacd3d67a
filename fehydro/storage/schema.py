"""The records of the saved format, and the classes that hold them today.

The texts in `RECORDS` are the format, and never change. When a class is renamed, only the reference to it changes here.
When a field is renamed, its entry becomes `stored_name=field`. A part that a file lacks takes its field's default.
"""

from dataclasses import dataclass
from typing import Any

from ..checks import Array
from ..elements.basis import InPlane, OuterProduct, Shapes
from ..elements.line_loads import LineMeans
from ..elements.reactions import Reactions
from ..elements.sections import Sections
from ..elements.space import Space
from ..geometry.mesh_geometry import MeshGeometry
from ..hydrodynamics.draft.hulls import HullPanels
from ..hydrodynamics.draft.walls import Walls
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.rims import Rims
from ..hydrodynamics.submerged_loads import RootPanels
from ..results.band_reactions import BandReactions
from ..solver.stress_job import RecoveredBand, RecoveredPlate
from ..sweeps.band_solution import BandPlate, BandSolution, CircuitResults, Coarser
from ..sweeps.interpolation import Interpolant
from ..triangles.cells import Cells
from ..triangles.curves import Arc, Line, Spline
from ..triangles.triangulation import Triangulation


@dataclass(frozen=True, eq=False)
class TabulatedFactor:
    """What a file keeps of a user's function of omega: its values at the solved frequencies."""

    omega: Array
    values: Array

    def __call__(self, omega: float) -> complex:
        return complex(self.values[self.omega.searchsorted(omega)])


RECORDS: dict[str, tuple[type, str]] = {
    "Arc": (Arc, "center radius angle sweep"),
    "Line": (Line, "start end"),
    "Spline": (Spline, "knots control"),
    "Cells": (Cells, "corners bulge"),
    "Triangulation": (Triangulation, "points triangles curves curve span label region"),
    "MeshGeometry": (MeshGeometry, "origin points nodes corner_angle exact"),
    "PanelSet": (PanelSet, "cells orders"),
    "RootPanels": (RootPanels, "cells orders"),
    "Space": (Space, "cells element dofs flips"),
    "Shapes": (Shapes, "space region expand unbent_count in_plane"),
    "InPlane": (InPlane, "motions body centres height tilts"),
    "Rims": (Rims, "cells panel at_apex orders across"),
    "Walls": (Walls, "cells edge span powers orders"),
    "HullPanels": (HullPanels, "cells orders draft rims walls depth_order has_lid"),
    "Sections": (Sections, "table row"),
    "OuterProduct": (OuterProduct, "vector"),
    "TabulatedFactor": (TabulatedFactor, "omega values"),
    "Interpolant": (Interpolant, "anchors weights"),
    "CircuitResults": (CircuitResults, "power voltage uniform gain"),
    "BandPlate": (BandPlate, "shapes sections panels mesh circuits tie_forces"),
    "BandSolution": (
        BandSolution,
        "omega interpolant plates coefficients loads near_loads inertia power errors obstacle drift_errors tol coarser "
        "power_errors",
    ),
    "Reactions": (Reactions, "pins on_edges along_edges means"),
    "LineMeans": (LineMeans, "deflection outward_slope shear moment corner_forces"),
    "Coarser": (Coarser, "band error_over_gap"),
    "BandReactions": (BandReactions, "reactions edges is_hinged corner_at forks"),
    "PlateStresses": (
        RecoveredPlate,
        "shapes sections panels moment_errors pressure_errors singular_points singular_radius",
    ),
    "Stresses": (RecoveredBand, "interpolant plates coefficients near_loads largest_moment obstacle"),
}
KINDS = {holder: kind for kind, (holder, _) in RECORDS.items()}


def fields_of(kind: str) -> dict[str, str]:
    """The field of the class that holds each stored name."""
    return {entry.partition("=")[0]: entry.rpartition("=")[2] for entry in RECORDS[kind][1].split()}


def as_record(value: Any) -> tuple[str, dict[str, Any]]:
    """Its kind, and its parts by their stored names."""
    kind = KINDS[type(value)]
    return kind, {name: getattr(value, field) for name, field in fields_of(kind).items()}


def from_record(kind: str, parts: dict[str, Any]) -> Any:
    return RECORDS[kind][0](**{field: parts[name] for name, field in fields_of(kind).items() if name in parts})
