# ARIMA on the clearness anomaly.
arima:
  _target_: heliolab.models.forecasting.ARIMA
  order: [1, 1, 1]
  window: 3000  # the parameters are fitted to this many of the latest values
  search:
    order: {choices: [[0, 1, 1], [1, 1, 1], [2, 1, 1], [1, 1, 2]]}
