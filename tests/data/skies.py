"""Simulated records whose every convention is known."""

import numpy as np
import pandas as pd

from heliolab.data.record import Record
from heliolab.solar import HOUR, Site, solar_days, sun_geometry

SITE = Site(-24.7, -65.4, 1200)
MADRID = Site(40.4, -3.7, 650)


def simulated(days=40, step=HOUR, site=SITE, start="2020-02-10", seed=0, zone="-03:00"):
    """Haurwitz's clear sky under random cloud, with a daily wave of temperature."""
    first = pd.Timestamp(start, tz=zone).tz_convert("UTC") + step / 2
    index = pd.date_range(first, periods=days * round(24 * HOUR / step), freq=step, unit="us")
    index = pd.DatetimeIndex(index, freq=None)
    sun = sun_geometry(index, step, site)
    height = (sun["toa"] / sun["dni_extra"]).to_numpy()
    random = np.random.default_rng(seed)
    day = pd.factorize(solar_days(index, step, site))[0]
    cover = np.minimum(1, random.uniform(0.2, 1.5, day.max() + 1))[day]
    cloud = cover * (1 + (1 - cover) * random.uniform(-0.5, 0.5, len(index)))
    ghi = 1098 * height * np.exp(-0.059 / np.maximum(height, 0.02)) * cloud
    temperature = 4 + 8 * np.cos(np.radians(sun["hour_angle"] - 40)) + random.normal(size=len(ghi))
    data = pd.DataFrame({"ghi": ghi, "temp_air": temperature}, index=index).round(1)
    return Record(data, step, site, "end", zone)


def scaled(record, factor):
    return record.with_data(record.data.assign(ghi=record.data["ghi"] * factor))


def shifted(record, minutes, rows=None):
    """Set the clock ahead, in all rows or some."""
    index = record.data.index
    moved = index + pd.Timedelta(minutes=minutes)
    data = record.data.set_axis(moved if rows is None else moved.where(rows, index))
    return record.with_data(data[~data.index.duplicated()].sort_index())


def assert_same(got, expected):
    assert got.step == expected.step
    pd.testing.assert_frame_equal(
        got.data,
        expected.data,
        check_like=True,
        check_freq=False,
        check_names=False,
        rtol=1e-5,
        atol=1e-4,
    )
