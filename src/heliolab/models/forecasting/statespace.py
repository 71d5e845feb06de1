"""Linear Gaussian state space models as plain arrays, over statsmodels' Kalman filter."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

_DIFFERENCE = 1e-5
_LEAST_VARIANCE = 1e-12
_MOST_ITERATIONS = 40
# A gain in log-likelihood far below what any test could notice.
_NEGLIGIBLE_GAIN = 0.05


@dataclass(frozen=True)
class System:
    """y = Z α + ε and α' = T α + η, with α starting at 0. Observations may be NaN."""

    design: np.ndarray
    transition: np.ndarray
    state_cov: np.ndarray
    obs_cov: np.ndarray
    initial_cov: np.ndarray

    def log_densities(self, values: np.ndarray) -> np.ndarray:
        """Give each row's term of the log-likelihood."""
        return self._bound(values).loglikeobs()

    def innovations(self, values: np.ndarray) -> np.ndarray:
        """Give the standardised one-step errors, as rows × series."""
        result, design = self._filtered(values), self.design
        errors = values.reshape(len(values), -1) - (design @ result.predicted_state[:, :-1]).T
        variances = np.einsum("si,ijt,sj->ts", design, result.predicted_state_cov[..., :-1], design)
        return errors / np.sqrt(np.maximum(variances + np.diag(self.obs_cov), _LEAST_VARIANCE))

    def smoothed_states(self, values: np.ndarray) -> np.ndarray:
        """Estimate the states from all rows, as rows × states."""
        from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE

        return self._bound(values).smooth(smoother_output=SMOOTHER_STATE).smoothed_state.T

    def project(
        self, values: np.ndarray, origins: np.ndarray, horizon: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Forecast the first series from each origin: its mean and standard deviation.

        The filter runs once, and its state at a row depends on no later row.
        """
        result = self._filtered(values[: origins.max() + 1])
        loadings = [self.design[0]]
        for _ in range(horizon):
            loadings.append(loadings[-1] @ self.transition)
        ahead, shocks = np.array(loadings[1:]), np.array(loadings[:-1])
        squares = (ahead[:, :, None] * ahead[:, None, :]).reshape(horizon, -1)
        unknown_now = squares @ result.filtered_state_cov[:, :, origins].reshape(-1, len(origins))
        to_come = np.cumsum(np.sum(shocks @ self.state_cov * shocks, axis=1)) + self.obs_cov[0, 0]
        mean = ahead @ result.filtered_state[:, origins]
        return mean.T, np.sqrt(np.maximum(unknown_now.T + to_come, _LEAST_VARIANCE))

    def _filtered(self, values: np.ndarray) -> Any:
        from statsmodels.tsa.statespace import kalman_filter

        # statsmodels would fill in its forecasts for each missing row in a Python loop, which for
        # hours costs ten times as much as the filter.
        unwanted = kalman_filter.MEMORY_NO_FORECAST | kalman_filter.MEMORY_NO_SMOOTHING
        return self._bound(values).filter(conserve_memory=unwanted)

    def _bound(self, values: np.ndarray) -> Any:
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        series, states = self.design.shape
        model = KalmanSmoother(series, states)
        model.bind(np.array(values.reshape(len(values), series), dtype=float, order="C"))
        for name in ("design", "transition", "state_cov", "obs_cov"):
            model[name] = getattr(self, name)
        model["selection"] = np.eye(states)
        model.initialize_known(np.zeros(states), self.initial_cov)
        return model


def maximise(log_densities: Callable[[np.ndarray], np.ndarray], start: np.ndarray) -> np.ndarray:
    """Find the unconstrained parameters of greatest likelihood.

    The outer product of the rows' scores stands for the curvature (the BHHH method), damped as
    in Levenberg-Marquardt. That takes far fewer passes of the filter than a quasi-Newton search.
    """
    best, terms, damping = start, log_densities(start), 10.0
    identity = np.eye(len(start))
    for _ in range(_MOST_ITERATIONS):
        nearby = np.array([log_densities(best + _DIFFERENCE * axis) for axis in identity])
        scores = np.nan_to_num(nearby - terms) / _DIFFERENCE
        slope, curvature = scores.sum(axis=1), scores @ scores.T
        while True:
            step = np.linalg.solve(curvature + damping * identity, slope)
            step /= max(1.0, np.abs(step).max())
            tried = log_densities(best + step)
            gain = tried.sum() - terms.sum()
            expected = slope @ step - step @ curvature @ step / 2
            if gain > expected / 4:
                break
            if not expected > _NEGLIGIBLE_GAIN / 10:
                return best
            damping *= 4
        best, terms, damping = best + step, tried, damping / 3
        if gain < _NEGLIGIBLE_GAIN:
            break
    return best


def within_one(free: Any) -> Any:
    """Map the real line onto −1 to 1."""
    return free / np.sqrt(1 + free**2)


def ar1_with_noise(phi: float, variance: float, noise_variance: float) -> System:
    """Give a stationary AR(1) of the given total ``variance``, seen through white noise."""
    values = (1.0, phi, variance * (1 - phi**2), noise_variance, variance)
    return System(*(np.array([[value]]) for value in values))
