# Quantile mapping with N/5 quantiles.
qm_many:
  _target_: heliolab.models.adaptation.QuantileMapping
  n_quantiles: fifth
