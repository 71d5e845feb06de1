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
from heliolab.models.estimation.regressors import WeatherRegressor

__all__ = [
    "AngstromPrescott",
    "Black",
    "BristowCampbell",
    "Climatology",
    "GloverMcCulloch",
    "Hargreaves",
    "SwartmanOgunlade",
    "WeatherRegressor",
]
