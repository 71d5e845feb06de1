"""Distribution mappings: give the satellite values the distribution of the measured ones."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from heliolab.models.adaptation.base import Adapter, check_degree, satellite_values

_KNOTS = 1000
_KERNEL_BINS = 2048
_LOOKUP_CELLS = 16_384
_BLOCK = 16_384


class DistributionMapping(Adapter):
    """A curve through knots, with one rule for every mapping's awkward cases.

    Equal satellite values, zeros among them, go to the mean of the measured quantiles that they
    span, which keeps the mean. Above the fitted range the last offset is kept. Below it the curve
    runs straight to (0, 0); a range that reaches 0 already holds its lowest answer.
    """

    def _set_knots(self, satellite: np.ndarray, ground: np.ndarray) -> None:
        starts = np.flatnonzero(np.r_[True, np.diff(satellite) > 0])
        if len(starts) < 2:
            raise ValueError("All satellite values are equal, so there is nothing to map.")
        inputs = satellite[starts]
        outputs = np.add.reduceat(ground, starts) / np.diff(np.r_[starts, len(ground)])
        if inputs[0] > 0 and outputs[0] >= 0:
            inputs, outputs = np.r_[0, inputs], np.r_[0, outputs]
        self.inputs_, self.outputs_ = inputs, outputs

    def _correct(self, satellite: np.ndarray) -> np.ndarray:
        mapped = _interpolate(satellite, self.inputs_, self.outputs_)
        above = satellite > self.inputs_[-1]
        mapped[above] += satellite[above] - self.inputs_[-1]
        return mapped


class QuantileMapping(DistributionMapping):
    """F⁻¹_ground(F_satellite(x)), linear between evenly spaced quantiles from 0 to 1.

    ``n_quantiles`` is a number, or for N pairs ``all`` (N), ``fifth`` (N/5) or ``sqrt`` (√N).
    """

    def __init__(self, n_quantiles: int | str = "all") -> None:
        self.n_quantiles = n_quantiles

    def _fit(self, satellite: np.ndarray, ground: np.ndarray) -> None:
        pairs = len(ground)
        named = {"all": pairs, "fifth": max(pairs // 5, 2), "sqrt": max(round(pairs**0.5), 2)}
        count = named.get(str(self.n_quantiles), self.n_quantiles)
        if not isinstance(count, int) or count < 2:
            raise ValueError(f"n_quantiles is {count!r}; give 2 or more, all, fifth or sqrt.")
        self._set_knots(_quantiles(satellite, count), _quantiles(ground, count))


class KernelMapping(DistributionMapping):
    """Quantile mapping between CDFs smoothed by a Gaussian kernel, reflected at zero.

    The values are binned, so the cost is linear in N. ``bandwidth`` multiplies Silverman's rule.
    """

    def __init__(self, bandwidth: float = 1.0) -> None:
        self.bandwidth = bandwidth

    def _fit(self, satellite: np.ndarray, ground: np.ndarray) -> None:
        if not self.bandwidth > 0:
            raise ValueError(f"bandwidth is {self.bandwidth!r}; give a number above 0.")
        if np.ptp(satellite) == 0 or np.ptp(ground) == 0:
            raise ValueError("A kernel cannot smooth values that are all equal.")
        knots = np.linspace(satellite.min(), satellite.max(), _KNOTS)
        levels = np.interp(knots, *self._cdf(satellite))
        edges, cdf = self._cdf(ground)
        self._set_knots(knots, np.interp(levels, cdf, edges))

    def _cdf(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from scipy.ndimage import gaussian_filter1d

        quartile_spread = np.subtract(*np.percentile(values, [75, 25])) / 1.349
        spread = min(values.std(), quartile_spread) or values.std()
        width = self.bandwidth * 0.9 * spread * len(values) ** -0.2
        # A chain's first step can give negative values; for the kernel they count as zero.
        counts, edges = np.histogram(values.clip(0), _KERNEL_BINS, (0, values.max() + 5 * width))
        density = gaussian_filter1d(counts.astype(float), width / edges[1], mode="reflect")
        return edges, np.r_[0, np.cumsum(density)] / density.sum()


class QuantileDeltaMapping(DistributionMapping):
    """Quantile mapping that keeps the relative change between the campaign and the long record.

    With p = F_record(x), the answer is F⁻¹_ground(p) · x / F⁻¹_satellite(p) (Daejeon eq. 7-8).
    Both sides of the ratio are raised to ``floor`` (W/m²), so values near zero cannot blow it up.
    The record's distribution is fixed at ``fit``, so a row gets the same answer in any batch.
    """

    def __init__(self, floor: float = 10.0) -> None:
        self.floor = floor

    def fit(self, X: ArrayLike, y: ArrayLike, record: ArrayLike | None = None) -> Self:
        """``record`` is the long satellite series, laid out like ``X``; by default ``X``."""
        satellite, ground = self._pairs(X, y)
        long = satellite if record is None else satellite_values(record, self.component_)
        self._fit(satellite, ground, long[np.isfinite(long)])
        return self

    def _fit(
        self, satellite: np.ndarray, ground: np.ndarray, long: np.ndarray | None = None
    ) -> None:
        if not self.floor > 0:
            raise ValueError(f"floor is {self.floor!r}; give a number above 0.")
        knots = _quantiles(satellite if long is None else long, _KNOTS)
        change = knots.clip(self.floor) / _quantiles(satellite, _KNOTS).clip(self.floor)
        self._set_knots(knots, _quantiles(ground, _KNOTS) * change)


class PolynomialMapping(DistributionMapping):
    """A rising polynomial through the quantile-quantile pairs, by least squares.

    This is heliolab's own reading of the Daejeon paper's "Polyfit". The polynomial is written in
    the Bernstein basis with rising coefficients, which makes it monotone.
    """

    def __init__(self, degree: int = 4) -> None:
        self.degree = degree

    def _fit(self, satellite: np.ndarray, ground: np.ndarray) -> None:
        from scipy.optimize import lsq_linear
        from scipy.special import bdtrc

        check_degree(self.degree, satellite)
        low, width = satellite.min(), np.ptp(satellite)

        def basis(values: np.ndarray) -> np.ndarray:
            # Tail sums of Bernstein polynomials: a constant, then curves that rise from 0 to 1.
            share = ((values[:, None] - low) / width).clip(0, 1)
            return bdtrc(np.arange(-1, self.degree), self.degree, share)

        lower = np.r_[-np.inf, np.zeros(self.degree)]
        rises = lsq_linear(basis(np.sort(satellite)), np.sort(ground), (lower, np.inf), "bvls").x
        knots = np.linspace(low, low + width, _KNOTS)
        self._set_knots(knots, basis(knots) @ rises)


def _quantiles(values: np.ndarray, count: int) -> np.ndarray:
    """As ``np.quantile`` at ``count`` even levels, which is slow when the levels are many."""
    ordered = np.sort(values)
    if count == len(ordered):
        return ordered
    place = np.linspace(0, len(ordered) - 1, count)
    below = np.minimum(place.astype(int), len(ordered) - 2)
    return ordered[below] + (place - below) * (ordered[below + 1] - ordered[below])


def _interpolate(values: np.ndarray, knots: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """As ``np.interp``, but long inputs look their segment up on a grid instead of searching."""
    if len(values) < 4 * _LOOKUP_CELLS or len(knots) > _LOOKUP_CELLS // 8:
        return np.interp(values, knots, heights)
    scale = _LOOKUP_CELLS / (knots[-1] - knots[0])
    knot_cells = ((knots - knots[0]) * scale).astype(np.intp)
    segment = np.searchsorted(knot_cells, np.arange(_LOOKUP_CELLS + 1), side="right") - 1
    # A cell with a knot inside has two slopes: NaN sends its values to the search.
    slopes = np.r_[np.diff(heights) / np.diff(knots), 0][segment]
    slopes[knot_cells[1:]] = np.nan
    starts, bases = knots[segment], heights[segment]
    result = np.empty(len(values))
    for first in range(0, len(values), _BLOCK):
        block = values[first : first + _BLOCK].clip(knots[0], knots[-1])
        with np.errstate(invalid="ignore"):
            cell = ((block - knots[0]) * scale).astype(np.intp)
        slope, start, base = (table.take(cell, mode="clip") for table in (slopes, starts, bases))
        result[first : first + _BLOCK] = slope * (block - start) + base
    searched = np.flatnonzero(np.isnan(result))
    result[searched] = np.interp(values[searched], knots, heights)
    return result
