"""The plate's equation is a sum of terms, Z(omega) = sum_j f_j(omega) A_j, where each A_j comes from a weak form."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from skfem import BilinearForm

from .. import checks
from ..checks import Array
from ..errors import InputError
from .integrands import Integrand, integrand_of
from .places import Place, Rule

Factor = Callable[[float], complex]
Field = Callable[[Array, Array], Array]  # of points and their regions, as the methods of `Material`


def constant(omega: float) -> complex:
    """The factor of a stiffness."""
    return 1.0


def viscous(omega: float) -> complex:
    """The factor of a damper."""
    return -1j * omega


def inertial(omega: float) -> complex:
    """The factor of a mass."""
    return -(omega**2)


@dataclass(frozen=True)
class Term:
    """Adds `factor` times a scikit-fem `BilinearForm` to the plate's weak form, in SI units.

    In the form, `u` and `v` have a value, `grad` and `hess`; `w.x` holds your coordinates, and on an edge `w.n` the
    outward normal. It must be symmetric in `u` and `v`. `factor` is a number, which makes the term a stiffness that
    enters the dry modes, or a function of omega. `on` names a region or an edge; by default it is the whole plate.

    A function that is proportional to -omega^2 makes it a mass, which enters the kinetic energy and the dry modes.
    On a crack a term acts on each of the two sides; on any other line inside the plate, half of it acts on each.
    """

    form: Any
    _: KW_ONLY
    factor: Any = 1
    on: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.form, BilinearForm) or self.form.form is None:
            raise InputError(
                f"A term needs a scikit-fem BilinearForm, not {self.form!r:.60}. Put @skfem.BilinearForm above a "
                "function of (u, v, w)."
            )
        if not callable(self.factor):
            object.__setattr__(self, "factor", checks.complex_number("A term's factor", self.factor))
        if not isinstance(self.on, str | None):
            raise InputError(f"A term's `on` is the name of a region or an edge, not {self.on!r:.60}.")


@dataclass(frozen=True, eq=False)
class GivenFactor:
    """A user's function of omega, whose values are checked."""

    function: Callable[[float], Any]
    name: str

    def __call__(self, omega: float) -> complex:
        return checks.complex_number(f"{self.name} at omega = {omega:.6g}", self.function(float(omega)))


@dataclass(frozen=True, eq=False)
class PlacedTerm:
    """`scale` times `factor(omega)` times a form at a `place` of the plate. The form finds the `fields` in its `w`."""

    name: str
    form: BilinearForm
    place: Place
    origin: Array
    factor: Factor = constant
    scale: complex = 1.0
    fields: Mapping[str, Field] = field(default_factory=dict)
    has_varying_fields: bool = False

    def integrand(self, rule: Rule, region: Array) -> Integrand:
        """At the points of a rule, on a mesh whose cells have those regions."""
        fields = {name: read(rule.points, region[rule.cell]) for name, read in self.fields.items()}
        geometry = {"x": rule.points + self.origin} | ({} if rule.normal is None else {"n": rule.normal})
        found = integrand_of(self.name, self.form, fields, geometry)
        return Integrand(found.coefficients * self.scale, found.orders, found.reads_position)
