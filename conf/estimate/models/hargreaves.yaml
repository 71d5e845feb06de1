# Clearness from the root of the day's range of temperature.
hargreaves:
  _target_: heliolab.models.estimation.Hargreaves
  intercept: true
