"""Put a plate in the water: work out its draft, and what follows from that."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..checks import Array
from ..triangles.triangulation import Triangulation
from . import forms
from .hull import FLOATING, Hull, bodies_of, hydrostatic, in_plane_steps
from .model import PlateModel
from .places import Area, Rule
from .terms import PlacedTerm, inertial

DIGITS = 10  # of a floating draft, so that equal plates get the very same one


def afloat(model: PlateModel, density: float, gravity: float) -> PlateModel:
    """The walls' hydrostatic pressure and the weight together add a tension of -rho g d (z0 + d / 2)."""
    if not model.draft:
        return model
    domain, body = model.domain, bodies_of(model.domain)
    points, weights = domain.cells.quadrature(4)
    centres = np.transpose([np.bincount(body, (weights * x).sum(axis=1)) for x in np.moveaxis(points, -1, 0)])
    centres = centres / np.bincount(body, weights.sum(axis=1))[:, None]
    inertia = np.zeros((len(centres), 3, 3))
    fine = model.resolved(domain.longest_edge_first()) if model.has_functions else domain
    bodies = body[domain.cells.nearest(fine.cells.quadrature(1)[0][:, 0])]
    for rule, masses in lumped_masses(model, fine):
        owner = bodies[rule.cell]
        steps = in_plane_steps(rule.points - centres[owner, None])
        np.add.at(inertia, owner, np.einsum("nq,nqia,nqib->nab", masses, steps, steps))

    floating = inertia[:, 0, 0].sum() / (density * weights.sum())
    draft = float(f"{floating:.{DIGITS}g}" if model.draft == FLOATING else model.draft)
    height = _default_height(model, draft) if model.center_of_mass is None else model.center_of_mass
    tension = -density * gravity * draft * (height + draft / 2)
    term = PlacedTerm("The water's tension", forms.tilting, Area(), model.origin, hydrostatic, tension)
    terms = (*model.terms, term) if tension else model.terms
    return replace(model, terms=terms, hull=Hull(draft, height, body, centres, inertia))


def lumped_masses(model: PlateModel, mesh: Triangulation) -> Iterator[tuple[Rule, Array]]:
    """Rules, and the mass at each of their points. A connector has no weight."""
    for term in (each for each in model.terms if each.factor is inertial):
        for rule in (each for each in term.place.rules(mesh, 3) if each.other is None):
            yield rule, rule.weights * term.integrand(rule, mesh.region).coefficients[..., 0, 0].real


def _default_height(model: PlateModel, draft: float) -> float:
    """Half the mean thickness above the bottom or, with no thickness, half the draft."""
    points, weights = model.domain.cells.quadrature(4)
    thickness = np.nan_to_num(model.material.thickness(points, model.domain.region), nan=draft)
    return (
        float(thickness.flat[0] if np.ptp(thickness) == 0 else (thickness * weights).sum() / weights.sum()) / 2 - draft
    )
