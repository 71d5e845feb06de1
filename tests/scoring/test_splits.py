import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliolab.errors import InputError
from heliolab.scoring.splits import Split

DAYS = pd.date_range("2020-01-01", "2021-12-31").repeat(3)
ROWS = np.arange(len(DAYS))


@given(st.integers(2, 30), st.integers(100, len(DAYS)))
def test_blocked_scores_each_row_once_and_never_cuts_a_month(folds, count):
    made = Split("blocked", folds).apply(DAYS, ROWS[:count])
    assert sorted(np.concatenate([fold.test for fold in made])) == list(range(count))
    months = DAYS.to_period("M")
    for fold in made:
        assert not set(months[fold.train]) & set(months[fold.test])


def test_holdout_scores_the_last_whole_days():
    ((train, test),) = Split("holdout", fraction=0.25).apply(DAYS, ROWS)
    assert DAYS[train].max() < DAYS[test].min()
    assert len(test) / len(ROWS) == pytest.approx(0.25, abs=0.002)


@pytest.mark.parametrize("end", ["2020-12-31", "2020-12", 2020])
def test_holdout_dates_include_their_end(end):
    ((train, test),) = Split("holdout", start="2020-07-01", end=end).apply(DAYS, ROWS)
    assert [str(day.date()) for day in DAYS[test][[0, -1]]] == ["2020-07-01", "2020-12-31"]
    assert len(train) + len(test) == len(ROWS)


@pytest.mark.parametrize(
    ("settings", "rows", "message"),
    [
        ("random", ROWS, "split=random is unknown"),
        ("blocked", ROWS[:30], "one month"),
        ("stations", ROWS, "two or more stations"),
        ({"kind": "holdout", "start": "2030"}, ROWS, "no rows to score"),
        ({"kind": "holdout", "start": "01/02/2020"}, ROWS, "YYYY-MM-DD"),
        ({"kind": "holdout", "fraction": 30}, ROWS, "between 0 and 1"),
    ],
)
def test_an_impossible_split_names_its_cause(settings, rows, message):
    with pytest.raises(InputError, match=message):
        Split.of(settings).apply(DAYS, rows)
