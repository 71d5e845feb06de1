# Level + AR(1) + irregular.
local_level:
  _target_: heliolab.models.forecasting.LocalLevel
  window: 3000  # the parameters are fitted to this many of the latest values
