"""A plate's description as plain values, and the plate again from those."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import silenced
from ..geometry.mesh import Mesh
from ..plates.attachment import Attachment
from ..plates.circuit import Circuit
from ..plates.plate import Plate
from ..plates.rigidity import ENTRIES, Rigidity

FUNCTION, OF_OMEGA = "a function of position", "a function of omega"
LEFT_OUT = "to", "rotational_damping", "count", "to_plate"  # of an attachment, unless they are given


def inputs_of(plate: Plate) -> dict[str, Any]:
    """What is at its default is left out, except for the rigidity, the mass, the edges and the attachments."""
    inputs = {name: _plain(getattr(plate, name)) for name in ("rigidity", "mass_per_area", "edges")}
    inputs["attachments"] = [
        {name: _plain(x) for name, x in asdict(each).items() if x or name not in LEFT_OUT} for each in plate.attachments
    ]
    terms = [
        {
            "form": getattr(each.form.form, "__name__", "a form"),
            "factor": OF_OMEGA if callable(each.factor) else _plain(each.factor),
            "on": each.on,
        }
        for each in plate.terms
    ]
    circuits = [
        {
            "admittance": OF_OMEGA if callable(each.admittance) else _plain(each.admittance),
            "region": each.region,
            "segmented": bool(each.segmented),
        }
        for each in plate.circuits
    ]
    others = {"tension": _plain(plate.tension), "terms": terms, "circuits": circuits, "submergence": plate.submergence}
    inputs |= {} if plate.draft is None else {"draft": plate.draft}
    inputs |= {} if plate.center_of_mass is None else {"center_of_mass": plate.center_of_mass}
    return inputs | {name: x for name, x in others.items() if x}


def is_whole(inputs: Mapping[str, Any]) -> bool:
    """Whether the plate can be made again. Functions and forms are code, which no file of ours holds."""
    values = [inputs.get(name) for name in ("rigidity", "mass_per_area", "tension")]
    by_region = [x for each in values if isinstance(each, Mapping) for x in each.values()]
    loads = [each["admittance"] for each in inputs.get("circuits", [])]
    return "terms" not in inputs and FUNCTION not in values + by_region and OF_OMEGA not in loads


def plate_from(mesh: Mesh, inputs: Mapping[str, Any]) -> Plate:
    """Its warnings were given when it was first made."""
    with silenced():
        return Plate(
            mesh,
            _rigidity(inputs["rigidity"]),
            mass_per_area=inputs["mass_per_area"],
            edges=inputs["edges"],
            attachments=[Attachment(**each) for each in inputs["attachments"]],
            tension=inputs.get("tension", 0),
            circuits=[
                Circuit(**each | {"admittance": _number(each["admittance"])}) for each in inputs.get("circuits", [])
            ],
            submergence=inputs.get("submergence", 0),
            draft=inputs.get("draft"),
            center_of_mass=inputs.get("center_of_mass"),
        )


def _rigidity(value: Any) -> Any:
    if value is None:
        return None
    if all(isinstance(each, Mapping | None) for each in value.values()):
        return {name: _rigidity(each) for name, each in value.items()}
    return Rigidity(**{name: _number(x) if name in ENTRIES else x for name, x in value.items()})


def _number(value: Any) -> Any:
    return complex(*value) if isinstance(value, list) else value


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, Rigidity):
        return {
            name: _plain(x)
            for name in (*ENTRIES, "thickness", "coupling", "capacitance")
            if (x := getattr(value, name)) is not None
        }
    if callable(value):
        return FUNCTION
    return [value.real, value.imag] if isinstance(value, complex) else np.asarray(value).tolist()
