"""A digest of all that decides a band's solution. Functions count by their values, however they are written."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..checks import Array
from ..geometry.meshing import remeshed
from ..structure.basis import Basis
from ..structure.model import PlateModel
from ..sweeps.packing import packed
from .problem import Problem

CELLS_FOR_FUNCTIONS = 4000  # each with 25 points at which they are compared


def fingerprint(problem: Problem, given: Sequence[Basis | None]) -> bytes:
    water, digest = problem.water, hashlib.sha256()
    parts: list[Any] = [
        (water.depth, water.density, water.gravity, problem.tol),
        problem.omega,
        problem.asked_directions,
    ]
    for model, basis in zip(problem.models, given):
        parts += _of_plate(model, problem.omega)
        parts += [] if basis is None else [*packed(basis.shapes).values(), basis.stiffness]
    for part in map(np.ascontiguousarray, parts):
        digest.update(repr((part.shape, part.dtype)).encode() + part.tobytes())
    return digest.digest()


def _of_plate(model: PlateModel, omega: Array) -> Iterator[Any]:
    mesh, degree = model.domain, 1
    yield from (model.origin, model.submergence, model.conditions, *packed(mesh).values())
    yield from (each for pins in model.pins for each in (pins.at, () if pins.to is None else pins.to))
    if model.has_functions:
        mesh, degree = remeshed(mesh, np.sqrt(2.3 * model.area / CELLS_FOR_FUNCTIONS), 1e-6 * mesh.extent), 5
    for electrode in model.electrodes:
        yield from (
            electrode.regions,
            electrode.is_segmented,
            [complex(electrode.shunt(each)) for each in omega.tolist()],
        )
        yield model.material.coupling(mesh.cells.quadrature(2 * degree)[0], mesh.region)
    for term in model.terms:
        yield [complex(term.factor(each)) for each in omega.tolist()]
        for rule in term.place.rules(mesh, degree):
            yield from (rule.points, rule.weights, () if rule.other is None else rule.other.points)
            yield term.integrand(rule, mesh.region).coefficients
