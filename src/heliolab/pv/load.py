"""How the load is spread over the day and the year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from heliolab.errors import InputError
from heliolab.settings import numbers

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True)
class Profile:
    """Relative loads of the 24 hours from solar midnight, and of a day in each of the 12 months."""

    hours: Sequence[float] | None = None
    months: Sequence[float] | None = None

    def __post_init__(self) -> None:
        for key, length in (("hours", 24), ("months", 12)):
            if getattr(self, key) is None:
                continue
            weights = numbers(getattr(self, key), f"profile.{key}", 0, 1e9, "relative loads")
            if len(weights) != length or not any(weights):
                raise InputError(
                    f"profile.{key} has {len(weights)} values; give {length}, not all zero."
                )
            object.__setattr__(self, key, weights)

    @property
    def month_factors(self) -> np.ndarray:
        """A day's load in each month, over the year's mean."""
        months = np.array(self.months or [1.0] * 12)
        return months / np.average(months, weights=MONTH_DAYS)

    def demand(self, days: pd.DatetimeIndex, first_hour: float) -> np.ndarray:
        """Give days × 24 loads, in mean days, for hours centred from ``first_hour`` on."""
        hours = np.array(self.hours or [1.0] * 24)
        shifted = np.interp(first_hour + np.arange(24), np.arange(24) + 0.5, hours, period=24)
        return np.outer(self.month_factors[days.month.to_numpy() - 1], shifted / hours.sum())
