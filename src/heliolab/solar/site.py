"""Where a series was measured."""

from dataclasses import dataclass
from numbers import Real

from heliolab.errors import InputError

_LIMITS = {
    "latitude": (-90, 90, "degrees, north positive"),
    "longitude": (-180, 180, "degrees, east positive"),
    "altitude": (-500, 9000, "metres"),
}


@dataclass(frozen=True)
class Site:
    """A position: degrees north, degrees east, metres above sea level."""

    latitude: float
    longitude: float
    altitude: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        for key, (low, high, unit) in _LIMITS.items():
            value = getattr(self, key)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not (is_number and low <= value <= high):
                raise InputError(
                    f"site.{key} is {value!r}; give a number from {low} to {high} ({unit})."
                )
            object.__setattr__(self, key, float(value))
        object.__setattr__(self, "name", str(self.name or ""))

    def __str__(self) -> str:
        position = (
            f"{abs(self.latitude):.3f}° {'N' if self.latitude >= 0 else 'S'}, "
            f"{abs(self.longitude):.3f}° {'E' if self.longitude >= 0 else 'W'}, "
            f"{self.altitude:.0f} m"
        )
        return f"{self.name} ({position})" if self.name else position
