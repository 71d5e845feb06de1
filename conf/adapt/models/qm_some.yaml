# Quantile mapping with √N quantiles.
qm_some:
  _target_: heliolab.models.adaptation.QuantileMapping
  n_quantiles: sqrt
