# ecdf, then linear.
ecdf_linear:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.QuantileMapping
    n_quantiles: all
  second:
    _target_: heliolab.models.adaptation.Polynomial
    degree: 1
