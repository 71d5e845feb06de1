"""The thesis's ways of sizing on the darkest part of a series."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

# Table 42's limits are 0.9 of the mean in each of the three cities.
_DARK_SHARE = 0.9
_BINS = 16
_LONGEST_DELAY = 12
_MOST_DIMENSIONS = 6
_FALSE_STRETCH = 15
_FEW_FALSE = 0.05


def dark_limit(irradiation: np.ndarray) -> float:
    """Give the daily irradiation below which the thesis would call a day or a month dark."""
    return _DARK_SHARE * float(irradiation.mean())


def dark_days(irradiation: pd.Series, limit: float) -> np.ndarray:
    """Mark the days below ``limit``, and every day of a month whose mean is below it."""
    monthly = irradiation.groupby(irradiation.index.to_period("M")).transform("mean")
    return ((irradiation < limit) | (monthly < limit)).to_numpy()


def embed(series: np.ndarray, delay: int, dimension: int) -> np.ndarray:
    """Give the rows x(t), x(t + τ), ..., x(t + (m − 1) τ) of eq. 24."""
    windows = np.lib.stride_tricks.sliding_window_view(series, (dimension - 1) * delay + 1)
    return windows[:, ::delay]


def mutual_information(series: np.ndarray, delay: int) -> float:
    """Give the information in nats that a value holds of the one ``delay`` steps later."""
    from sklearn.metrics import mutual_info_score

    joint = np.histogram2d(series[:-delay], series[delay:], _BINS)[0]
    return float(mutual_info_score(None, None, contingency=joint))


def best_delay(series: np.ndarray) -> int:
    """Give the delay at the first minimum of the mutual information."""
    information = [mutual_information(series, delay) for delay in range(1, _LONGEST_DELAY + 1)]
    rises = np.flatnonzero(np.diff(information) >= 0)
    return int(rises[0]) + 1 if len(rises) else _LONGEST_DELAY


def false_neighbours(series: np.ndarray, delay: int, dimension: int) -> float:
    """Give the share of nearest neighbours that one more dimension pulls far apart."""
    wider = embed(series, delay, dimension + 1)
    # Rounded values repeat, and a twin at distance zero would always look false.
    points, first = np.unique(wider[:, :-1], axis=0, return_index=True)
    if len(points) < 2:
        return 0.0
    distance, neighbour = (found[:, 1] for found in KDTree(points).query(points, k=2))
    added = wider[first, -1]
    return float(np.mean(np.abs(added - added[neighbour]) > _FALSE_STRETCH * distance))


def best_dimension(series: np.ndarray, delay: int) -> int:
    """Give the first dimension with few false neighbours."""
    for dimension in range(1, _MOST_DIMENSIONS):
        if false_neighbours(series, delay, dimension) < _FEW_FALSE:
            return dimension
    return _MOST_DIMENSIONS
