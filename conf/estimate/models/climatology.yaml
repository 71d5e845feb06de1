# Clearness as a yearly wave, from no weather at all.
climatology:
  _target_: heliolab.models.estimation.Climatology
