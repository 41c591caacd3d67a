"""The seam between the water and the plates: the water sees only deflections on panels, and returns pressures.

A way of meeting the water is an `Immersion`. It lays a `PanelMesh` under each plate, and makes a `Surface` of all their
panels, which gives a `WaterEquation` at each frequency. There are three: `floating.py`, `submerged.py` and `draft/`.

A *head* is psi = i omega phi / g, the dynamic pressure over rho g. Arrays have a column for each wave. In a
`WaterEquation` they hold node values times sqrt(weight), so that a product of two integrates. Heads and deflections
have the same *rows*, which run over the wetted nodes of one plate after another.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from scipy import sparse

from ..algebra.krylov import Operator
from ..checks import Array
from ..triangles.cells import Cells
from ..triangles.triangulation import Triangulation
from .endless import EndlessPlate
from .footprint import Footprint, PanelPlan
from .panels import Panels, PanelSet
from .water import Water

Field = Callable[[float, Array], Array]  # at fixed points, from a frequency and the plain node values of the loads


class ByField(NamedTuple):
    """A number for each of the fields for which `tol` holds."""

    deflection: float
    elevation: float
    far_field: float
    in_plane: float


class WaterEquation(Protocol):
    """The water at one frequency."""

    omega: float

    def incident(self, directions: Array) -> Array:
        """The head on the plates that does not depend on their motion."""

    def load(self, head: Array, deflection: Array) -> Array:
        """The source of the scattered wave. On a plate without a draft it is the whole pressure over rho g."""

    def passing(self, directions: Array) -> Array | None:
        """The load of the undisturbed wave, if it has one. It scatters nothing, and is best left out."""

    def scattered(self, load: Array, deflection: Array) -> Array:
        """The rest of the head."""

    def asymmetry(self, load: Array) -> Array | None:
        """What `scattered` leaves out in order to be exactly symmetric, if anything."""

    def head_on_given(self, incident: Array, deflection: Array) -> Array:
        """The whole head on plates whose deflection is prescribed."""

    def preconditioner(self, likeness: EndlessPlate) -> Operator:
        """Roughly, from the incident head to the whole one."""


class Surface(Protocol):
    """The wetted surface of all plates, for a band of frequencies."""

    @property
    def immersion(self) -> "Immersion": ...

    @property
    def panels(self) -> PanelSet:
        """Those of the plates' own planes."""

    def on_panels(self, values: Array) -> Array:
        """From plain values by row to those at their nodes."""

    @property
    def row_roots(self) -> Array:
        """A column of sqrt(weight), which takes plain values to those of a `WaterEquation`."""

    @property
    def load_roots(self) -> Array:
        """The same for the rows of a load."""

    def pressures(self, loads: Array) -> Array:
        """From plain loads to the pressure over rho g by row, less the undisturbed wave's."""

    @property
    def panel_of_row(self) -> Array:
        """It is -1 on walls and lids."""

    def row_sampling(self, points: Array, panel: Array) -> sparse.csr_array:
        """From plain values by row to those at points in their `panel`, or to zero if that is -1."""

    def missed_heads(self, heads: Array) -> Array:
        """About what their polynomials miss between the nodes, times sqrt(weight) as they are."""

    def highest_loads(self, loads: Array) -> Array:
        """What one order less would miss of them, times sqrt(weight) as they are."""

    def undisturbed(self, omega: float, directions: Array) -> Array:
        """The plain head that the wave would put on each row if it passed unchanged."""

    def undisturbed_at(self, points: Array) -> Callable[[float, Array], Array]:
        """The same at points of the plates."""

    def scattered_heads(self, omega: float, directions: Array, loads: Array, deflections: Callable[[], Array]) -> Array:
        """The rest of the head on each row. All are plain values, and the deflections are asked for only if needed."""

    def prepared(self) -> "Surface":
        """Itself, with its geometry worked out on all cores before the frequencies are shared among them."""

    def at(self, omega: float) -> WaterEquation: ...

    def waves_at(self, points: Array) -> Field:
        """The scattered elevation, at points of the free surface."""

    def heads_at(self, points: Array) -> Field:
        """At points of the plates, the head less that of the `undisturbed` wave."""

    def far_field(self, omega: float, loads: Array, angles: Array) -> Array:
        """The loads are plain node values."""


class PlaneRows:
    """What a `Surface` has if its rows are just the nodes of its panels, and its load is their pressure."""

    panels: PanelSet

    @property
    def row_roots(self) -> Array:
        return self.panels.root_weights

    load_roots = row_roots

    def on_panels(self, values: Array) -> Array:
        return values

    pressures = on_panels

    @property
    def panel_of_row(self) -> Array:
        return self.panels.panel_of_node

    def row_sampling(self, points: Array, panel: Array) -> sparse.csr_array:
        return self.panels.sampling(points, panel)

    def missed_heads(self, heads: Array) -> Array:
        """The head is singular at an edge, so its next polynomials may be as large as its highest."""
        return self.panels.highest_part(heads)

    def highest_loads(self, loads: Array) -> Array:
        return self.panels.highest_part(loads)


class PanelMesh(Protocol):
    """The panels of one plate, about its own origin."""

    @property
    def panels(self) -> PanelSet: ...

    @property
    def plate(self) -> Footprint: ...

    @property
    def plan(self) -> PanelPlan: ...

    @property
    def base(self) -> Triangulation:
        """The mesh from which the plate's finite elements are refined."""

    @property
    def nesting(self) -> Cells | None:
        """The cells in which those must nest, if any."""

    @property
    def waterline(self) -> Array:
        """The points at which the elevation is least accurate."""

    def finer(self, levels: Array) -> "PanelMesh":
        """With each panel improved that many times."""

    def fixed(self, panels: Panels) -> PanelSet:
        """What a user's choice of panels means on this plate."""


class Immersion(Protocol):
    """How the plates meet the water."""

    @property
    def water(self) -> Water: ...

    @property
    def buoyancy(self) -> float:
        """The stiffness that the water adds to the plates, in N/m3. The pressure is rho g psi less this times w."""

    @property
    def is_at_surface(self) -> bool:
        """Whether the elevation over a plate is its deflection."""

    @property
    def error_over_gap(self) -> ByField:
        """The panels' error over their difference from one order lower."""

    @property
    def imbalance(self) -> float:
        """Of energy, that a job of many waves may have. It is zero if the equation itself conserves energy exactly."""

    @property
    def most_nodes(self) -> float:
        """That the operator can take, whatever the memory."""

    @property
    def nodes_of_overhead(self) -> float:
        """That take as long to solve as the least job does, as timed on benchmarks/jobs.py."""

    def is_exact(self, nodes: int, waves: int) -> bool:
        """Whether the operator of so many nodes is exact to rounding."""

    def mobility(self, omega: float, k: Array) -> Array:
        """alpha w / psi for a wave of wavenumber k along an endless plate."""

    def head_of_load(self, omega: float, k: Array) -> Array:
        """About the head that a unit load makes, if its wavenumber k is well above the wave's."""

    def plan(self, plate: Footprint) -> PanelPlan: ...

    def first_panels(self, plates: Sequence[Footprint]) -> Sequence[PanelMesh]: ...

    def surface(self, panels: Sequence[PanelSet], omega: Array, wave_count: int = 1, residual: float = 0.0) -> Surface:
        """Of each plate's panels, for the sorted frequencies and those between, with about that many waves at once,
        solved to `residual`.
        """

    def unseen_layer(self, plate: Footprint, panels: PanelSet) -> float:
        """The moments' relative error from a bending layer that the panels are too wide to see."""

    def edge_errors(self, panels: PanelSet, loads: Array, outline: Array, points: Array) -> Array:
        """What the panels miss of the pressure at points beside an edge, for `loads` (anchor, node, direction)."""

    def warn_of_limits(self, omega: float, area: float, thickness: float) -> None:
        """Where the model or the operator ends, for plates of that whole area and greatest thickness."""
