"""From a file or a DataFrame to the canonical table."""

from typing import Any

import numpy as np
import pandas as pd

from heliolab.data.record import LABEL_SHIFT, UNITS, Record
from heliolab.data.source import Source
from heliolab.errors import InputError
from heliolab.solar import DAY, MONTH, Site, sun_geometry

_NAMES = {
    "irradiation_mj_m2": ("ghi", 1e6 / 86400),
    "irradiation_kwh_m2": ("ghi", 1000 / 24),
    "sunshine_h": ("sunshine", 1),
    "temp_max_c": ("temp_max", 1),
    "temp_min_c": ("temp_min", 1),
    "temp_mean_c": ("temp_air", 1),
    "humidity_pct": ("relative_humidity", 1),
    "wind_m_s": ("wind_speed", 1),
    "precipitation_mm": ("precipitation", 1),
} | {name: (name, 1) for name in UNITS}


def read(
    source: Any, site: Any = None, *, role: str = "input", defaults: Source | None = None
) -> Record:
    """Read a source."""
    return read_rows(source, site, role=role, defaults=defaults)[0]


def read_members(
    source: Any, site: Any = None, *, role: str = "input", defaults: Source | None = None
) -> list[Record]:
    """Read each member of a synthetic series."""
    source = source if isinstance(source, Source) else Source(source)
    table = _table(source)
    parts = [part for _, part in table.groupby("member")] if "member" in table else [table]
    return [
        read(Source(part, source.label, source.timezone), site, role=role, defaults=defaults)
        for part in parts
    ]


def header_site(source: Any) -> dict[str, Any]:
    """Give the position in the file's header."""
    return {}


def read_rows(
    source: Any, site: Any = None, *, role: str = "input", defaults: Source | None = None
) -> tuple[Record, np.ndarray]:
    """Read a source, and give each input row's position in the record."""
    source = source if isinstance(source, Source) else Source(source)
    if not isinstance(site, Site):
        given = {key: value for key, value in (site or {}).items() if value is not None}
        if "latitude" not in given or "longitude" not in given:
            raise InputError("No position is known. Set site.latitude and site.longitude.")
        site = Site(**given)
    table = _table(source)
    raw = next((table[name] for name in ("time", "date") if name in table), table.index)
    first = pd.Timestamp(pd.Series(raw).iloc[0])
    stamps = pd.DatetimeIndex(pd.to_datetime(raw, utc=first.tz is not None)).as_unit("us")
    gaps = stamps.unique().sort_values().to_series().diff().dropna()
    stated = source.step or (defaults.step if defaults and len(gaps) < 24 else None)
    step = pd.Timedelta(stated) if stated else gaps.mode()[0]
    data = pd.DataFrame(
        {_NAMES[c][0]: table[c].to_numpy(float) * _NAMES[c][1] for c in table if c in _NAMES}
    )
    label, zone = "center", source.timezone or str(first.tz or "UTC")
    if step >= 28 * DAY:
        step, centres = (
            MONTH,
            (stamps.tz_localize(None).to_period("M").to_timestamp() + 14.5 * DAY).tz_localize(
                "UTC"
            ),
        )
    elif step >= DAY:
        centres = (stamps.tz_localize(None).normalize() + DAY / 2).tz_localize("UTC")
    else:
        if stamps.tz is None:
            if not source.timezone:
                raise InputError(f"The stamps have no zone. Set {role}.timezone.")
            stamps = stamps.tz_localize(zone).tz_convert("UTC")

        def fit(name: str) -> float:
            toa = sun_geometry(stamps - step * LABEL_SHIFT[name], step, site)["toa"]
            return float(np.nansum(toa.to_numpy() * data["ghi"].to_numpy()))

        label = source.label or (defaults and defaults.label) or max(LABEL_SHIFT, key=fit)
        centres = stamps - step * LABEL_SHIFT[label]
    data = data.set_axis(centres.rename(None)).groupby(level=0).first()
    origin = role if isinstance(source.path, pd.DataFrame) else str(source.path)
    return Record(data, step, site, label, zone, origin), data.index.get_indexer(centres)


def _table(source: Source) -> pd.DataFrame:
    return source.path if isinstance(source.path, pd.DataFrame) else pd.read_csv(source.path)
