"""A digest of all that decides a band's solution.

Every field of the problem counts, without being named here. Functions count by their values, however they are
written, so that a change in a closure, a global or a file that they read is seen. One that this module does not know
how to evaluate is an error, and is never passed over.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..checks import Array
from ..elements.basis import Basis
from ..meshing.remeshing import remeshed, size_for_count
from ..plates.material import Material
from ..plates.model import PlateModel
from ..plates.terms import PlacedTerm
from ..solver.problem import Problem
from ..solver.sizes import for_response
from ..triangles.triangulation import Triangulation
from .packing import packed

CELLS_FOR_FUNCTIONS = 4000  # of an even mesh, on which they are compared too
DEGREE = 5  # of Argyris elements, so that functions are compared at the very points where the solver reads them


def fingerprint(problem: Problem, given: Sequence[Basis | None]) -> bytes:
    omega = problem.omega
    plates = [_of_plate(model, omega, meshes) for model, meshes in zip(problem.models, _meshes(problem))]
    modes = [
        basis and _fields(basis, terms=[(_at_frequencies(factor, omega), each) for factor, each in basis.terms.items()])
        for basis in given
    ]
    return _digest([_fields(problem, models=plates), modes]).encode()


def _digest(value: Any) -> str:
    digest = hashlib.sha256()
    for name, array in packed(value, lambda record: (type(record).__name__, _fields(record))).items():
        if array.dtype.hasobject:
            raise TypeError(f"{name} holds no plain numbers, so a checkpoint could not tell whether it has changed.")
        digest.update(repr((name, array.shape, array.dtype.str)).encode() + array.tobytes())
    return digest.hexdigest()


def _fields(record: Any, **evaluated: Any) -> dict[str, Any]:
    """All those of a dataclass, with values in the place of the ones that hold functions."""
    return {each.name: getattr(record, each.name) for each in fields(record)} | evaluated


def _meshes(problem: Problem) -> list[list[Triangulation]]:
    """Where each plate's functions are compared. The solver's first mesh sees narrow things at edges and moorings."""
    meshes = [[model.domain] for model in problem.models]
    for own, model in zip(meshes, problem.models):
        if model.has_functions:
            size = size_for_count(model.area, CELLS_FOR_FUNCTIONS)
            (first,) = for_response(replace(problem, models=(model,)))
            own += [remeshed(model.domain, size, 1e-6 * model.domain.extent), first.pair.fine_mesh]
    return meshes


def _of_plate(model: PlateModel, omega: Array, meshes: Sequence[Triangulation]) -> dict[str, Any]:
    electrodes = [
        _fields(each, shunt=_fields(each.shunt, load=_at_frequencies(each.shunt.admittance, omega)))
        for each in model.electrodes
    ]
    terms = [_of_term(term, omega, meshes) for term in model.terms]
    return _fields(model, material=_of_material(model.material, meshes), terms=terms, electrodes=electrodes)


def _of_term(term: PlacedTerm, omega: Array, meshes: Sequence[Triangulation]) -> dict[str, Any]:
    """A form with `fields` is the package's own, and reads only the material."""
    form = [
        _digest(term.integrand(rule, mesh.region))
        for mesh in (() if term.fields else meshes)
        for rule in term.place.rules(mesh, DEGREE)
    ]
    return _fields(term, form=form, factor=_at_frequencies(term.factor, omega), fields=list(term.fields))


def _of_material(material: Material, meshes: Sequence[Triangulation]) -> dict[str, Any]:
    def evaluated(value: Any, region: int) -> Any:
        if not callable(value):
            return value
        points = [mesh.cells[mesh.region == region].quadrature(2 * DEGREE)[0].reshape(-1, 2) for mesh in meshes]
        return _at_points(value, *(np.concatenate(points) + material.origin).T)

    return {
        name: [evaluated(each, region) for region, each in enumerate(value)] if isinstance(value, tuple) else value
        for name, value in _fields(material).items()
    }


def _at_points(function: Callable[[Any, Any], Any], x: Array, y: Array) -> Any:
    """All that it returns: with a rigidity come its thickness, its plies' stresses and its coupling."""
    try:
        value = function(x, y)
    except (TypeError, ValueError):  # written for one point at a time
        return np.array([_digest(function(a, b)) for a, b in zip(x.tolist(), y.tolist())], "S")
    return _digest(value)


def _at_frequencies(function: Callable[[float], complex], omega: Array) -> Array:
    return np.array([function(each) for each in omega.tolist()], complex)
