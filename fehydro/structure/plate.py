"""A plate: its shape, material, edge conditions and attachments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError, unknown
from ..geometry.files.foreign import as_mesh
from ..geometry.tracing import traced
from .attachment import Attachment
from .material import Material, narrowest

CONDITIONS = ("free", "simply_supported", "clamped")
FREE, SIMPLY_SUPPORTED, CLAMPED = range(3)
TENSOR_SCALE = 1, 1, 2**0.5  # with it, the eigenvalues of D do not change as the material turns


class Plate:
    """A thin plate that floats at the surface.

    `mesh` is a `Mesh`, or a scikit-fem or meshio mesh. `rigidity` and `mass_per_area` (kg/m2) are each a value, a
    function of (x, y), or a dict of those by region name. `edges` is "free", "clamped" or "simply_supported", or a
    dict of those by edge name, with other edges free. Where names overlap, the smaller set decides.
    """

    def __init__(
        self,
        mesh: Any,
        rigidity: Any,
        *,
        mass_per_area: Any,
        edges: str | Mapping[str, str] = "free",
        attachments: Sequence[Attachment] = (),
    ) -> None:
        self.mesh = as_mesh(mesh)
        self.rigidity = dict(rigidity) if isinstance(rigidity, Mapping) else rigidity
        self.mass_per_area = dict(mass_per_area) if isinstance(mass_per_area, Mapping) else mass_per_area
        self.edges = {k: _condition(v) for k, v in edges.items()} if isinstance(edges, Mapping) else _condition(edges)
        self.attachments = tuple(attachments) if isinstance(attachments, list | tuple) else (attachments,)
        if any(not isinstance(each, Attachment) for each in self.attachments):
            raise InputError("attachments must be a list of Attachment, such as [Attachment((0, 0), stiffness=1e4)].")
        self._origin = self.mesh._origin
        self._material, region = Material.on(self.mesh, rigidity, mass_per_area)

        # An edge's label is a row of `_supports`: its condition, then what is attached along it.
        domain = self.mesh._traced
        supports = np.zeros((len(domain.twin), 5))
        supports[:, 0] = self._conditions()
        for each in self.attachments:
            if isinstance(each.at, str):
                supports[self._edge(each.at), 1:] += each.stiffness, each.damping, each.mass, each.rotational_stiffness
        used = supports.any(axis=1)
        rows, inverse = np.unique(supports[used], axis=0, return_inverse=True)
        self._supports, label = np.r_[np.zeros((1, 5)), rows], np.zeros(len(supports), int)
        label[used] = inverse.ravel() + 1
        inner = (domain.twin >= 0) & (used | (region.repeat(3) != region[domain.twin // 3]))
        domain = replace(domain, label=label.reshape(-1, 3), region=region)
        self._domain = traced(domain, inner, self.mesh._middles, self.mesh.corner_angle) if inner.any() else domain

        self._point_attachments = [each for each in self.attachments if not isinstance(each.at, str)]
        self._points = np.array([each.at for each in self._point_attachments]).reshape(-1, 2) - self._origin
        if len(self._points) and (off := self._domain.cells.locate(self._points) < 0).any():
            raise InputError(f"The attachment at {checks.place(self._points[off][0] + self._origin)} is off the plate.")

        points, weights = self._domain.cells.quadrature(4)
        self._mean_mass = float((self._material.mass(points, region) * weights).sum() / weights.sum())
        bending = self._material.bending(points[:, :1], region).real * np.outer(TENSOR_SCALE, TENSOR_SCALE)
        self._softest = float(np.linalg.eigvalsh(bending)[..., 0].min())

    def _edge(self, name: str) -> Array:
        if name not in self.mesh.boundaries:
            raise unknown("edge name", name, self.mesh.boundaries)
        return self.mesh._named(name)

    def _conditions(self) -> Array:
        boundary = self.mesh._traced.twin < 0
        if isinstance(self.edges, str):
            return boundary * CONDITIONS.index(self.edges)
        choice = narrowest({name: self._edge(name) for name in self.edges}, self.edges, "condition", len(boundary))
        return np.array([CONDITIONS.index(value) for value in self.edges.values()] + [FREE])[choice]

    def _condition_of(self, label: Array) -> Array:
        return self._supports[label, 0].astype(int)

    def __repr__(self) -> str:
        extras = f", {len(self.attachments)} attachments" if self.attachments else ""
        return f"<Plate: {self.mesh.area:.6g} m2, {self._mean_mass:.6g} kg/m2, edges {self.edges!r}{extras}>"


def _condition(name: Any) -> str:
    spelled = str(name).strip().lower().replace(" ", "_").replace("-", "_")
    if spelled not in CONDITIONS:
        raise unknown("edge condition", name, CONDITIONS)
    return spelled
