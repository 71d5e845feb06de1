"""Quantile mapping and the champion adapter on 20 years of 15-minute values, beside their peers."""

import warnings

import cmethods
import numpy as np
import pandas as pd
import pvlib
import xarray as xr
import xsdba
from harness import cpu_seconds, record_speedup
from simulated import QUARTER_HOUR, SITE, simulated_pair

import heliolab
from heliolab.models.adaptation import QuantileMapping

YEARS = 20
QUANTILES = 250


def quantile_mapping(ground: pd.DataFrame, satellite: pd.DataFrame) -> None:
    """Fit on all the pairs and apply to all the values, with the same number of quantiles."""
    times = ground["time"].dt.tz_localize(None).to_numpy()
    observed, modelled = (
        xr.DataArray(table["ghi"].to_numpy(), {"time": times}, name="ghi", attrs={"units": "W m-2"})
        for table in (ground, satellite)
    )

    def ours() -> np.ndarray:
        return (
            QuantileMapping(QUANTILES)
            .fit(modelled.values, observed.values)
            .predict(modelled.values)
        )

    def with_cmethods() -> np.ndarray:
        options = {"obs": observed, "simh": modelled, "simp": modelled, "kind": "+"}
        return cmethods.adjust("quantile_mapping", n_quantiles=QUANTILES, **options)["ghi"].values

    def with_xsdba() -> np.ndarray:
        trained = xsdba.EmpiricalQuantileMapping.train(observed, modelled, nquantiles=QUANTILES)
        return trained.adjust(modelled, interp="linear").values

    seconds = cpu_seconds(ours, 7)
    bright = modelled.values > 50
    for name, peer in (("python-cmethods", with_cmethods), ("xsdba", with_xsdba)):
        # The same work must give the same answer.
        np.testing.assert_allclose(peer()[bright].mean(), ours()[bright].mean(), rtol=0.005)
        record_speedup("quantile mapping, fit and apply", name, seconds, cpu_seconds(peer, 7))


def champion(ground: pd.DataFrame, satellite: pd.DataFrame) -> None:
    """Apply the dearest default adapter, for GHI and DNI with their bands, from raw columns."""
    year = slice(35_136)
    sources = [heliolab.Source(table[year], label="end") for table in (ground, satellite)]
    result = heliolab.adapt(*sources, site=SITE, models=["context_blend"], split="holdout")
    stamps = pd.DatetimeIndex(satellite["time"])
    record_speedup(
        "apply context_blend to 20 years",
        "pvlib solar position",
        cpu_seconds(lambda: result.models["context_blend"].predict(satellite)),
        cpu_seconds(
            lambda: pvlib.solarposition.get_solarposition(stamps, SITE.latitude, SITE.longitude)
        ),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tables = simulated_pair(YEARS, QUARTER_HOUR)
    quantile_mapping(*tables)
    champion(*tables)
