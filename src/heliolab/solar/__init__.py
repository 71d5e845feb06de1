"""Sun position, top of atmosphere and clear sky: thin, over pvlib."""

from heliolab.solar.clearsky import clear_sky_ghi
from heliolab.solar.geometry import DAY, HOUR, MONTH, solar_days, sun_geometry
from heliolab.solar.site import Site

__all__ = ["DAY", "HOUR", "MONTH", "Site", "clear_sky_ghi", "solar_days", "sun_geometry"]
