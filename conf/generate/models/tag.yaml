# Aguiar's TAG for hours, over an AR(1) of daily clearness.
tag:
  _target_: heliolab.models.generation.TagGenerator
  daily_phi: 0.35  # from monthly means; a record gives its own
