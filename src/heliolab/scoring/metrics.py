"""Errors between an estimate and a measurement."""

import numpy as np
from numpy.typing import ArrayLike

KOLMOGOROV_99 = 1.63


def pair_errors(observed: ArrayLike, predicted: ArrayLike) -> dict[str, float]:
    """Give ``mbe`` (model minus measurement), ``mae`` and ``rmse`` in % of the measured mean."""
    measured = np.asarray(observed, dtype=float)
    error = np.asarray(predicted, dtype=float) - measured
    percent = 100 / measured.mean() if measured.mean() > 0 else np.nan
    return {
        "mbe": float(error.mean() * percent),
        "mae": float(np.abs(error).mean() * percent),
        "rmse": float(np.sqrt(np.square(error).mean()) * percent),
    }


def distribution_errors(observed: ArrayLike, predicted: ArrayLike) -> dict[str, float]:
    """Give ``ksi`` and ``over`` in percent, for two samples of the same size N.

    KSI is the area between the two empirical CDFs, and OVER the part of it where their distance
    exceeds Vc = 1.63/√N. Both are divided by Vc (max − min), over the two samples together, so
    they grow with √N and compare only at equal N.
    """
    measured, modelled = np.sort(observed), np.sort(predicted)
    pooled = np.concatenate([measured, modelled])
    order = np.argsort(pooled, kind="stable")
    widths = np.diff(pooled[order])
    if not widths.any():
        return {"ksi": 0.0, "over": 0.0}
    count = len(measured)
    distance = np.abs(np.cumsum(np.where(order < count, 1, -1))[:-1]) / count
    critical = KOLMOGOROV_99 / np.sqrt(count)
    percent = 100 / (critical * widths.sum())
    return {
        "ksi": float(distance @ widths * percent),
        "over": float(np.maximum(distance - critical, 0) @ widths * percent),
    }


def adaptation_errors(observed: ArrayLike, predicted: ArrayLike) -> dict[str, float]:
    """Give the six metrics of site adaptation; ``cpi`` is (KSI + OVER + 2 RMSE) / 4."""
    errors = pair_errors(observed, predicted) | distribution_errors(observed, predicted)
    return errors | {"cpi": (errors["ksi"] + errors["over"] + 2 * errors["rmse"]) / 4}
