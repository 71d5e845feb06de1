# Aguiar's TAG for hours, over an autoregressive series of daily clearness.
tag:
  _target_: heliolab.models.generation.TagGenerator
