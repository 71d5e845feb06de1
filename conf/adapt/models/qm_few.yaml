# Quantile mapping with 5 quantiles.
qm_few:
  _target_: heliolab.models.adaptation.QuantileMapping
  n_quantiles: 5
  search:
    n_quantiles: {low: 3, high: 30}
