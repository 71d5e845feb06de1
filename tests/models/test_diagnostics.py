import numpy as np
import pytest
from statsmodels.stats import diagnostic, stattools
from statsmodels.tsa import stattools as series_tools

from heliolab.models import diagnostics

NOISE = np.random.default_rng(0).standard_t(8, 301)
SERIES = NOISE[1:] + 0.3 * NOISE[:-1]


def test_statistics_are_those_of_statsmodels():
    box = diagnostic.acorr_ljungbox(SERIES, [20], model_df=2).iloc[0]
    assert diagnostics.ljung_box(SERIES, 20, 2) == pytest.approx(tuple(box))
    assert diagnostics.jarque_bera(SERIES) == pytest.approx(stattools.jarque_bera(SERIES)[:2])
    assert diagnostics.durbin_watson(SERIES) == pytest.approx(stattools.durbin_watson(SERIES))
    variance_break = series_tools.breakvar_heteroskedasticity_test(SERIES)
    assert diagnostics.heteroskedasticity(SERIES) == pytest.approx(tuple(variance_break))


def test_correlograms_are_those_of_statsmodels():
    ours = diagnostics.correlogram(SERIES, 25)
    np.testing.assert_allclose(ours.simple, series_tools.acf(SERIES, nlags=25)[1:], atol=1e-12)
    np.testing.assert_allclose(ours.partial, series_tools.pacf(SERIES, 25, "ywm")[1:], atol=1e-12)


def test_gaps_leave_the_tests_their_size():
    generator = np.random.default_rng(1)
    noise = np.where(generator.random((400, 300)) < 0.3, np.nan, generator.normal(size=(400, 300)))
    rejected = np.mean([diagnostics.ljung_box(row, 10).p_value < 0.05 for row in noise])
    assert rejected == pytest.approx(0.05, abs=0.03)
    assert diagnostics.durbin_watson(noise.ravel()) == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize("series", [np.zeros(50), np.full(50, np.nan), np.array([])])
def test_a_series_without_variation_decides_nothing(series):
    assert np.isnan(diagnostics.ljung_box(series, 5)).all()
    assert np.isnan(diagnostics.jarque_bera(series)).all()
    assert np.isnan(diagnostics.heteroskedasticity(series)).all()
    assert np.isnan(diagnostics.durbin_watson(series))
    assert np.isnan(diagnostics.correlogram(series, 5).partial).all()
