"""A plate as the user describes it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from .. import checks
from ..errors import InputError
from ..formats.meshes.foreign import as_mesh
from .attachment import Attachment, as_matrix
from .circuit import Circuit
from .conditions import condition_name
from .hull import FLOATING
from .model import PlateModel
from .modelling import modelled
from .plausibility import warn_of_absurd_section
from .rows_of_points import one_by_one
from .terms import Term


class Plate:
    """A thin plate that floats at the surface, or lies `submergence` metres below it.

    `mesh` is a `Mesh`, or a scikit-fem or meshio mesh. `rigidity`, `mass_per_area` (kg/m2) and `tension` (N/m, one
    number or (xx, yy, xy); negative compresses) are each a value, a function of (x, y), or a dict of those by region
    name. With tension, a rigidity of None is a membrane.

    `edges` is "free", "clamped" or "simply_supported", or a dict of those by edge name, with other edges free. A line
    inside the plate may also be "hinged" or "cracked". Where names overlap, the smaller set decides.

    `terms` add weak forms of your own to the plate's equation. A piezoelectric plate without `circuits` is
    short-circuited.

    With a `draft`, in metres or "floating" for that at which it displaces its own mass, the plate has a flat bottom
    and upright walls, and also surges, sways and yaws. `center_of_mass` is then the height of that and of the
    mid-surface above still water. With None, `solve` warns where a zero draft costs a few per cent; 0 accepts it.
    """

    def __init__(
        self,
        mesh: Any,
        rigidity: Any,
        *,
        mass_per_area: Any,
        edges: str | Mapping[str, str] = "free",
        attachments: Sequence[Attachment] = (),
        terms: Sequence[Term] = (),
        tension: Any = 0,
        circuits: Sequence[Circuit] = (),
        submergence: float = 0,
        draft: float | str | None = None,
        center_of_mass: float | None = None,
    ) -> None:
        self.mesh = as_mesh(mesh)
        self.rigidity, self.mass_per_area, self.tension = (
            dict(each) if isinstance(each, Mapping) else each for each in (rigidity, mass_per_area, tension)
        )
        self.edges = (
            {name: condition_name(each) for name, each in edges.items()}
            if isinstance(edges, Mapping)
            else condition_name(edges)
        )
        self.attachments = one_by_one(
            self.mesh, _listed("attachments", attachments, Attachment, "(0, 0), stiffness=1e4")
        )
        self.terms = _listed("terms", terms, Term, "form, factor=2.0")
        self.circuits = _listed("circuits", circuits, Circuit, "1e-3, segmented=True")
        self.submergence = checks.positive("submergence, the depth below the surface,", submergence, allow_zero=True)
        self.draft = _draft(draft)
        self.center_of_mass = None if center_of_mass is None else checks.number("center_of_mass", center_of_mass)
        _require_fitting_draft(self)
        model = modelled(
            self.mesh,
            self.rigidity,
            self.mass_per_area,
            self.tension,
            self.edges,
            [each for each in self.attachments if each.to_plate is None],
            self.terms,
            self.circuits,
            self.submergence,
        )
        self._model = replace(model, draft=self.draft or 0.0, center_of_mass=self.center_of_mass)
        warn_of_absurd_section(self._model)

    def __repr__(self) -> str:
        counts = {"attachments": len(self.attachments), "terms": len(self.terms), "circuits": len(self.circuits)}
        extras = "".join(f", {count} {name}" for name, count in counts.items() if count)
        if self.submergence:
            extras += f", {self.submergence:g} m down"
        if self.draft:
            extras += ", floating" if self.draft == FLOATING else f", a draft of {self.draft:g} m"
        return f"<Plate: {self.mesh.area:.6g} m2, {self._model.mean_mass:.6g} kg/m2, edges {self.edges!r}{extras}>"


def model_of(plate: Plate) -> PlateModel:
    """The way in for the rest of the package."""
    return plate._model


def _draft(given: Any) -> float | str | None:
    if given is None or (isinstance(given, str) and given == FLOATING):
        return given
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) < float("inf"):
        raise InputError(f'draft is the depth of the bottom in metres, 0, "{FLOATING}" or None, not {given!r:.60}.')
    return float(given)


def _require_fitting_draft(plate: Plate) -> None:
    if plate.draft and plate.submergence:
        raise InputError(
            "A plate cannot have both a draft and a submergence, as a submerged one is thin and has no walls. Leave "
            "one of them out."
        )
    if plate.draft:
        return
    if plate.center_of_mass is not None:
        raise InputError(f'center_of_mass has no effect without a draft. Give draft="{FLOATING}", or leave it out.')
    for index, each in enumerate(plate.attachments):
        if as_matrix(each.stiffness)[:2].any() or as_matrix(each.damping)[:2].any():
            raise InputError(
                f"Attachment {index} has a horizontal spring or damper, and a plate without a draft has no horizontal "
                f'motion. Give the plate draft="{FLOATING}", or give the attachment one number, which is vertical.'
            )


def _listed(name: str, given: Any, kind: type, example: str) -> tuple[Any, ...]:
    items = tuple(given) if isinstance(given, list | tuple) else (given,)
    if any(not isinstance(each, kind) for each in items):
        raise InputError(f"{name} must be a list of {kind.__name__}, such as [{kind.__name__}({example})].")
    return items
