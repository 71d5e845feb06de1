# log H = level + beta log T + noise, with its own forecast of T.
regression:
  _target_: heliolab.models.forecasting.RegressionForecaster
  temperature: auto  # range, kelvin, celsius, or auto: the daily range where there is one
  seasonal: true  # false regresses the radiation itself, with no harmonics
  window: 3000  # the parameters are fitted to this many of the latest values
