# Quantile delta mapping.
qdm:
  _target_: heliolab.models.adaptation.QuantileDeltaMapping
  floor: 10.0
