"""Integrals of a response over a spectrum, with a warning where the solved waves are too few or do not reach far
enough.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import make_interp_spline

from ..checks import Array
from ..errors import AccuracyWarning, warn
from ..threads import cached_property
from ..triangles.polynomials import line_rule
from .spectra import FAINTEST, Records, Spectrum

MOST_MISSED = 0.02  # of a variance or a mean
MOST_MISSED_OF_RATE = 0.1  # of the variance of a stress's rate, as the damage goes with its root
MOST_DOUBT = 0.01  # of the same, from the spacing of the solved frequencies and directions
WIDEST_GAP = np.radians(61.0)  # between solved directions, across which results are interpolated
SAME_DIRECTION = 1e-3  # rad: what is left of one that was typed with three decimals
END_OF_BAND = 1.15  # ratio of frequencies over which the response's level at an end is taken, and its trend before that
FARTHEST_TREND, STEEPEST_TREND = 2.0, 10.0  # the ratio up to which a rise is taken to go on, and its greatest power
SMALLEST_SHARE = 0.01  # of the largest result: what a smaller one misses is measured against this
APPROACH = 2.0  # the power of the frequency with which a drift force nears its limit: as the wavelength
DOUBT_OF_APPROACH = 0.5  # of the gap that is left at the last frequency


def sizes_of(results: Array, smallest: float = SMALLEST_SHARE) -> Array:
    """That against which each result's error is measured."""
    sizes = np.abs(np.nan_to_num(np.ravel(results)))
    return np.maximum(sizes, smallest * sizes.max(initial=0))


def level_and_trend(levels: Array, inward: Array) -> tuple[Array, Array]:
    """How (frequency, point) `levels` go on beyond a band's end: from what value, and with what power of the ratio.

    `inward` is the logarithm of each frequency's ratio from that end, and rises from zero. Peaks near the end count by
    their area, as more like them may follow. A rise goes on only if it is steady, or has lifted even the dips.
    """
    near = max(int((inward <= np.log(END_OF_BAND)).sum()), 1)
    far = min(max(int((inward <= 2 * np.log(END_OF_BAND)).sum()), near + 1), len(inward))
    near = min(near, far - 1)
    earlier = max(int((inward <= np.log(FARTHEST_TREND)).sum()), far)  # a rise out of a dip is no trend

    def power(level: Array, at: int, since: int) -> Array:
        rise = np.log(level + 1e-300) - np.log(levels[since:earlier].max(axis=0) + 1e-300)
        return np.clip(rise / (inward[since] - inward[at]), 0, STEEPEST_TREND)

    steps = np.diff(levels[:far], axis=0)
    falls, rises = (steps >= 0).all(axis=0), (steps[:near] <= 0).all(axis=0)
    mean = np.trapezoid(levels[: near + 1], inward[: near + 1], axis=0) / inward[near]
    return (
        np.where(falls, levels[0], np.maximum(mean, levels[0])),
        np.where(rises, power(levels[0], 0, near), power(levels[:near].min(axis=0), near - 1, far - 1)),
    )


def variances_of(records: Records, omega: Array, directions: Array) -> Array:
    """The share of each record's variance that each solved wave stands for, as (record, omega, direction)."""
    along = _gathered(omega, records.omega, records.by_frequency, 3)
    return along @ records.amounts @ (records.by_direction @ _columns(directions, records.direction, 3))


def _gathered(solved: Array, omega: Array, variance: Array, degree: int) -> Array:
    """The variance at `omega`, shared among the solved frequencies as interpolation of that degree has it."""
    inside = (omega >= solved[0]) & (omega <= solved[-1])
    if not inside.any():
        return np.zeros((len(solved), variance.shape[1]))
    spline = make_interp_spline(solved, np.eye(len(solved)), k=degree if len(solved) > 3 else 1)
    points, shares = _within_cells(solved, omega[inside])
    return spline.c.T @ ((spline.design_matrix(points, spline.t, spline.k, True).T @ shares) @ variance[inside])


def _within_cells(solved: Array, middles: Array) -> tuple[Array, sparse.csr_array]:
    """Gauss points that average a cubic spline over each cell of a spectrum, and their (point, cell) weights.

    A sharp resonance may be narrower than a cell, and its value at the cell's middle then says nothing.
    """
    if len(middles) < 2:
        return middles, sparse.eye_array(len(middles), format="csr")
    edges = np.r_[middles[0], (middles[:-1] + middles[1:]) / 2, middles[-1]]
    cuts, (nodes, weights) = np.union1d(edges, solved.clip(edges[0], edges[-1])), line_rule(2)
    cell, widths = np.searchsorted(edges, cuts[:-1], "right") - 1, np.diff(cuts)
    shares = np.outer(widths / np.diff(edges)[cell], weights).ravel()
    points = (cuts[:-1, None] + np.outer(widths, nodes)).ravel()
    return points, sparse.csr_array((shares, (np.arange(len(points)), cell.repeat(2))), (len(points), len(middles)))


def _on_ring(solved: Array, angles: Array) -> tuple[Array, Array]:
    """The solved directions with the first again a turn later, and the angles within that turn."""
    return np.r_[solved, solved[0] + 2 * np.pi], (angles - solved[0]) % (2 * np.pi) + solved[0]


def _in_gaps(solved: Array, angles: Array) -> Array:
    """Which of the angles no solved directions surround."""
    ring, at = _on_ring(solved, angles)
    wide = np.diff(ring)[np.minimum(np.searchsorted(ring, at, "right") - 1, len(ring) - 2)] > WIDEST_GAP
    return wide & (np.abs(at[:, None] - ring).min(axis=1) > SAME_DIRECTION)


def _arc(ring: Array) -> Array:
    """The indices of the solved directions from end to end, if they are equal steps with one wide gap. Else none."""
    gaps = np.diff(ring)
    order = np.roll(np.arange(len(gaps)), -1 - gaps.argmax())
    steps = gaps[order[:-1]]
    is_arc = len(steps) and steps.max() <= WIDEST_GAP < gaps.max() and np.ptp(steps) < SAME_DIRECTION
    return order if is_arc else order[:0]


def _columns(solved: Array, angles: Array, degree: int) -> Array:
    """The matrix that interpolates from the solved directions to the angles."""
    identity, (ring, at), lost = np.eye(len(solved)), _on_ring(solved, angles), _in_gaps(solved, angles)
    smooth = degree > 1 and np.diff(ring).max() <= WIDEST_GAP
    options = {"k": 3, "bc_type": "periodic"} if smooth else {"k": 1}
    columns = make_interp_spline(ring, np.r_[identity, identity[:1]], **options)(at)
    if degree > 1 and len(arc := _arc(ring)) > degree:
        along, within = ((each - solved[arc[0]]) % (2 * np.pi) for each in (solved[arc], angles))
        is_inside = within <= along[-1]
        columns[is_inside] = make_interp_spline(along, identity[arc], k=degree)(within[is_inside])
    columns[lost] = identity[np.cos(at[lost, None] - solved).argmax(axis=1)]
    return columns


@dataclass(frozen=True, eq=False)
class SeaQuadrature:
    """For a response at the sorted frequencies `omega` and `directions`, which lie within one turn."""

    spectrum: Spectrum
    omega: Array
    directions: Array

    def variances(self, degree: int) -> Array:
        """The share of the sea's variance that each solved wave stands for, by interpolation of that degree."""
        return _gathered(self.omega, self.spectrum.omega, self._by_direction(degree), degree)

    def _by_direction(self, degree: int) -> Array:
        return self.spectrum.variance @ _columns(self.directions, self.spectrum.direction, degree)

    @cached_property
    def _weights(self) -> Array:
        return self.variances(3)

    @cached_property
    def _densities(self) -> Array:
        return Spectrum(self.spectrum.omega, self.directions, self._by_direction(1)).density(self.omega)

    def integral(self, values: Array) -> Array:
        """int values S d omega d chi. The first axes of the values are (omega, direction)."""
        return np.tensordot(self._weights, values, 2) + self.tail(values)

    def tail(self, values: Array) -> Array | float:
        """The part of it above the last frequency, as far as that is known."""
        return 0.0

    def density(self, values: Array) -> Array:
        """int values S d chi, for values over (omega, direction, point)."""
        return np.einsum("fd,fdp->fp", self._densities, values)

    def missed_above(self, values: Array, smallest: float) -> float:
        """The largest share of any such integral that may lie in shorter waves."""
        return self._beyond(values, -1, sizes_of(self.integral(values), smallest))[0]

    def warn(self, values: Array, name: str, most_missed: float = MOST_MISSED) -> bool:
        """Whether the integral is in doubt."""
        is_cut_off, is_aside = self._warn_of_band(values, name, most_missed), self._warn_of_directions()
        kinds = [kind for kind, has_warned in (("frequencies", is_cut_off), ("directions", is_aside)) if not has_warned]
        return self._warn_of_spacing(values, kinds) or is_cut_off or is_aside

    def _warn_of_band(self, values: Array, name: str, most_missed: float) -> bool:
        """Judge each end of the band by the quantity itself, which may rise long after the waves have become small."""
        flat = np.nan_to_num(values.reshape(*values.shape[:2], -1))
        ends = [self._beyond(flat, end, sizes_of(self.integral(values))) for end in (0, -1)]
        if (missed := sum(share for share, _ in ends)) <= most_missed:
            return False
        low, high = (
            limit if share > MOST_MISSED / 2 else own for (share, limit), own in zip(ends, self.omega[[0, -1]])
        )
        sides = [side for side, (share, _) in zip(("lower", "upper"), ends) if share > MOST_MISSED / 2]
        warn(
            f"The solved frequencies, {self.omega[0]:.3g} to {self.omega[-1]:.3g} rad/s, may miss {min(missed, 1):.0%} "
            f"of the variance or mean of {name}, as it has not died away at their {' and '.join(sides)} end. "
            f"Solve from {low:.3g} to {high:.3g} rad/s, or as far as the model holds.",
            AccuracyWarning,
            dict.fromkeys(sides, missed),
        )
        return True

    def _beyond(self, values: Array, end: int, sizes: Array) -> tuple[float, float]:
        """The largest share that may lie beyond one end, and the frequency that would take most of that in.

        The quantity is taken to keep its level there or, if it is rising, to rise further for a while.
        """
        spectrum, sign = self.spectrum, 1 if end else -1
        outward = sign * np.log(spectrum.omega / self.omega[end])
        outside = np.flatnonzero(outward > 0)[::sign]
        variance = spectrum.variance[outside]
        if not variance.any():
            return 0.0, self.omega[end]
        by_direction = variance.sum(axis=0) / variance.sum() @ _columns(self.directions, spectrum.direction, 1)
        levels = np.abs(np.einsum("d,fdp->fp", by_direction, values))[::-sign]
        last, power = level_and_trend(levels, np.abs(np.log(self.omega / self.omega[end]))[::-sign])
        steps = np.linspace(0, STEEPEST_TREND, 41)
        beyond = variance.sum(axis=1) * np.exp(np.outer(steps, np.minimum(outward[outside], np.log(FARTHEST_TREND))))
        missing = last * np.exp(np.interp(power, steps, np.log(beyond.sum(axis=1))))
        shares = missing / (missing + sizes + 1e-300)
        worst = int(shares.argmax())
        left = np.cumsum(beyond[np.abs(steps - power[worst]).argmin()][::-1])[::-1]
        enough = np.flatnonzero(left / left[0] * shares[worst] > MOST_MISSED / 4)[-1:].sum()
        if power[worst] > 1:  # it cannot be known how far a rise goes on, so look again from there
            enough = min(enough, int((outward[outside] <= np.log(1.25 * FARTHEST_TREND)).sum()))
        return float(shares[worst]), float(spectrum.omega[outside[min(enough, len(outside) - 1)]])

    def _warn_of_directions(self) -> bool:
        """A response's size in a direction that was not solved is not known, so even a faint system there counts."""
        spectrum = self.spectrum
        aside = spectrum.variance[:, _in_gaps(self.directions, spectrum.direction)].sum() / spectrum.variance.sum()
        if aside <= FAINTEST:
            return False
        missed = spectrum.headings[_in_gaps(self.directions, spectrum.headings)]
        if aside <= MOST_MISSED and not len(missed):
            return False
        towards = f", with waves towards {np.degrees(missed[0]) % 360:.0f} degrees" if len(missed) else ""
        warn(
            f"The solved directions miss {100 * aside:.{0 if aside > 0.01 else 2}f}% of the variance of the sea or of "
            f"a climate's governing seas{towards}. That is given to the nearest of them, where the response may be far "
            "smaller. Solve for each sea's own direction or, if it is spread, for directions at most 30 degrees apart.",
            AccuracyWarning,
            {"unsolved directions": aside},
        )
        return True

    def _warn_of_spacing(self, values: Array, kinds: list[str]) -> bool:
        doubts = {kind: x for kind, x in self.doubts(values).items() if kind in kinds and x > MOST_DOUBT}
        for kind, doubt in doubts.items():
            message = f"The solved {kind} are too far apart for this sea: the result may be off by {doubt:.0%} or more."
            warn(f"{message} Solve for more.", AccuracyWarning, {kind: doubt})
        return bool(doubts)

    def doubts(self, values: Array) -> dict[str, float]:
        """What the spacing of the frequencies and of the directions leaves, by comparison with every other sample."""
        result, found = np.tensordot(self._weights, values, 2), {}
        scale = np.nanmax(np.abs(np.r_[np.ravel(result), 1e-300]))
        for name, (waves, quadrature) in self._sparser.items():
            change = np.nanmax(np.abs(np.r_[np.ravel(quadrature.integral(values[waves]) - result), 0]))
            found[name] = float(change / scale / 3) if len(self.omega) > 2 else 1.0
        return found

    @cached_property
    def _sparser(self) -> dict[str, tuple[Any, "SeaQuadrature"]]:
        """The indices of every other frequency and of every other direction, with their quadratures."""
        spectrum = self.spectrum
        arc = _arc(_on_ring(self.directions, self.directions)[0])
        rows, columns = (np.union1d(np.arange(0, len(x), 2), len(x) - 1) for x in (self.omega, self.directions))
        if len(arc):
            columns = np.sort(arc[columns])
        sparser: dict[str, Any] = {"frequencies": (rows, SeaQuadrature(spectrum, self.omega[rows], self.directions))}
        shares = spectrum.variance.sum(axis=0) / spectrum.variance.sum()
        between = np.cos(spectrum.direction[:, None] - self.directions).max(axis=1) < 1 - 1e-6
        lost = _in_gaps(self.directions[columns], spectrum.direction)
        if shares[between].sum() >= MOST_MISSED >= shares[lost].sum():  # else nothing to check, or to check it with
            sparser["directions"] = np.s_[:, columns], SeaQuadrature(spectrum, self.omega, self.directions[columns])
        return sparser


@dataclass(frozen=True, eq=False)
class DriftQuadrature(SeaQuadrature):
    """For values that go on from the last frequency to a `limit`, whose first axis is over the directions."""

    limit: Array

    def tail(self, values: Array) -> Array | float:
        is_beyond = self.spectrum.omega > self.omega[-1]
        variance, left = self._by_direction(3)[is_beyond], (self.omega[-1] / self.spectrum.omega[is_beyond]) ** APPROACH
        return np.tensordot(left @ variance, values[-1], 1) + np.tensordot((1 - left) @ variance, self.limit, 1)

    def _beyond(self, values: Array, end: int, sizes: Array) -> tuple[float, float]:
        """Above the band, only the way to the limit is in doubt. It is judged by the band's last few values."""
        if end == 0:
            return super()._beyond(values, end, sizes)
        spectrum, top = self.spectrum, self.omega[-1]
        gaps = values[self.omega * END_OF_BAND >= top] - self.limit.reshape(values.shape[1:])
        missing = DOUBT_OF_APPROACH * np.abs(self._by_direction(1)[spectrum.omega > top].sum(axis=0) @ gaps).max(axis=0)
        share = float((missing / (missing + sizes + 1e-300)).max())
        return share, spectrum.frequency_leaving(spectrum.share_above(top) * MOST_MISSED / max(2 * share, MOST_MISSED))
