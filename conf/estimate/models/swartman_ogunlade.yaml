# Clearness from relative sunshine and humidity.
swartman_ogunlade:
  _target_: heliolab.models.estimation.SwartmanOgunlade
