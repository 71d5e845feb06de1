# Mora's seasonal ARMA, fitted to each month, under the thesis's envelope.
mora:
  _target_: heliolab.models.generation.MoraGenerator
  envelope: thesis
  max_order: 5
