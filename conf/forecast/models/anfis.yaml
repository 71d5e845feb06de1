# A neuro-fuzzy system on the latest anomalies.
anfis:
  _target_: heliolab.models.forecasting.LagForecaster
  lags: 2
  regressor:
    _target_: heliolab.models.anfis.ANFISRegressor
    n_sets: 2
    alpha: 10.0
  search:
    lags: {low: 1, high: 3}
    regressor__alpha: {low: 0.1, high: 100.0, log: true}
