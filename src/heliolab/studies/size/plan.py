"""The user's settings, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from heliolab.errors import InputError
from heliolab.pv.components import Battery, Inverter, Module
from heliolab.pv.grid import Wiring
from heliolab.pv.load import Profile
from heliolab.settings import choice, count, number, numbers
from heliolab.solar import Site

# A flatter module is not washed by rain.
_LEAST_TILT = 10


@dataclass(frozen=True)
class Prices:
    """Of one panel and one battery, in any one currency."""

    panel: float = 150.0
    battery: float = 450.0

    def __post_init__(self) -> None:
        number(self.panel, "prices.panel", 1e-6, 1e12, "a price")
        number(self.battery, "prices.battery", 1e-6, 1e12, "a price")


@dataclass(kw_only=True)
class Exposure:
    """Which days are used, and how their light becomes energy."""

    tilt: Any
    azimuth: Any
    albedo: float
    losses: float
    temperature: bool | float
    zeros: str
    first_day: Any
    last_day: Any

    def __post_init__(self) -> None:
        if self.tilt is not None:
            number(self.tilt, "tilt", 0, 90, "degrees from the horizontal")
        if self.azimuth is not None:
            number(self.azimuth, "azimuth", 0, 360, "degrees east of north (south is 180)")
        number(self.albedo, "albedo", 0, 1, "a share")
        number(self.losses, "losses", 0, 0.95, "a share (25 % is 0.25)")
        if not isinstance(self.temperature, bool):
            number(self.temperature, "temperature", -60, 60, "true, false or the air's °C")
        choice(self.zeros, "zeros", ("gap", "dark"))
        self.first_day = _day(self.first_day, "first_day")
        self.last_day = _day(self.last_day, "last_day")

    def face_equator(self, site: Site) -> None:
        """Fill in the tilt and azimuth that the user left open."""
        if self.tilt is None:
            self.tilt = max(round(abs(site.latitude)), _LEAST_TILT)
        if self.azimuth is None:
            self.azimuth = 180 if site.latitude >= 0 else 0


@dataclass(kw_only=True)
class Plan:
    """What is to be sized, and by which rules. The first of ``llp`` is the design's."""

    load: float
    llp: Any
    storage_days: Any
    simulation: str | None
    initial: str
    share: float | None
    selection: str
    dark_limit: float | None
    embedding: Sequence[int] | None
    rounding: str
    profile: Profile
    module: Module
    battery: Battery
    prices: Prices
    inverter: Inverter
    grid: Wiring

    def __post_init__(self) -> None:
        number(self.load, "load", 1e-4, 1e7, "kWh a day")
        llps = numbers(self.llp, "llp", 1e-6, 0.9, "the share of the load that may go unserved")
        self.llp = list(dict.fromkeys(llps))
        if self.storage_days is not None:
            days = numbers(self.storage_days, "storage_days", 0, 365, "days of load")
            self.storage_days = sorted(set(days))
        choice(self.initial, "initial", ("full", "steady"))
        choice(self.rounding, "rounding", ("up", "nearest"))
        if self.share is not None:
            number(self.share, "share", 0.01, 1, "a share of the members")
        self._check_selection()
        needs_hours = self.profile.hours is not None or self.selection == "dark_hours"
        if self.simulation is None:
            self.simulation = "hourly" if needs_hours else "daily"
        if choice(self.simulation, "simulation", ("daily", "hourly")) == "daily" and needs_hours:
            raise InputError(
                "simulation=daily draws the whole load at night, so it cannot use profile.hours "
                "or selection=dark_hours. Set simulation=hourly."
            )

    def _check_selection(self) -> None:
        choice(self.selection, "selection", ("all", "dark_days", "dark_hours"))
        for key, selection in (("dark_limit", "dark_days"), ("embedding", "dark_hours")):
            if getattr(self, key) is not None and self.selection != selection:
                raise InputError(f"{key} serves only selection={selection}: set that too.")
        if self.dark_limit is not None:
            number(self.dark_limit, "dark_limit", 0.01, 15, "kWh/m² a day")
        if self.embedding is not None:
            pair = numbers(self.embedding, "embedding", 1, 12, "[delay,dimension]")
            if len(pair) != 2:
                raise InputError(f"embedding is {self.embedding!r}; give [delay,dimension].")
            self.embedding = [count(value, "embedding") for value in self.embedding]


def _day(value: Any, key: str) -> pd.Timestamp | None:
    if value is None:
        return None
    try:
        return pd.to_datetime(str(value)[:10], format="%Y-%m-%d")
    except ValueError:
        raise InputError(f"{key} is {value!r}; give a date such as 2015-01-31.") from None
