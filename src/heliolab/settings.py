"""Checks on the numbers and names that users set. Each names the key in its message."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import MISSING, fields
from numbers import Integral, Real
from typing import Any, TypeVar

from heliolab.errors import InputError

T = TypeVar("T")

LARGEST_SEED = 2**32 - 1
COORDINATES = {
    "latitude": (-90, 90, "degrees north"),
    "longitude": (-180, 180, "degrees east"),
    "altitude": (-500, 9000, "metres"),
}


def number(value: Any, key: str, low: float, high: float, meaning: str) -> float:
    """Give ``value`` as a float, if it is a number from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{key} is {value!r}; give {meaning}, from {low:g} to {high:g}.")
    return float(value)


def numbers(values: Any, key: str, low: float, high: float, meaning: str) -> list[float]:
    """Give one number or several as a list, each checked."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    items = list(values) if is_list else [values]
    return [number(item, key, low, high, meaning) for item in items or [items]]


def coordinate(value: Any, name: str) -> float:
    """Give a site's latitude, longitude or altitude as a float, if a place on Earth can have it."""
    return number(value, f"site.{name}", *COORDINATES[name])


def count(value: Any, key: str, low: int = 1, high: float = math.inf) -> int:
    """Give ``value`` as an int, if it is a whole number from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of {low} or more" if math.isinf(high) else f"from {low} to {high}"
        raise InputError(f"{key} is {value!r}; give a whole number {span}.")
    return int(value)


def switch(value: Any, key: str) -> bool:
    """Refuse anything but true and false, since the text "no" would count as true."""
    if value not in (True, False):
        raise InputError(f"{key} is {value!r}; give true or false.")
    return bool(value)


def choice(value: Any, key: str, names: Collection[str]) -> str:
    if not isinstance(value, str) or value not in names:
        raise InputError(f"{key}={value} is unknown. Choose from: {', '.join(names)}.")
    return value


def from_mapping(kind: type[T], given: Any, key: str) -> T:
    """Build the dataclass ``kind`` from settings; a null leaves the default."""
    known = {field.name: field.default for field in fields(kind)}  # type: ignore[arg-type]
    keys = f"The keys are: {', '.join(known)}."
    if not isinstance(given, Mapping | None):
        raise InputError(f"{key} must hold keys with values, not {given!r}. {keys}")
    if unknown := [str(name) for name in given or {} if name not in known]:
        raise InputError(f"{key} has the unknown key {unknown[0]!r}. {keys}")
    values = {name: value for name, value in (given or {}).items() if value is not None}
    if absent := [name for name in known if known[name] is MISSING and name not in values]:
        raise InputError(f"{key} lacks {', '.join(absent)}. {keys}")
    return kind(**values)
