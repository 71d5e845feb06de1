"""The regression form: log H = level + β log T + noise, where the level is an AR(1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

from heliolab.errors import InputError, NotApplicableError
from heliolab.models.forecasting.base import (
    HARMONICS,
    LEAST_VALUES,
    Forecaster,
    Outlook,
    check_count,
)
from heliolab.models.forecasting.cycle import Cycle
from heliolab.models.forecasting.statespace import System, ar1_with_noise, maximise, within_one
from heliolab.models.forecasting.summary import Summary, with_q_ratios
from heliolab.models.forecasting.table import clearness, latest, target_rows

TEMPERATURES = ("auto", "range", "kelvin", "celsius")

# Floors, so that a logarithm exists: of the clearness index, and in degrees.
_DARKEST = 0.015
_LEAST_DEGREES = 0.1
_PROBABILITIES = (np.arange(200) + 0.5) / 200


@dataclass(frozen=True)
class LogRegression:
    """The fitted equation. Both logarithms are taken about their usual values."""

    temperature: str
    seasonal: bool
    radiation_cycle: Cycle
    """Of the clearness index, or of GHI itself in the form that is not seasonal."""
    log_radiation_cycle: Cycle
    log_temperature_cycle: Cycle
    factor_cycle: Cycle
    """Of exp(β log T), by which an estimate is divided to keep each season's mean."""
    beta: float
    level: System
    log_variance: float
    anomaly_quantiles: np.ndarray
    highest_clearness: float

    @classmethod
    def fit(cls, table: pd.DataFrame, temperature: str, seasonal: bool, window: int) -> Self:
        """Fit by the Kalman filter's likelihood of the last ``window`` values."""
        check_count("window", window, LEAST_VALUES)
        temperature = _chosen(table, temperature)
        x = _log_temperature(table, temperature)
        ratio = np.where(np.isnan(x), np.nan, _radiation(table, seasonal))
        harmonics = HARMONICS if seasonal else 0
        series = (ratio, np.log(ratio), x)
        usual, log_usual, x_usual = (Cycle.fit(table, values, harmonics) for values in series)
        x = x - x_usual.at(table)[0]
        y = np.log(ratio) - log_usual.at(table)[0]
        recent = latest(y, window)
        beta, level = fit_ar1_regression(y[recent], x[recent])
        return cls(
            temperature,
            seasonal,
            usual,
            log_usual,
            x_usual,
            Cycle.fit(table, np.exp(beta * x), harmonics),
            beta,
            level,
            float(np.nanvar(beta * x) + level.initial_cov[0, 0] + level.obs_cov[0, 0]),
            np.nanquantile(usual.anomaly(table, ratio), _PROBABILITIES),
            float(np.nanquantile(clearness(table), 0.999)),
        )

    @property
    def column(self) -> str:
        return _column(self.temperature)

    def log_temperature(self, table: pd.DataFrame) -> np.ndarray:
        return _log_temperature(table, self.temperature) - self.log_temperature_cycle.at(table)[0]

    def unexplained(self, table: pd.DataFrame) -> np.ndarray:
        """Give level + noise: what temperature leaves of the measured log radiation."""
        y = np.log(_radiation(table, self.seasonal)) - self.log_radiation_cycle.at(table)[0]
        return y - self.beta * self.log_temperature(table)

    def usual_clearness(self, table: pd.DataFrame) -> np.ndarray:
        return self._as_clearness(table, self.radiation_cycle.at(table)[0])

    def estimate(self, table: pd.DataFrame) -> np.ndarray:
        """Give mean GHI from temperature alone; a row without one gets the usual GHI."""
        factor = np.exp(self.beta * self.log_temperature(table))
        factor = np.nan_to_num(factor / self.factor_cycle.at(table)[0].clip(0.1), nan=1.0)
        return self._as_ghi(table, self.usual_clearness(table) * factor)

    def sample(self, table: pd.DataFrame, members: int, seed: int) -> np.ndarray:
        """Draw members × rows of GHI that go with the table's temperatures.

        The equation ranks the rows, and the ranks are given the site's own distribution of
        anomalies: log-normal noise would make skies clearer than any that exist.
        """
        level = self.level
        draws = np.random.default_rng(seed).standard_normal((members, 2, len(table)))
        shocks = draws[:, 0] * np.sqrt(level.state_cov[0, 0])
        shocks[:, 0] = draws[:, 0, 0] * np.sqrt(level.initial_cov[0, 0])
        y = lfilter([1], [1, -level.transition[0, 0]], shocks)
        y += draws[:, 1] * np.sqrt(level.obs_cov[0, 0])
        y += self.beta * np.nan_to_num(self.log_temperature(table))
        ranks = ndtr(y / np.sqrt(self.log_variance))
        usual, spread = self.radiation_cycle.at(table)
        ratio = usual + spread * np.interp(ranks, _PROBABILITIES, self.anomaly_quantiles)
        return self._as_ghi(table, self._as_clearness(table, ratio))

    def _as_clearness(self, table: pd.DataFrame, ratio: np.ndarray) -> np.ndarray:
        return ratio if self.seasonal else ratio / table["toa"].to_numpy().clip(1e-9)

    def _as_ghi(self, table: pd.DataFrame, index: np.ndarray) -> np.ndarray:
        return table["toa"].to_numpy() * index.clip(_DARKEST, self.highest_clearness)


class RegressionForecaster(Forecaster):
    """The regression form, fed with its own forecast of temperature: an AR(1) plus noise.

    ``temperature`` is T: ``range`` (the day's), ``kelvin``, ``celsius``, or ``auto``, the range
    where there is one and else kelvin. With ``seasonal`` H is the clearness index and harmonics
    take the year out of both sides; without it H is the radiation itself, as in the paper.
    """

    def __init__(
        self, temperature: str = "auto", seasonal: bool = True, window: int = 3000
    ) -> None:
        self.temperature = temperature
        self.seasonal = seasonal
        self.window = window

    def inputs(self) -> tuple[str, ...]:
        return ("ghi", self.equation_.column)

    def learn(self, table: pd.DataFrame, anomaly: np.ndarray) -> None:
        self.equation_ = LogRegression.fit(table, self.temperature, self.seasonal, self.window)
        x = self.equation_.log_temperature(table)
        _, self.temperature_system_ = fit_ar1_regression(x[latest(x, self.window)])

    def project(
        self, table: pd.DataFrame, anomaly: np.ndarray, origins: np.ndarray, horizon: int
    ) -> Outlook:
        equation = self.equation_
        log_factor = np.zeros((len(origins), horizon))
        for weight, system, values in (
            (1.0, equation.level, equation.unexplained(table)),
            (equation.beta, self.temperature_system_, equation.log_temperature(table)),
        ):
            mean, spread = system.project(values, origins, horizon)
            # A log-normal's mean, relative to the mean when nothing is known.
            explained = system.initial_cov[0, 0] + system.obs_cov[0, 0] - spread**2
            log_factor += weight * mean - weight**2 * explained / 2
        targets = target_rows(origins, horizon)
        index = equation.usual_clearness(table)[targets] * np.exp(log_factor)
        usual, spread = self.cycle_.at(table)
        return (index.clip(0, equation.highest_clearness) - usual[targets]) / spread[targets], 1.0

    def summary(self, table: pd.DataFrame) -> Summary:
        equation, system = self.equation_, self.equation_.level
        unexplained = equation.unexplained(table)
        level = system.smoothed_states(unexplained)[:, 0]
        parts = {
            "β log T": equation.beta * equation.log_temperature(table),
            "level": level,
            "irregular": unexplained - level,
        }
        deviations = {
            "level": system.state_cov[0, 0] ** 0.5,
            "irregular": system.obs_cov[0, 0] ** 0.5,
        }
        return Summary(
            {"beta": equation.beta, "phi": float(system.transition[0, 0])}
            | with_q_ratios(deviations),
            pd.DataFrame(system.innovations(unexplained), table.index, ["log radiation"]),
            2,
            {"log radiation": pd.DataFrame(parts, table.index)},
        )


def fit_ar1_regression(y: np.ndarray, x: np.ndarray | None = None) -> tuple[float, System]:
    """Fit y = β x + AR(1) + noise by maximum likelihood; without ``x``, β is 0."""
    scale = float(np.nanstd(y)) + 1e-9
    unit = 0.0 if x is None else scale / (float(np.nanstd(x)) + 1e-12)
    regressor = 0.0 if x is None else unit * x

    def system(free: np.ndarray) -> System:
        variances = scale**2 * (free[1:3] ** 2 + 1e-6)
        return ar1_with_noise(within_one(free[0]), *variances)

    free = maximise(
        lambda free: system(free).log_densities(y - free[3] * regressor),
        np.array([1.0, 0.6, 0.5, 0.0]),
    )
    return float(free[3] * unit), system(free)


def _chosen(table: pd.DataFrame, temperature: str) -> str:
    if temperature not in TEMPERATURES:
        raise InputError(
            f"temperature={temperature} is unknown. Choose: {', '.join(TEMPERATURES)}."
        )
    measured = table[np.isfinite(clearness(table))]
    if temperature == "auto":
        has_range = measured["temp_range"].count() > 0.8 * measured["temp_air"].count()
        temperature = "range" if has_range else "kelvin"
    values = measured[_column(temperature)].dropna()
    if len(values) < LEAST_VALUES or values.min() == values.max():
        needed = "temp_max and temp_min" if temperature == "range" else "air temperature"
        raise NotApplicableError(f"It needs {needed} beside the radiation.")
    if temperature == "celsius" and (frosts := int((table["temp_air"] <= 0).sum())):
        raise NotApplicableError(
            f"log T does not exist at or below 0 °C, as in {frosts} rows here. "
            "Set the model's temperature to kelvin or range."
        )
    return temperature


def _column(temperature: str) -> str:
    return "temp_range" if temperature == "range" else "temp_air"


def _log_temperature(table: pd.DataFrame, temperature: str) -> np.ndarray:
    values = table[_column(temperature)].to_numpy() + (273.15 if temperature == "kelvin" else 0)
    # A frost after fitting in °C, or a range that is not positive, counts as a gap.
    return np.log(np.where(values > 0, values.clip(_LEAST_DEGREES), np.nan))


def _radiation(table: pd.DataFrame, seasonal: bool) -> np.ndarray:
    index = clearness(table).clip(_DARKEST)
    return index if seasonal else index * table["toa"].to_numpy()
