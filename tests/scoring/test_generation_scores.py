import numpy as np
import pandas as pd
import pytest
from scipy import signal

from heliolab.scoring.generation import (
    TOLERANCES,
    Sample,
    combined_errors,
    generation_errors,
    seasonal_folds,
)
from heliolab.scoring.splits import Split

DATES = pd.date_range("2001-01-01", "2020-12-31")


def sample(clearness, dates=DATES):
    toa = np.tile(np.r_[np.zeros(7), np.full(10, 800.0), np.zeros(7)], (len(dates), 1))
    return Sample(dates, clearness[:, None] * toa, toa, clearness)


def test_daily_autocorrelation_leaves_the_seasons_out():
    noise = np.random.default_rng(0).normal(0, 0.05, len(DATES))
    seasons = np.where(DATES.month > 6, 0.6, 0.3)
    figures = sample(seasons + signal.lfilter([1], [1, -0.4], noise)).statistics()
    assert figures["day_acf"] == pytest.approx(0.4, abs=0.02)
    assert figures["kt_std"] == pytest.approx(np.hypot(0.15, 0.05 / np.sqrt(0.84)), rel=0.02)


def test_the_same_days_in_runs_make_darker_spells():
    day = np.arange(len(DATES))
    apart, together = (sample(np.where(dark, 0.2, 0.6)) for dark in (day % 4 == 0, day % 28 < 7))
    assert together.darkest_spell(3) == pytest.approx(100 * 0.2 / 0.5, rel=0.05)
    assert apart.darkest_spell(3) == pytest.approx(100 * (1.4 / 3) / 0.5, rel=0.02)


def test_spread_between_years_is_that_of_the_monthly_means():
    figures = sample(np.where(DATES.year % 2, 0.55, 0.45)).statistics()
    assert figures["monthly_spread"] == pytest.approx(10 * np.sqrt(20 / 19))


def test_a_known_shift_gives_known_errors():
    clearness = np.random.default_rng(0).uniform(0.2, 0.6, len(DATES))
    measured, shifted = sample(clearness), sample(clearness + 0.04)
    errors = generation_errors(measured, [shifted], shifted.monthly_clearness())
    assert (errors["energy"], errors["hours"], errors["days"]) == pytest.approx((10, 32, 4), 0.01)
    assert [errors[name] for name in ("kt_std", "day_acf", "ramps")] == pytest.approx([0, 0, 0])


def test_opposite_errors_of_two_folds_do_not_cancel():
    errors = pd.DataFrame([TOLERANCES, TOLERANCES]).mul([2, -2], axis=0)
    assert combined_errors(errors)["overall"] == pytest.approx(2)


@pytest.mark.parametrize("days", [365, 400, 550, 730, 1826])
def test_every_fold_learns_every_month_and_is_scored_on_other_days(days):
    dates, rows = DATES[100 : 100 + days], np.arange(days)
    folds = seasonal_folds(Split(folds=2), dates, rows)
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(rows)
    for train, test in folds:
        assert not set(train) & set(test)
        assert np.bincount(dates.month[train])[1:].min() >= 10


def test_a_long_record_is_cut_between_months():
    dates = DATES[:1826]
    train, test = seasonal_folds(Split(folds=2), dates, np.arange(1826))[0]
    assert not set(dates[train].to_period("M")) & set(dates[test].to_period("M"))
