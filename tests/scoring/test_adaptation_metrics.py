import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import wasserstein_distance

from heliolab.scoring.bootstrap import resampled_errors
from heliolab.scoring.metrics import adaptation_errors


def test_pair_errors_of_a_hand_computed_case():
    errors = adaptation_errors([100, 200, 300], [130, 160, 340])
    assert errors["mbe"] == pytest.approx(5)
    assert errors["mae"] == pytest.approx(110 / 3 / 2)
    assert errors["rmse"] == pytest.approx(np.sqrt(4100 / 3) / 2)


@given(st.integers(0, 10_000), st.integers(2, 300))
def test_ksi_before_normalising_is_the_wasserstein_distance(seed, count):
    observed, predicted = np.random.default_rng(seed).gamma(2, 100, (2, count)).round(-1)
    critical_area = 1.63 / np.sqrt(count) * np.ptp([observed, predicted])
    ksi = adaptation_errors(observed, predicted)["ksi"]
    assert ksi / 100 * critical_area == pytest.approx(wasserstein_distance(observed, predicted))


def test_over_and_cpi_of_a_shifted_uniform_distribution():
    # The CDFs' distance is a trapezium of height 0.1 on a base of 1100.
    observed = np.linspace(0, 1000, 10_000)
    errors = adaptation_errors(observed, observed + 100)
    above = 0.1 - 0.0163
    over = 100 * above * (900 + 1000 * above) / (0.0163 * 1100)
    assert errors["over"] == pytest.approx(over, rel=1e-3)
    assert errors["cpi"] == pytest.approx(
        (100 * 100 / (0.0163 * 1100) + over + 2 * 20) / 4, rel=1e-3
    )


def test_bootstrap_spread_follows_the_days_and_not_the_rows():
    rng = np.random.default_rng(0)
    days = pd.date_range("2020-01-01", periods=1400).repeat(10)
    observed = rng.uniform(100, 900, len(days))
    predicted = observed + 20 + rng.normal(0, 50, 1400).repeat(10)
    resamples = resampled_errors(observed, {"a": predicted, "b": predicted}, days, seed=1)
    assert resamples["a"].equals(resamples["b"])
    assert resamples["a"]["mbe"].std() == pytest.approx(100 * 50 / np.sqrt(1400) / 500, rel=0.2)
    for metric, exact in adaptation_errors(observed, predicted).items():
        assert resamples["a"][metric].mean() == pytest.approx(exact, rel=0.1), metric
