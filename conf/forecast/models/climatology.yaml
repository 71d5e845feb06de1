# The usual clearness of the season and the hour.
climatology:
  _target_: heliolab.models.forecasting.Climatology
