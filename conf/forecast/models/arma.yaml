# ARMA on the clearness anomaly.
arma:
  _target_: heliolab.models.forecasting.ARIMA
  order: [2, 0, 1]
  window: 3000  # the parameters are fitted to this many of the latest values
  search:
    order: {choices: [[1, 0, 0], [1, 0, 1], [2, 0, 1], [2, 0, 2], [3, 0, 1]]}
