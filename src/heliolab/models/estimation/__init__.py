"""Radiation from weather: features, calibrated formulas, and wrappers for general regressors."""

from heliolab.models.estimation.formulas import (
    AngstromPrescott,
    Black,
    BristowCampbell,
    Climatology,
    GloverMcCulloch,
    Hargreaves,
    SwartmanOgunlade,
)
from heliolab.models.estimation.regressors import Blend, Linear, WeatherRegressor

__all__ = [
    "AngstromPrescott",
    "Black",
    "Blend",
    "BristowCampbell",
    "Climatology",
    "GloverMcCulloch",
    "Hargreaves",
    "Linear",
    "SwartmanOgunlade",
    "WeatherRegressor",
]
