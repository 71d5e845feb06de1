import numpy as np
import pandas as pd
import pytest

from heliolab.errors import NotApplicableError
from heliolab.models.generation import Calendar, Climate, Days, MoraGenerator, MoraTypesGenerator
from heliolab.models.generation.envelope import Envelope
from heliolab.models.generation.mora import integrate
from heliolab.models.generation.mora_months import FittedMonth, diagnostics_table
from heliolab.models.generation.mora_types import THESIS_TYPES, Types, derive_types, seasons_of
from heliolab.models.seasonal_arma import ArmaFit, SeasonalArma
from heliolab.solar import Site

MADRID = Calendar(Site(40.45, -3.7), 0)
MEANS = np.array([2.0, 2.9, 4.3, 5.4, 6.5, 7.3, 7.6, 6.7, 5.3, 3.6, 2.4, 1.8])
NORTH = seasons_of(40, MEANS)


def test_equation_6_1_loses_a_quarter_of_the_energy():
    toa = MADRID.monthly(MADRID.toa)
    envelope = MADRID.monthly(MADRID.to_clock(Envelope().irradiance(MADRID.days.height)))
    share = 0.9677 * (MEANS / toa) * envelope / MEANS
    assert ((share > 0.69) & (share < 0.79)).all()


def test_the_table_of_types_follows_the_regression_of_table_6_xi():
    predicted = THESIS_TYPES.parameters @ [-3.670299, -0.225721, 0.003177]
    predicted = predicted[:, None] + [-0.032679, 0.020803, 0.017087]
    assert np.ptp(THESIS_TYPES.clearness - predicted) < 0.002
    np.testing.assert_allclose(THESIS_TYPES.frequency.sum(axis=0), 100, atol=0.2)


def test_alike_types_are_drawn_by_their_frequency():
    chances = THESIS_TYPES.chances(0, 0.45)
    assert chances[13:] == pytest.approx(np.array([22.9, 19.7]) / 42.6)
    assert THESIS_TYPES.chances(0, 0.7)[0] == 1


def test_seasons_follow_the_hemisphere_and_in_the_tropics_the_cloud():
    assert NORTH.tolist() == [0, 0, 2, 2, 2, 1, 1, 1, 1, 2, 0, 0]
    assert seasons_of(-35, MEANS)[[0, 6]].tolist() == [1, 0]
    assert seasons_of(5, np.arange(12.0)).tolist() == [0] * 4 + [2] * 4 + [1] * 4


def test_integration_keeps_the_differences_and_meets_the_energy():
    differences = 0.02 * np.random.default_rng(0).standard_normal((2, 30, 8))
    envelope, energy = np.full((30, 24), 100.0), np.array([40_000.0, 50_000.0])
    ghi = integrate(differences, slice(8, 16), envelope, 2 * envelope, energy)
    np.testing.assert_allclose(ghi.sum(axis=(1, 2)), energy)
    np.testing.assert_allclose(np.diff(ghi[..., 8:16] / 100, axis=1), differences[:, 1:], rtol=0.01)
    np.testing.assert_array_equal(ghi[..., 0], ghi[..., 8])


def test_a_type_is_recovered_from_the_hours_that_it_generates():
    source = MoraTypesGenerator().fit(Climate(MADRID, 0.45 * MADRID.monthly(MADRID.toa)))
    source.types_ = Types(np.array([[0.006, 0.7, 0.75]]), np.zeros((1, 3)), np.ones((1, 3)))
    record = Days.of_hours(pd.Series(source.sample()[0], MADRID.centres), MADRID.site)
    fitted = MoraGenerator(max_order=1).fit(Climate.of_record(MADRID, record))
    table = diagnostics_table(fitted.months_)
    assert table["hours"].tolist() == [8, 8, 10, 10, 12, 12, 12, 12, 10, 10, 8, 8]
    assert table["variance"].mean() == pytest.approx(0.006, rel=0.08)
    assert table[["phi_1", "theta"]].mean().tolist() == pytest.approx([0.7, 0.75], abs=0.05)
    assert (table["p_phi_1_is_0"] < 1e-6).all()
    assert (table["p_ljung_box"] > 0.05).sum() >= 10


def months_about(variance, phi, theta, clearness, month):
    errors = np.random.default_rng(month).normal(0, [variance / 50, 0.02, 0.02], (15, 3))
    models = [SeasonalArma((phi + p,), theta + t, variance + v, 10) for v, p, t in errors]
    fits = [ArmaFit(model, np.eye(2) * 0.02**2, 0, 300) for model in models]
    return [FittedMonth(2000, month, clearness, fit, 0.5, 0.5) for fit in fits]


def test_own_types_find_the_kinds_of_month_that_a_site_has():
    dull, clear = (0.02, 0.8, 0.9), (0.012, 0.55, 0.7)
    types = derive_types(months_about(*dull, 0.4, 0) + months_about(*clear, 0.7, 6), NORTH)
    for season, clearness, known in ((0, 0.4, dull), (1, 0.7, clear)):
        found = types.parameters[types.chances(season, clearness).argmax()]
        assert found == pytest.approx(known, rel=0.08)


def test_too_few_months_give_no_types():
    with pytest.raises(NotApplicableError, match="there are 3"):
        derive_types(months_about(0.02, 0.8, 0.9, 0.4, 0)[:3], NORTH)
