"""Rigidity, mass and tension at points of a plate, whether uniform, by region or given as functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError, unknown
from ..geometry.mesh import Mesh, geometry_of
from .rigidity import Rigidity, coupling_of, faces_of, per_volt_of

DEFAULT_REGION = "default"


@dataclass(frozen=True, eq=False)
class Material:
    """One rigidity, mass and tension for each region, each a value or a function of the user's coordinates.

    A rigidity of None is a membrane. Methods take points (n, q, 2) about `origin` and their regions (n,). An axis
    along which nothing varies has length one in the result.
    """

    rigidities: tuple[Any, ...]
    masses: tuple[Any, ...]
    tensions: tuple[Any, ...]
    origin: Array

    @staticmethod
    def on(mesh: Mesh, rigidity: Any, mass: Any, tension: Any, patches: list[Array]) -> tuple["Material", Array]:
        """The material, and the region of each of the mesh's triangles. No region straddles one of the `patches`."""
        rigidities, of_rigidity = _by_region(mesh, "rigidity", rigidity)
        masses, of_mass = _by_region(mesh, "mass_per_area", mass)
        tensions, of_tension = _by_region(mesh, "tension", tension)
        rigidities = [each if callable(each) or each is None else _single(_rigidity(each)) for each in rigidities]
        masses = [each if callable(each) else checks.positive("mass_per_area", each) for each in masses]
        tensions = [each if callable(each) else _uniform_tension(each) for each in tensions]
        kinds, region = np.unique(
            np.column_stack([of_rigidity, of_mass, of_tension, *patches]), axis=0, return_inverse=True
        )
        chosen = [tuple(values[i] for i in index) for values, index in zip((rigidities, masses, tensions), kinds.T)]
        return Material(chosen[0], chosen[1], chosen[2], geometry_of(mesh).origin), region.ravel()

    @property
    def has_functions(self) -> bool:
        return any(map(callable, self.rigidities + self.masses + self.tensions))

    @property
    def is_one(self) -> bool:
        """Whether all regions have the same."""
        return all(each == values[0] for values in (self.rigidities, self.masses, self.tensions) for each in values)

    @property
    def has_tension(self) -> bool:
        return any(callable(each) or np.any(each) for each in self.tensions)

    @property
    def is_membrane(self) -> Array:
        """By region."""
        return np.array([each is None for each in self.rigidities])

    def bending(self, points: Array, region: Array) -> Array:
        return self._of_section(lambda rigidity: rigidity.matrix, np.zeros((3, 3)), points, region)

    def faces(self, points: Array, region: Array) -> Array:
        return self._of_section(faces_of, np.full((4, 3, 3), np.nan), points, region)

    def coupling(self, points: Array, region: Array) -> Array:
        return self._of_section(coupling_of, np.zeros(3), points, region)

    def capacitance(self, points: Array, region: Array) -> Array:
        """Zero where the section is not piezoelectric."""
        none = np.array(0.0)
        return self._of_section(
            lambda each: none if each.capacitance is None else np.asarray(each.capacitance), none, points, region
        )

    def per_volt(self, points: Array, region: Array) -> Array:
        return self._of_section(per_volt_of, np.zeros((3, 3)), points, region)

    def thickness(self, points: Array, region: Array) -> Array:
        """NaN where it is not known."""
        unknown = np.array(np.nan)
        return self._of_section(
            lambda each: unknown if each.thickness is None else np.asarray(each.thickness), unknown, points, region
        )

    def mass(self, points: Array, region: Array) -> Array:
        return self._evaluate(self.masses, lambda value: checks.positives("mass_per_area", value), 0, points, region)

    def tension(self, points: Array, region: Array) -> Array:
        """The membrane forces, as a 2 x 2 matrix."""
        return self._evaluate(self.tensions, _tension, 2, points, region)

    def _of_section(self, read: Callable[[Rigidity], Array], of_membrane: Array, points: Array, region: Array) -> Array:
        return self._evaluate(
            self.rigidities, lambda x: read(_rigidity(x)), of_membrane.ndim, points, region, of_membrane
        )

    def _evaluate(
        self,
        values: tuple[Any, ...],
        read: Callable[[Any], Array],
        axes: int,
        points: Array,
        region: Array,
        of_none: Array | None = None,
    ) -> Array:
        if not any(map(callable, values)):
            table = np.array([of_none if value is None else read(value) for value in values])
            return table[region if len(table) > 1 else [0], None]
        if not len(region):
            return np.zeros((*points.shape[:2], *((2,) * axes if of_none is None else of_none.shape)))
        parts = {}
        for index in np.unique(region):
            value, (x, y) = values[index], (points[region == index] + self.origin).reshape(-1, 2).T
            found = np.asarray(
                _call(value, read, x, y) if callable(value) else of_none if value is None else read(value)
            )
            if found.shape[: found.ndim - axes] not in ((), x.shape):
                raise InputError(f"A function of position must give one value for each of the {len(x)} points.")
            item = found.shape[found.ndim - axes :]
            parts[index] = np.broadcast_to(found, (len(x), *item)).reshape(-1, points.shape[1], *item)
        result = np.empty((*points.shape[:2], *item), np.result_type(*parts.values()))
        for index, part in parts.items():
            result[region == index] = part
        return result


def _call(function: Callable[[Any, Any], Any], read: Callable[[Any], Array], x: Array, y: Array) -> Array:
    try:
        value = function(x, y)
    except InputError:
        raise
    except (TypeError, ValueError):  # written for one point at a time
        return np.array([read(function(a, b)) for a, b in zip(x.tolist(), y.tolist())])
    return read(value)


def _rigidity(value: Any) -> Rigidity:
    if not isinstance(value, Rigidity):
        raise InputError(f"The rigidity must be a Rigidity, such as Rigidity.isotropic(...), not {value!r:.60}.")
    return value


def _single(rigidity: Rigidity) -> Rigidity:
    if (
        rigidity.matrix.ndim > 2
        or np.ndim(rigidity.thickness)
        or np.ndim(rigidity.capacitance)
        or coupling_of(rigidity).ndim > 1
    ):
        raise InputError("The rigidity holds arrays. To vary it, give a function of (x, y) or a dict by region name.")
    return rigidity


def _uniform_tension(value: Any) -> float | tuple[float, ...]:
    array = checks.numbers("tension", value)
    if array.shape not in ((), (3,)):
        raise InputError(f"tension is one number or (xx, yy, xy), in N/m, not {value!r:.60}.")
    return tuple(array.tolist()) if array.ndim else float(array)


def _tension(value: Any) -> Array:
    has_components = isinstance(value, tuple | list) or np.ndim(value) == 2
    if has_components and len(value) != 3:
        raise InputError("A function must give the tension as one value, or as the three components (xx, yy, xy).")
    components = value if has_components else (value, value, 0)
    xx, yy, xy = np.broadcast_arrays(*(checks.numbers("tension", each) for each in components))
    return np.stack([xx, xy, xy, yy], axis=-1).reshape(*xx.shape, 2, 2)


def _by_region(mesh: Mesh, name: str, given: Any) -> tuple[list[Any], Array]:
    """The distinct values, and the one that each triangle takes."""
    count = len(mesh.triangles)
    if not isinstance(given, Mapping):
        return [given], np.zeros(count, int)
    masks = {}
    for key in given:
        if key not in mesh.regions and key != DEFAULT_REGION:
            raise unknown("region", key, mesh.regions)
        masks[key] = np.isin(np.arange(count), mesh.regions[key]) if key in mesh.regions else np.ones(count, bool)
    choice = narrowest(masks, given, name, count)
    if (choice < 0).any():
        where = checks.place(mesh.points[mesh.triangles[choice.argmin()]].mean(axis=0))
        raise InputError(f"The {name} is not given at {where}. Name that region too, or add the key 'default'.")
    return list(given.values()), choice


def narrowest(masks: Mapping[str, Array], values: Mapping[str, Any], what: str, count: int) -> Array:
    """For each item, the position of the smallest named set that holds it, or -1. Other overlaps must agree."""
    names, choice = list(masks), np.full(count, -1)
    for index in sorted(range(len(names)), key=lambda i: -masks[names[i]].sum()):
        mask = masks[names[index]]
        for other in (names[i] for i in np.unique(choice[mask]) if i >= 0):
            nested = masks[other][mask].all() and masks[other].sum() > mask.sum()
            if not nested and not np.all(values[other] == values[names[index]]):
                raise InputError(f"{other!r} and {names[index]!r} overlap but differ in {what}. Name only one of them.")
        choice[mask] = index
    return choice
