import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliolab.models import estimation
from heliolab.models.estimation.features import (
    INPUTS,
    WEATHER,
    estimation_table,
    has_inputs,
    restricted,
)
from heliolab.solar import DAY, HOUR, Site, sun_geometry

SITE = Site(40.0, 0.0)


def weather(step, count):
    random = np.random.default_rng(0)
    first = pd.Timestamp("2021-01-01", tz="UTC") + step / 2
    times = pd.date_range(first, periods=count, freq=step)
    data = pd.DataFrame(random.uniform(0, 1, (count, len(WEATHER))), times, WEATHER)
    data["relative_humidity"] *= 100
    if step < DAY:
        return data.drop(columns=["temp_max", "temp_min"])
    return data.assign(sunshine=9 * data["sunshine"], temp_max=2 + 20 * data["temp_max"])


DAYS = weather(DAY, 365)
TABLE = estimation_table(DAYS, DAY, SITE)
SUN = sun_geometry(DAYS.index, DAY, SITE)
N, SPREAD, C = DAYS.sunshine / SUN.day_length, DAYS.temp_max - DAYS.temp_min, DAYS.cloud_cover


@pytest.mark.parametrize(
    ("formula", "clearness", "equation"),
    [
        (estimation.AngstromPrescott(), 0.25 + 0.5 * N, "0.25 + 0.5 n/N"),
        (
            estimation.GloverMcCulloch(),
            0.29 * np.cos(np.radians(40)) + 0.52 * N,
            "0.29 cos(latitude) + 0.52 n/N",
        ),
        (
            estimation.SwartmanOgunlade(),
            0.3 + 0.4 * N - 0.001 * DAYS.relative_humidity,
            "0.3 + 0.4 n/N − 0.1 RH",
        ),
        (estimation.Black(), 0.803 - 0.34 * C - 0.458 * C**2, "0.803 − 0.34 C − 0.458 C²"),
        (estimation.Hargreaves(), 0.2 * SPREAD**0.5 - 0.1, "0.2 √(Tmax − Tmin) − 0.1"),
        (estimation.Hargreaves(intercept=False), 0.16 * SPREAD**0.5, "0.16 √(Tmax − Tmin) + 0"),
        (
            estimation.BristowCampbell(),
            0.7 * (1 - np.exp(-0.01 * SPREAD**2.4)),
            "0.7 (1 − exp(−0.01 ΔT^2.4))",
        ),
    ],
)
def test_formula_recovers_known_coefficients_from_its_own_inputs(formula, clearness, equation):
    table, ghi = restricted(TABLE, formula.required_inputs), clearness * SUN.toa
    assert formula.fit(table, ghi).describe() == f"Kt = {equation}"
    np.testing.assert_allclose(formula.predict(table), ghi, rtol=1e-5)


def test_climatology_fits_no_wave_to_one_season():
    ghi = SUN.toa * (0.5 + 0.1 * TABLE.season_cos)
    np.testing.assert_allclose(estimation.Climatology().fit(TABLE, ghi).predict(TABLE), ghi)
    winter = estimation.Climatology().fit(TABLE[:60], ghi[:60])
    assert np.ptp(winter.predict(TABLE) / SUN.toa) < 1e-12


def test_features_worked_by_hand():
    data = pd.DataFrame(
        {"temp_air": 20.0, "temp_max": [25, 24.5, 30], "temp_min": 15.5, "relative_humidity": 50.0},
        index=DAYS.index[[0, 1, 5]],
    )
    table = estimation_table(data, DAY, SITE)
    assert table["temp_range_root"].iloc[1] == 3
    # FAO 56, Table 2.3: water's vapour pressure is 2.338 kPa at 20 °C and 3.075 kPa at 24.5 °C.
    assert table["vapour_deficit_root"].iloc[1] ** 2 == pytest.approx(3.075 - 2.338 / 2, abs=1e-3)
    assert table["temp_max:change-1"].tolist() == [0, 0.5, 0]
    assert table["temp_max:change+1"].tolist() == [-0.5, 0, 0]
    assert has_inputs(table, ["neighbours"]).tolist() == [True, True, False]


def test_hours_get_their_days_extremes_and_their_share_of_daylight():
    hours = weather(HOUR, 53)
    table = estimation_table(hours, HOUR, SITE)
    assert (table["temp_max"][:24] == hours["temp_air"][:24].max()).all()
    assert table["temp_max"][48:].isna().all()
    assert table["daylight"][:24].sum() == pytest.approx(SUN.day_length.iloc[0], abs=0.02)


@given(st.sampled_from([DAY, HOUR]), st.sets(st.sampled_from(INPUTS)), st.integers(0, 99))
def test_a_row_with_a_models_inputs_has_all_its_features(step, inputs, seed):
    data = weather(step, 100)
    data = data.mask(np.random.default_rng(seed).random(data.shape) < 0.15)
    table = estimation_table(data, step, SITE)
    assert np.isfinite(restricted(table, inputs)[has_inputs(table, inputs)]).all(axis=None)


@pytest.mark.parametrize("dropped", WEATHER)
def test_leaving_an_input_out_leaves_no_trace_of_it(dropped):
    never_had = estimation_table(DAYS.drop(columns=dropped), DAY, SITE)
    pd.testing.assert_frame_equal(restricted(TABLE, set(INPUTS) - {dropped}), never_had)


def test_radiation_never_reaches_the_table():
    lit = DAYS.assign(ghi=100.0, dni=200.0, dhi=50.0, ghi_clear=300.0)
    pd.testing.assert_frame_equal(estimation_table(lit, DAY, SITE), TABLE)
