# Neural networks on the latest anomalies.
ann:
  _target_: heliolab.models.forecasting.LagForecaster
  lags: 2
  regressor:
    _target_: heliolab.models.ann.ANNRegressor
    hidden: [6]
    n_members: 3
    alpha: 10.0
  search:
    lags: {low: 1, high: 6}
    regressor__alpha: {low: 0.1, high: 100.0, log: true}
