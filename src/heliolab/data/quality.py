"""Quality control by name. A value that fails is removed, never altered."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from heliolab.data.record import Record
from heliolab.solar import sun_geometry


def flags(record: Record, rules: str | Sequence[str] = "bsrn") -> pd.DataFrame:
    """Give a column for each rule, true where a row fails it."""
    table = pd.DataFrame(index=record.data.index)
    if rules != "none" and "ghi" in record.data:
        sun = sun_geometry(record.data.index, record.step, record.site)
        limit = 1.5 * sun["dni_extra"] * (sun["toa"] / sun["dni_extra"]) ** 1.2 + 100
        table["bsrn_ghi"] = (record.data["ghi"] < -4) | (record.data["ghi"] > limit)
    return table


def apply_rules(
    record: Record, rules: str | Sequence[str] = "bsrn"
) -> tuple[Record, dict[str, int]]:
    """Remove the values that fail, and count the rows that each rule removed."""
    failed = flags(record, rules)
    data = record.data.copy()
    if failed.shape[1]:
        data.loc[failed.any(axis=1), "ghi"] = np.nan
    return record.with_data(data), {name: int(n) for name, n in failed.sum().items()}
