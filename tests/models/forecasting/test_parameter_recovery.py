import numpy as np
import pandas as pd
import pytest
from fixtures.skies import SITE, ar1, sky, table_of
from pytest import approx
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.structural import UnobservedComponents

from heliolab import NotApplicableError
from heliolab.models.estimation.features import estimation_table
from heliolab.models.forecasting import ARIMA, MoraForecaster, RegressionForecaster
from heliolab.models.forecasting.mora import seasonal_system
from heliolab.models.forecasting.regression import StructuralRegression
from heliolab.models.forecasting.structural import LevelAndAR, bivariate_parameters, fit_bivariate
from heliolab.models.forecasting.volatility import Volatility
from heliolab.models.generation.envelope import Envelope
from heliolab.models.seasonal_arma import SeasonalArma
from heliolab.solar import DAY, HOUR


@pytest.fixture
def random():
    return np.random.default_rng(0)


def with_gaps(values, random):
    return np.where(random.random(values.shape) < 0.08, np.nan, values)


@pytest.mark.parametrize(
    ("order", "ar", "ma", "expected"),
    [
        ((2, 0, 1), [1, -1.2, 0.5], [1, 0.4], [1.2, -0.5, 0.4, 1]),
        ((1, 1, 1), [1, -1.5, 0.5], [1, -0.85], [0.5, -0.85, 1]),
    ],
)
def test_arima_recovers_its_parameters_and_forecasts_as_statsmodels(
    order, ar, ma, expected, random
):
    values = with_gaps(lfilter(ma, ar, random.standard_normal(3000)), random)
    model = ARIMA(order)
    model.learn(None, values)
    estimates = list(model.parameters_.values())
    assert estimates == approx(expected, abs=0.07)
    mean, spread = model.project(None, values, np.array([300, 2000]), 5)
    theirs = SARIMAX(values[:2001], order=order).filter(estimates).get_forecast(5)
    assert mean[1] == approx(theirs.predicted_mean)
    assert spread[1] == approx(theirs.se_mean)


def test_level_and_ar_recovers_its_parameters_and_agrees_with_statsmodels(random):
    level = np.cumsum(0.03 * random.standard_normal(6000))
    values = with_gaps(level + ar1(random, 6000, 0.7, 0.6) + random.normal(0, 0.5, 6000), random)
    fit = LevelAndAR.fit(values, 6000)
    assert (fit.phi, fit.sd_ar, fit.sd_irregular) == approx((0.7, 0.6, 0.5), abs=0.06)
    assert fit.sd_level == approx(0.03, rel=0.3)
    assert fit.parameters["q_ar"] == approx(0.6 / 0.5, rel=0.2)
    theirs = UnobservedComponents(values, "llevel", autoregressive=1)
    ours = [fit.sd_irregular**2, fit.sd_level**2, fit.sd_ar**2, fit.phi]
    assert theirs.loglike(ours) > theirs.fit(ours, disp=False).llf - 0.2
    mean, _ = fit.system.project(values, np.array([5999]), 3)
    filtered = theirs.filter(ours)
    assert mean[0] == approx(filtered.forecast(3))
    expected = np.where(np.isnan(values), np.nan, filtered.standardized_forecasts_error[0])
    assert fit.system.innovations(values)[1000:, 0] == approx(
        expected[1000:], abs=1e-6, nan_ok=True
    )


@pytest.mark.parametrize(("sigma", "phi", "variance"), [(3.43, 0.955, 0.05), (3.82, 0.974, 0.04)])
def test_volatility_recovers_the_papers_equations_2_and_3(sigma, phi, variance, random):
    h = ar1(random, 20_000, phi, np.sqrt(variance))
    fit = Volatility.fit(with_gaps(sigma * random.standard_normal(len(h)) * np.exp(h / 2), random))
    assert fit.sigma == approx(sigma, rel=0.08)
    assert fit.phi == approx(phi, abs=0.012)
    assert fit.eta_variance == approx(variance, rel=0.35)


def test_the_bivariate_model_recovers_its_parameters(random):
    count, var = 4000, np.array([[0.9, -0.05], [0.05, 0.85]])

    def shocks(first, second, correlation):
        covariance = correlation * first * second
        cov = [[first**2, covariance], [covariance, second**2]]
        return random.multivariate_normal([0, 0], cov, count)

    slow = shocks(0.25, 0.3, 0.5)
    for t in range(1, count):
        slow[t] += var @ slow[t - 1]
    turning = shocks(0.3, 0.25, 0.4) + 1j * shocks(0.3, 0.25, 0.4)
    cycle = lfilter([1], [1, -0.85 * np.exp(2j * np.pi / 8)], turning, axis=0).real
    values = with_gaps(slow + cycle + shocks(0.5, 0.35, -0.4), random)
    found = bivariate_parameters(fit_bivariate(values, moving_level=False, daily=True))
    assert [found[f"var_{ij}"] for ij in (11, 12, 21, 22)] == approx(var.ravel(), abs=0.05)
    assert found["cycle_damping"] == approx(0.85, abs=0.04)
    assert found["cycle_period"] == approx(8, rel=0.05)
    parts = ("ar", "cycle", "irregular")
    deviations = [found[f"{s}_sd_{part}"] for s in ("radiation", "temperature") for part in parts]
    assert deviations == approx([0.25, 0.3, 0.5, 0.3, 0.25, 0.35], abs=0.05)
    assert [found[f"correlation_{part}"] for part in parts] == approx([0.5, 0.4, -0.4], abs=0.13)


def test_the_regression_form_recovers_the_papers_equation_9(random):
    table = table_of(sky(4000))
    table["temp_air"] = 17 * np.exp(ar1(random, 4000, 0.7, 0.15))
    level = ar1(random, 4000, 0.955, np.sqrt(0.05) / 2)
    noise = random.normal(0, 0.2, 4000)
    table["ghi"] = with_gaps(3.43 * table["temp_air"] ** 0.946 * np.exp(level + noise), random)
    table["toa"] = 450.0
    found = RegressionForecaster("celsius", seasonal=False).fit(table).summary(table).parameters
    assert found["beta"] == approx(0.946, abs=0.06)
    assert found["phi"] == approx(0.955, abs=0.02)
    assert (found["sd_level"], found["sd_irregular"]) == approx((0.112, 0.2), abs=0.015)


def test_celsius_is_refused_where_it_freezes_and_the_message_offers_the_other_scales():
    with pytest.raises(NotApplicableError, match=r"at or below 0 °C.*kelvin or range"):
        RegressionForecaster("celsius").fit(table_of(sky(400)))


def test_the_regression_form_estimates_from_temperature_alone_across_absent_rows(random):
    data = sky(1500).data
    table = estimation_table(data.drop(columns="ghi"), DAY, SITE)
    held = (table.index.day_of_year // 30 + table.index.year) % 4 == 0
    model = StructuralRegression().fit(table[~held], data["ghi"][~held])
    assert model.inputs_ == ["temp_max", "temp_min"]
    estimate = model.predict(table[held])
    assert estimate.mean() == approx(data["ghi"][held].mean(), rel=0.02)
    usual = model.predict(table[held].assign(temp_max=np.nan))
    assert np.std(estimate - data["ghi"][held]) < 0.65 * np.std(usual - data["ghi"][held])
    assert model.predict(table[held][7:8]) == approx(estimate[7])


def test_moras_system_forecasts_as_statsmodels_seasonal_arima(random):
    model = SeasonalArma((0.7,), 0.8, 0.04, 8)
    days = np.cumsum(model.differences(random.standard_normal(640)).reshape(-1, 8), axis=0)
    values = with_gaps(days.ravel(), random)
    mean, spread = seasonal_system(model).project(values, np.array([639]), 20)
    theirs = SARIMAX(values, order=(1, 0, 0), seasonal_order=(0, 1, 1, 8))
    theirs = theirs.filter([0.7, -0.8, 0.04]).get_forecast(20)
    assert mean[0] == approx(theirs.predicted_mean, abs=1e-4)
    assert spread[0] == approx(theirs.se_mean, abs=1e-4)


def test_moras_forecaster_recovers_its_parameters_from_irradiance(random):
    table = table_of(sky(730, HOUR))
    noise = SeasonalArma((0.7,), 0.9, 0.02**2, 24).differences(random.standard_normal(len(table)))
    index = 0.55 + np.cumsum(noise.reshape(-1, 24), axis=0).ravel()
    table["ghi"] = index * Envelope().irradiance(table["sun_height"].to_numpy())
    months = MoraForecaster().fit(table).months_
    assert (months[0][1].period, months[5][1].period) == (8, 12)
    found = pd.DataFrame([(m.phi[0], m.theta, m.variance**0.5) for _, m in months.values()]).mean()
    # Across a night, a window's first hour does not follow the last one of the day before.
    assert found.tolist() == approx([0.7 * 0.92, 0.9, 0.02], rel=0.08)
