"""Long simulated records, for benchmarks of speed and memory."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

from heliolab.models.adaptation.features import adaptation_table
from heliolab.solar import Site

SITE = Site(37.0, -4.0, 300.0, "simulated")
POSITION = [f"site.{key}={getattr(SITE, key)}" for key in ("latitude", "longitude", "altitude")]
QUARTER_HOUR = pd.Timedelta(minutes=15)


def simulated_pair(years: int, step: pd.Timedelta) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give a ground and a satellite table, stamped at the end of each interval, from 2000 on."""
    rng = np.random.default_rng(0)
    ends = pd.date_range("2000", f"{2000 + years}", freq=step, tz="UTC", inclusive="right")
    sun = adaptation_table(pd.DataFrame(index=ends - step / 2), step, SITE)

    def noise(hours: float) -> np.ndarray:
        memory = np.exp(-step / pd.Timedelta(hours=hours))
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(len(ends)))

    def table(kc: np.ndarray) -> pd.DataFrame:
        ghi = sun["ghi_clear"].to_numpy() * kc
        beam_share = 0.85 * np.clip((kc - 0.3) / 0.75, 0, 1) ** 1.3
        dni = ghi * beam_share / sun["cos_zenith"].to_numpy().clip(0.1)
        return pd.DataFrame({"time": ends, "ghi": ghi.round(1), "dni": dni.round(1)})

    sky = 0.9 + 0.8 * noise(40) + 0.6 * noise(2)
    ground = table(0.1 + 0.93 * ndtr(1.5 * sky))
    satellite = table(0.2 + 0.85 * ndtr(1.3 * sky + 0.45 * noise(0.5)))
    return ground, satellite


def simulated_station(years: int) -> pd.DataFrame:
    """Give daily radiation with the weather that goes with it."""
    rng = np.random.default_rng(1)
    hours = simulated_pair(years, pd.Timedelta(hours=1))[0]["ghi"].to_numpy()
    energy = hours.reshape(-1, 24).sum(axis=1) / 1000
    dates = pd.date_range("2000", periods=len(energy))
    summer = -np.cos(2 * np.pi * (dates.day_of_year.to_numpy() + 10) / 365.25)
    brightness = energy / (5.6 + 2.9 * summer)
    low = 10 + 7 * summer + rng.normal(0, 2, len(dates))
    return pd.DataFrame(
        {
            "date": dates.strftime("%Y-%m-%d"),
            "irradiation_kwh_m2": energy,
            "sunshine_h": (
                (12 + 2 * summer) * (brightness - 0.2 + rng.normal(0, 0.06, len(dates)))
            ).clip(0, 12 + 2 * summer),
            "temp_min_c": low,
            "temp_max_c": low + 3 + 10 * brightness + rng.gamma(2, 0.8, len(dates)),
            "humidity_pct": (95 - 45 * brightness + rng.normal(0, 7, len(dates))).clip(5, 100),
        }
    ).round(3)
