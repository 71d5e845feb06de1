from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from data.skies import shifted, simulated

from heliolab.data.align import align, resample
from heliolab.errors import InputError
from heliolab.solar import DAY, HOUR, MONTH, sun_geometry

MINUTES = simulated(2, HOUR / 60)
HOURS = simulated(60, start="2020-02-01")


def without(record, rows):
    return record.with_data(record.data.drop(record.data.index[rows]))


def test_means_and_sums_agree_with_pandas():
    record = MINUTES.with_data(MINUTES.data.assign(precipitation=0.01))
    expected = record.data.resample("15min").agg(
        {"ghi": "mean", "temp_air": "mean", "precipitation": "sum"}
    )
    got = resample(record, HOUR / 4).data
    np.testing.assert_allclose(got, expected, atol=1e-9)
    assert (got.index == expected.index + HOUR / 8).all()


def test_a_quarter_of_an_hour_needs_eight_minutes():
    noon = 12 * 60
    eight, seven = (resample(without(MINUTES, range(noon, noon + n)), HOUR / 4) for n in (7, 8))
    assert eight.data["ghi"].iloc[48] == pytest.approx(
        MINUTES.data["ghi"][noon + 7 : noon + 15].mean()
    )
    assert seven.data.iloc[48].isna().all()


def test_a_sum_is_never_made_of_a_part():
    record = without(MINUTES.with_data(MINUTES.data.assign(precipitation=0.01)), [0])
    assert resample(record, HOUR).data["precipitation"][:2].tolist() == pytest.approx(
        [np.nan, 0.6], nan_ok=True
    )


@pytest.mark.parametrize("step", [HOUR, DAY])
def test_absent_night_is_dark(step):
    night = np.flatnonzero(sun_geometry(MINUTES.data.index, MINUTES.step, MINUTES.site)["toa"] == 0)
    got = resample(without(MINUTES, night), step).data["ghi"]
    np.testing.assert_allclose(got, resample(MINUTES, step).data["ghi"][got.index], atol=0.01)


def test_a_day_needs_all_its_daylight():
    days = resample(without(HOURS, [24 + 9]), DAY).data
    assert np.isnan(days.loc["2020-02-02 12:00Z", "ghi"])
    third = HOURS.data[49:73]
    expected = [third["ghi"].mean(), *third["temp_air"].agg(["mean", "max", "min"])]
    assert days.loc["2020-02-03 12:00Z"].tolist() == pytest.approx(expected)


def test_a_month_needs_most_of_its_days():
    months = resample(without(HOURS, range(24 * 35, 24 * 43)), MONTH).data["ghi"]
    assert months["2020-02-15 12:00Z"] == pytest.approx(HOURS.data["ghi"][: 24 * 29].mean())
    assert np.isnan(months["2020-03-15 12:00Z"])


def test_hours_are_those_of_the_records_own_zone():
    india = replace(MINUTES, timezone="+05:30")
    assert (resample(india, HOUR).to_table()["time"].dt.minute == 0).all()


def test_the_coarsest_grid_leads_and_each_keeps_its_extent():
    coarse = shifted(HOURS, 30)
    fine, same = align([MINUTES, coarse])
    assert same is coarse
    assert fine.data.index[1:].isin(coarse.data.index).all() and len(fine.data) == 49
    assert fine.data["ghi"].iloc[12] == pytest.approx(MINUTES.data["ghi"][690:750].mean())


def test_offset_grids_are_weighted_by_overlap():
    first, second = align([HOURS, shifted(HOURS, 15)])
    ghi = HOURS.data["ghi"]
    assert first is HOURS
    assert second.data["ghi"][ghi.index[12]] == pytest.approx(
        0.75 * ghi.iloc[12] + 0.25 * ghi.iloc[11]
    )
    assert "overlap" in second.notes[-1]


def test_no_finer_step_is_made_up():
    with pytest.raises(InputError, match="step of 1 h, and 15 min is needed"):
        resample(HOURS, pd.Timedelta(minutes=15))
