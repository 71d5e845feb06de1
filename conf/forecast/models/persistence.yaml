# The latest clearness, as a multiple of the usual one, carried on.
persistence:
  _target_: heliolab.models.forecasting.Persistence
