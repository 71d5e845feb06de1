import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

from heliolab.errors import NotApplicableError
from heliolab.models.seasonal_arma import (
    ArmaFit,
    SeasonalArma,
    fit_seasonal_arma,
    fit_until_white,
)

TYPE_11 = SeasonalArma((0.745,), 0.87, 0.0249, 10)
THIRD_ORDER = SeasonalArma((0.5, -0.3, 0.45), 0.7, 0.02, 8)


def simulate(model, days, seed=0):
    noise = np.random.default_rng(seed).standard_normal((days + 10) * model.period)
    return 0.5 + model.differences(noise).reshape(-1, model.period)[10:].cumsum(axis=0)


def sarimax(days, order, **options):
    seasonal = (0, 1, 1, days.shape[1])
    return SARIMAX(days.ravel(), order=(order, 0, 0), seasonal_order=seasonal, **options)


def as_statsmodels(model):
    return np.array([*model.phi, -model.theta, model.variance])


@pytest.mark.parametrize(
    "model", [TYPE_11, THIRD_ORDER, SeasonalArma((0.3, 0.2, -0.1, 0.2), -0.4, 0.05, 2)]
)
def test_likelihood_and_residuals_are_those_of_sarimax(model):
    days = simulate(model, 31)
    theirs = sarimax(days, len(model.phi), simple_differencing=True).filter(as_statsmodels(model))
    assert model.log_likelihood(days) == pytest.approx(theirs.llf, abs=1e-5)
    standardised = model.residuals(days) / np.sqrt(model.variance)
    np.testing.assert_allclose(standardised, theirs.standardized_forecasts_error[0], atol=1e-5)


@pytest.mark.parametrize(("model", "seed"), [(TYPE_11, 1), (TYPE_11, 2), (THIRD_ORDER, 3)])
def test_fit_reaches_the_maximum_of_sarimax(model, seed):
    days = simulate(model, 31, seed)
    ours = fit_seasonal_arma(days, len(model.phi))
    peer = sarimax(days, len(model.phi), simple_differencing=True)
    theirs = peer.fit(disp=False, cov_type="approx")
    assert ours.log_likelihood == pytest.approx(theirs.llf, abs=1e-3)
    np.testing.assert_allclose(as_statsmodels(ours.model), theirs.params, atol=2e-3)
    np.testing.assert_allclose(np.sqrt(ours.covariance.diagonal()), theirs.bse[:-1], rtol=0.03)


def test_gaps_give_the_likelihood_of_the_diffuse_kalman_filter():
    days = simulate(TYPE_11, 20)
    days[5:7] = days[0, 3] = days[11, 2:6] = np.nan
    theirs = sarimax(days, 1, use_exact_diffuse=True).loglike(as_statsmodels(TYPE_11))
    # The filter also counts the constant of the s values that only set the levels.
    constant = TYPE_11.period * np.log(2 * np.pi) / 2
    assert TYPE_11.log_likelihood(days) == pytest.approx(theirs + constant, abs=1e-4)


def test_an_hour_that_was_never_measured_is_left_out():
    days = simulate(TYPE_11, 60)
    days[:, 0] = np.nan
    fit = fit_seasonal_arma(days)
    assert fit.count == 59 * 9
    assert fit.model.phi[0] == pytest.approx(0.745, abs=0.08)
    assert np.isfinite(fit.model.residuals(days)).sum() == fit.count


def test_runs_are_independent():
    runs = [simulate(TYPE_11, days, days) for days in (28, 29, 5)]
    assert TYPE_11.log_likelihood(runs) == pytest.approx(sum(map(TYPE_11.log_likelihood, runs)))


@pytest.mark.parametrize("model", [TYPE_11, THIRD_ORDER])
def test_known_parameters_are_recovered_from_several_years_with_gaps(model):
    runs = [simulate(model, 31, seed) for seed in range(20)]
    for run in runs[:5]:
        run[np.random.default_rng(0).random(run.shape) < 0.1] = np.nan
    fitted = fit_seasonal_arma(runs, len(model.phi)).model
    assert (*fitted.phi, fitted.theta) == pytest.approx((*model.phi, model.theta), abs=0.03)
    assert fitted.variance == pytest.approx(model.variance, rel=0.05)


def test_the_order_rises_only_when_the_residuals_are_not_white():
    assert len(fit_until_white(simulate(TYPE_11, 31)).model.phi) == 1
    assert len(fit_until_white(simulate(THIRD_ORDER, 62)).model.phi) == 3


def test_variance_is_that_of_annex_iii_and_of_a_long_series():
    closed_form = 0.0249 * (1 + 0.87**2 - 2 * 0.87 * 0.745**10) / (1 - 0.745**2)
    assert TYPE_11.differenced_variance == pytest.approx(closed_form)
    long = np.diff(simulate(THIRD_ORDER, 20000), axis=0)
    assert THIRD_ORDER.differenced_variance == pytest.approx(long.var(), rel=0.02)


def test_malaga_in_december_1979_is_of_type_10_as_in_the_thesis():
    fit = ArmaFit(SeasonalArma((0.666,), 0.627, 0.027, 8), np.diag([0.049, 0.055]) ** 2, 0, 240)
    assert fit.variance_test(0.0249).p_value > 0.05 > fit.variance_test(0.0175).p_value
    type_10, type_12 = fit.coefficients_test([[0.72, 0.72], [0.82, 0.945]])[1]
    assert type_10 > 0.01 > type_12
    assert fit.coefficient_test(-1, 1).statistic == pytest.approx(-0.373 / 0.055)


def test_equal_variances_pass_the_f_test_whatever_the_lengths():
    short, long = (ArmaFit(TYPE_11, np.eye(2), 0, count) for count in (100, 400))
    verdict = short.variance_test(long)
    assert verdict == pytest.approx((1, 2 * stats.f.sf(1, 98, 398)))


@pytest.mark.parametrize("days", [np.ones((31, 8)), np.full((31, 8), np.nan), np.eye(2, 8)])
def test_days_that_show_nothing_are_refused(days):
    with pytest.raises(NotApplicableError):
        fit_seasonal_arma(days)
