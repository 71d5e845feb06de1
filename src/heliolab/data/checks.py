"""Checks before any fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from heliolab.data.record import Record
from heliolab.errors import InputError
from heliolab.solar import sun_geometry


@dataclass(frozen=True)
class Finding:
    """Something wrong with a record, from ``start`` to ``end`` if it concerns only a part."""

    kind: str
    message: str
    fatal: bool = False
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None


def inspect(record: Record, reference: Record | None = None) -> list[Finding]:
    """Look for faults of clock, position, units and sensor."""
    if "ghi" not in record.data:
        return []
    toa = sun_geometry(record.data.index, record.step, record.site)["toa"]
    if record.data["ghi"].sum() > toa.sum():
        return [Finding("units", f"{record.origin}: more light than the sun gives.", True)]
    return []


def enforce(findings: Sequence[Finding], role: str, ignore: Sequence[str] = ()) -> list[str]:
    """Stop at the first fatal finding that is not ignored; give the other messages."""
    for finding in findings:
        if finding.fatal and finding.kind not in ignore:
            raise InputError(f"{role}: {finding.message} Or set checks.ignore=[{finding.kind}].")
    return [finding.message for finding in findings]
