"""Read a weak form as a small matrix of coefficients at each point.

A bilinear form is j(v) . C j(u), where the jet j = [w, w_x, w_y, w_xx, w_yy, 2 w_xy]. Calling it on the 36 pairs of
unit jets gives C. That serves finite elements and Rayleigh-Ritz alike, and shows whether the form is symmetric.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from skfem import BilinearForm, DiscreteField
from skfem.assembly.form.form import FormExtraParams

from ..checks import Array, place
from ..errors import InputError

JET = 6  # a deflection, its two slopes and its three curvatures
BY_ORDER = (slice(0, 1), slice(1, 3), slice(3, 6))  # the jet's value, gradient and curvature
ROUNDING = 1e-10  # of the coefficients that are compared

# The pairs of unit jets, and then a pair of mixed ones, which shows whether the form is bilinear.
TESTS = np.r_[np.repeat(np.eye(JET), JET, axis=0), [[0.7, -1.3, 0.4, 1.9, -0.6, 1.1]]]
TRIALS = np.r_[np.tile(np.eye(JET), (JET, 1)), [[-1.6, 0.5, 1.2, -0.8, 1.4, 0.3]]]


@dataclass(frozen=True, eq=False)
class Integrand:
    """`coefficients` is C, as (n or 1, q or 1, 6, 6). `orders` are those of the derivatives that it involves."""

    coefficients: Array
    orders: tuple[int, ...]
    reads_position: bool

    @property
    def used(self) -> Array:
        """The rows and columns of C that belong to `orders`."""
        index = np.r_[tuple(BY_ORDER[order] for order in self.orders)]
        return self.coefficients[..., index[:, None], index]


class _Parameters(FormExtraParams):
    """The form's `w`, which notes what is read from it. Any method of a dict counts as reading all of it."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.__dict__["read"] = set()

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return super().__getitem__(name)

    def __iter__(self) -> Iterator[str]:
        """With this overridden, Python takes `dict(w)` and `**w` through `keys` too."""
        return iter(self.keys())

    def __getattribute__(self, name: str) -> Any:
        if name in vars(dict):
            self.read.update(dict.keys(self))
        return super().__getattribute__(name)


def integrand_of(
    name: str, form: BilinearForm, fields: Mapping[str, Array], geometry: Mapping[str, Array]
) -> Integrand:
    """`fields` and `geometry` hold arrays (n or 1, q or 1, ...). The latter are only spelt out if the form
    reads them.
    """
    values, read = _probed(name, form, fields, {key: each[:1, :1] for key, each in geometry.items()})
    if read & set(geometry):
        values, read = _probed(name, form, fields, geometry)
    points = np.broadcast_to(geometry["x"][: len(values), : values.shape[1]], (*values.shape[:2], 2))
    if (undefined := ~np.isfinite(values).all(axis=-1)).any():
        raise InputError(f"{name} gives NaN or infinity at {place(points[undefined][0])}. Make it finite on the plate.")

    coefficients = values[..., :-1].reshape(*values.shape[:2], JET, JET)
    size = ROUNDING * np.abs(coefficients).max(axis=(-1, -2)) + 1e-300  # the tail of a bump underflows
    if (np.abs(values[..., -1] - TESTS[-1] @ coefficients @ TRIALS[-1]) > 100 * size).any():
        raise InputError(f"{name} is not bilinear. Each of its parts must be linear in u and in v.")
    mirrored = coefficients.swapaxes(-1, -2)
    lopsided = (
        np.abs(coefficients - mirrored)
        > 100 * ROUNDING * np.abs(coefficients + mirrored) + 1e-4 * size[..., None, None]
    )
    if lopsided.any():
        raise InputError(
            f"{name} is not symmetric: swapping u and v changes it, as at "
            f"{place(points[lopsided.any(axis=(-1, -2))][0])}. Write it so that u and v enter alike."
        )
    orders = tuple(order for order, rows in enumerate(BY_ORDER) if coefficients[..., rows, :].any())
    return Integrand(coefficients if coefficients.imag.any() else coefficients.real, orders, "x" in read)


def _probed(
    name: str, form: BilinearForm, fields: Mapping[str, Array], geometry: Mapping[str, Array]
) -> tuple[Array, set[str]]:
    """The form's values, (n or 1, q or 1, pair of jets). To scikit-fem, points pass for cells and pairs for points."""
    shape = np.broadcast_shapes(*(each.shape[:2] for each in (*fields.values(), *geometry.values())))
    count = int(np.prod(shape))

    def spread(values: Array) -> Array:
        flat = np.broadcast_to(values, (*shape, *values.shape[2:])).reshape(count, *values.shape[2:])
        return np.broadcast_to(np.moveaxis(flat, 0, -1)[..., None], (*values.shape[2:], count, len(TESTS)))

    def function(jets: Array) -> DiscreteField:
        w, x, y, xx, yy, twist = jets.T
        parts = w, np.array([x, y]), np.array([[xx, twist / 2], [twist / 2, yy]])
        value, grad, hess = (np.broadcast_to(each[..., None, :], (*each.shape[:-1], count, len(w))) for each in parts)
        return DiscreteField(value, grad, hess=hess)

    given = {key: spread(each) for key, each in fields.items()}
    w = _Parameters(given | {key: DiscreteField(spread(each)) for key, each in geometry.items()} | form.params)
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(form.form(function(TRIALS), function(TESTS), w))
        return (np.broadcast_to(values, (count, len(TESTS))) * 1.0).reshape(*shape, -1), w.read
    except (AttributeError, KeyError, TypeError, ValueError, IndexError, NotImplementedError) as error:
        raise InputError(
            f"{name} cannot be evaluated ({type(error).__name__}: {error}). A form returns one number a point, from "
            "u and v with their grad and hess, w.x, and on an edge w.n. There is no w.h: the solver chooses the mesh."
        ) from error
