# Quantile mapping with N quantiles.
ecdf:
  _target_: heliolab.models.adaptation.QuantileMapping
  n_quantiles: all
