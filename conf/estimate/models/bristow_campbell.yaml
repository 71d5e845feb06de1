# Clearness that saturates with the day's range of temperature.
bristow_campbell:
  _target_: heliolab.models.estimation.BristowCampbell
