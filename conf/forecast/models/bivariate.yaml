# Radiation and temperature as level + VAR(1) + damped cycle + irregular.
bivariate:
  _target_: heliolab.models.forecasting.Bivariate
  moving_level: true
  window: 1200  # the parameters are fitted to this many of the latest values
