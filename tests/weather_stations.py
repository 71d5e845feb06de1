"""Simulated weather stations whose radiation follows a known law."""

import numpy as np
import pandas as pd

from heliolab.solar import DAY, Site, sun_geometry

SITE = Site(40.0, -3.6, 500.0)


def weather_days(n_days=730, site=SITE, seed=0, warmer=0.0):
    """Days with Kt = 0.2 + 0.55 √(n/N), a little noise, and weather that hints at the sunshine."""
    random = np.random.default_rng(seed)
    dates = pd.date_range("2019-01-01", periods=n_days)
    sun = sun_geometry((dates + DAY / 2).tz_localize("UTC"), DAY, site)
    fraction = random.beta(1.2, 1, n_days)
    clearness = 0.2 + 0.55 * np.sqrt(fraction) + random.normal(0, 0.004, n_days)
    lowest = warmer + 8 - 6 * np.cos(dates.day_of_year / 58.1) + random.normal(0, 1, n_days)
    return pd.DataFrame(
        {
            "date": dates,
            "irradiation_kwh_m2": clearness * sun["toa"].to_numpy() * 0.024,
            "sunshine_h": fraction * sun["day_length"].to_numpy(),
            "temp_max": lowest + 4 + 10 * fraction + random.uniform(-2, 2, n_days),
            "temp_min": lowest,
            "wind_speed": random.uniform(1, 6, n_days),
        }
    )
