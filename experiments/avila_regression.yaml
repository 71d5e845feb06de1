# The Salta structural paper's eq. 7, log H on log T in °C, beside the forms that survive a frost.
# heliolab forecast +experiment=avila_regression station.path=F site.latitude=-24.85 site.longitude=-65.48
defaults:
  - override /models: [regression]

resolution: day
models:
  regression:
    temperature: celsius
    seasonal: false
  regression_kelvin:
    _target_: heliolab.models.forecasting.RegressionForecaster
    temperature: kelvin
  regression_range:
    _target_: heliolab.models.forecasting.RegressionForecaster
    temperature: range
