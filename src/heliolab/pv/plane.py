"""From horizontal irradiance to what a tilted module makes of it, through pvlib."""

import numpy as np
import pandas as pd

from heliolab.pv.components import Module

# With the sun lower, a small error in the clock would be multiplied into a large beam.
_HIGHEST_ZENITH = 87.0


def plane_irradiance(hours: pd.DataFrame, tilt: float, azimuth: float, albedo: float) -> np.ndarray:
    """Give mean W/m² on the plane for the rows of ``Hours.table``.

    The beam is the series' own DNI where it has one, and else Erbs's. The sky is Hay and Davies's.
    """
    from pvlib import irradiance

    if tilt == 0:
        return hours["ghi"].to_numpy()
    zenith, extra = hours["zenith"].to_numpy(), hours["dni_extra"].to_numpy()
    # Both models want the irradiance while the sun is up, not the whole hour's mean.
    sunlit = np.where(zenith < _HIGHEST_ZENITH, hours["sunlit"].clip(lower=0.1), 1)
    ghi, dni = hours["ghi"].to_numpy() / sunlit, hours["dni"].to_numpy() / sunlit
    modelled = irradiance.erbs(ghi, zenith, hours.index.day_of_year.to_numpy())["dni"]
    cos_zenith = np.cos(np.radians(np.minimum(zenith, _HIGHEST_ZENITH)))
    dni = np.clip(np.where(np.isnan(dni), modelled, dni), 0, np.minimum(extra, ghi / cos_zenith))
    dni[zenith >= _HIGHEST_ZENITH] = 0
    plane = irradiance.get_total_irradiance(
        tilt,
        azimuth,
        zenith,
        hours["azimuth"].to_numpy(),
        dni=dni,
        ghi=ghi,
        dhi=ghi - dni * cos_zenith,
        dni_extra=extra,
        albedo=albedo,
        model="haydavies",
    )
    return plane["poa_global"] * sunlit


def temperature_factor(plane: np.ndarray, air: np.ndarray | float, module: Module) -> np.ndarray:
    """Give 1 − B (T_c − 25 °C) of eq. 23, with the cell's temperature from its NOCT."""
    from pvlib.temperature import ross

    return 1 - module.power_coefficient * (ross(plane, air, noct=module.noct) - 25)
