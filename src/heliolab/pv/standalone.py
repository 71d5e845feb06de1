"""Isoreliability curves, and the cheapest system on one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from heliolab.pv.balance import Balance

LARGEST_ARRAY = 1000.0
"""An LLP that no smaller C_A meets is out of reach."""

_SMALLEST_ARRAY = 1e-6
_TOLERANCE = 1e-6
# An LLP equal to its target meets it, whatever the rounding of the sums.
_ALLOWANCE = 1 + 1e-10
_FIRST_BANKS = 12


def meets(achieved: ArrayLike, llp: ArrayLike) -> np.ndarray:
    """Say whether each ``achieved`` LLP is within ``llp``."""
    return np.asarray(achieved) <= np.asarray(llp) * _ALLOWANCE


def smallest_array(balance: Balance, storage: ArrayLike, llp: ArrayLike) -> np.ndarray:
    """Give the least C_A that meets each ``llp`` with each C_S, or infinity if none does.

    The LLP never rises with C_A, so a bracket closes on it. The end that meets the LLP is given.
    """

    def excess(log_array: np.ndarray, storage: np.ndarray, llp: np.ndarray) -> np.ndarray:
        # On these scales the curve is nearly straight about the root, which saves iterations.
        return np.log((balance.llp(np.exp(log_array), storage) / (llp * _ALLOWANCE) + 1) / 2)

    found = find_root(
        excess,
        (np.log(_SMALLEST_ARRAY), np.log(LARGEST_ARRAY)),
        args=(np.asarray(storage, float), np.asarray(llp, float)),
        tolerances={"xatol": _TOLERANCE, "xrtol": 0},
    )
    (low, high), (at_low, at_high) = found.bracket, found.f_bracket
    return np.where(at_low <= 0, np.exp(low), np.where(at_high <= 0, np.exp(high), np.inf))


def isoreliability(
    balance: Balance, llps: Sequence[float], storage_days: Sequence[float]
) -> pd.DataFrame:
    """Give ``llp``, ``storage_days`` and ``array_ratio``, leaving out what is beyond reach."""
    llp, storage = np.meshgrid(llps, np.unique(storage_days), indexing="ij")
    # Rounded up, so that the figure as written meets its LLP too.
    array = np.ceil(smallest_array(balance, storage, llp) * 1e5) / 1e5
    # Where a curve is flat, the tolerance alone could make it rise.
    array = np.minimum.accumulate(array, axis=1)
    columns = {"llp": llp, "storage_days": storage, "array_ratio": array}
    return pd.DataFrame({name: values[np.isfinite(array)] for name, values in columns.items()})


def cheapest(
    balance: Balance,
    llp: float,
    *,
    panel: float,
    battery: float,
    prices: tuple[float, float],
    banks: tuple[int, int],
) -> pd.DataFrame:
    """Give ``batteries``, fewest ``panels`` and ``cost`` of the systems tried, cheapest first.

    One panel adds ``panel`` to C_A and one battery ``battery`` to C_S; ``prices`` are theirs.
    The first row is the exact optimum over all numbers of batteries within ``banks``: a stretch
    of them is halved until even its fewest batteries with its fewest panels cannot beat the best.
    """
    panel_price, battery_price = prices
    tried = pd.Series(dtype=float)
    batteries = np.unique(np.geomspace(*banks, _FIRST_BANKS).round().astype(int))
    while len(batteries):
        storage = batteries * battery
        panels = np.ceil(smallest_array(balance, storage, llp) / panel)
        # The bracket's upper end may lie just past a whole number that is enough.
        fewer = np.clip(panels - 1, 1, LARGEST_ARRAY / panel)
        panels = np.where(meets(balance.llp(fewer * panel, storage), llp), fewer, panels)
        tried = tried.combine_first(pd.Series(panels, batteries)).sort_index()
        counts, needs = tried.index.to_numpy(int), tried.to_numpy()
        cost = counts * battery_price + needs * panel_price
        bound = (counts[:-1] + 1) * battery_price + needs[1:] * panel_price
        open_ = (np.diff(counts) > 1) & (bound <= cost.min()) & np.isfinite(bound)
        batteries = (counts[:-1] + counts[1:])[open_] // 2
    systems = pd.DataFrame({"batteries": counts, "panels": needs, "cost": cost})[np.isfinite(cost)]
    systems["llp"] = balance.llp(systems["panels"] * panel, systems["batteries"] * battery)
    return systems.astype({"panels": int}).sort_values(["cost", "llp"], ignore_index=True)
