import numpy as np
import pandas as pd
import pytest

from heliolab.errors import NotApplicableError
from heliolab.models.generation.envelope import Envelope, window, window_hours
from heliolab.solar import MONTH, Site, sun_geometry


def test_window_at_40_north_is_that_of_table_3_iii():
    months = pd.date_range("2021-01-01", periods=12, freq="MS", tz="UTC")
    lengths = sun_geometry(months, MONTH, Site(40, -3.7))["day_length"]
    assert list(map(window_hours, lengths)) == [8, 8, 10, 10, 12, 12, 12, 12, 10, 10, 8, 8]


def test_window_is_centred_on_the_highest_sun():
    height = np.cos((np.arange(24) - 12.5) * np.pi / 12).clip(0)[None]
    assert window(height, 8) == slice(9, 17)


def test_a_known_envelope_is_recovered_from_cloudy_hours():
    known, generator = Envelope(1140, 1.058, -0.043), np.random.default_rng(0)
    height = generator.random(5000)
    ghi = known.irradiance(height) * generator.uniform(0.1, 1.5, 5000).clip(max=1)
    fitted = Envelope.fitted(ghi, height)
    assert (fitted.a, fitted.b, fitted.c) == pytest.approx((1140, 1.058, -0.043), rel=0.01)


def test_envelope_falls_to_zero_at_the_horizon():
    values = Envelope(1085, 1.075, 0.041).irradiance(np.array([0, 1e-4, 0.01, 0.05]))
    assert values[0] == 0
    assert (np.diff(values) > 0).all()


def test_night_alone_gives_no_envelope():
    with pytest.raises(NotApplicableError):
        Envelope.fitted(np.zeros(24), np.zeros(24))
