# The structural regression form: log Kt = level + beta log T + noise, about the yearly cycle.
structural:
  _target_: heliolab.models.forecasting.regression.StructuralRegression
  temperature: auto  # range, kelvin, celsius, or auto: the daily range where there is one
  seasonal: true  # false regresses the radiation itself, with no harmonics
