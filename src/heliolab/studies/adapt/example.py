"""A campaign and a simulated satellite record, for a first run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from heliolab.data.record import Record
from heliolab.solar import HOUR, clear_sky_ghi, sun_geometry
from heliolab.studies.examples import greensboro

NOTE = (
    "No input was given, so this is the built-in example, and its satellite data are simulated: "
    "pvlib's Greensboro typical year with a seeded error. The figures describe no real product."
)
_SEED = 723170


def simulated_pair() -> tuple[Record, Record]:
    """Give the ground record and a satellite record with the faults that real ones have.

    The satellite sees clouds too bright and clear skies too dull, more so in winter, and errs
    most under broken cloud, in runs of a few hours.
    """
    from pvlib.irradiance import erbs
    from scipy.signal import lfilter

    year = greensboro()
    site = replace(year.site, name="Greensboro, simulated example")
    ground = replace(year, data=year.data[["ghi", "dni", "dhi"]], site=site)
    times = ground.data.index
    sun = sun_geometry(times, HOUR, site)
    clear = clear_sky_ghi(sun, site)
    kc = (ground.data["ghi"].to_numpy() / clear.clip(20)).clip(0, 1.3)
    noise = lfilter([0.87], [1, -0.5], np.random.default_rng(_SEED).standard_normal(len(times)))
    winter = np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365)
    spread = 0.03 + 0.4 * (kc * (1 - kc)).clip(0)
    ghi = clear * (0.16 + (0.86 + 0.04 * winter) * kc + spread * noise).clip(0.03, 1.15)
    beam = erbs(ghi, sun["zenith"].to_numpy(), times.day_of_year.to_numpy())["dni"]
    satellite = pd.DataFrame({"ghi": ghi, "dni": beam}, index=times).round(1)
    return ground, replace(ground, data=satellite, origin="the simulated satellite record")
