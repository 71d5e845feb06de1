# A regression on the neighbouring time steps, the day, the sun and the season, then quantile mapping.
context_linear:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.LearnedAdapter
    context: true
    regressor:
      _target_: heliolab.models.combining.VaryingRidge
      alpha: 30.0
  second:
    _target_: heliolab.models.adaptation.QuantileMapping
    n_quantiles: fifth
  search:
    first__regressor__alpha: {low: 1.0, high: 1000.0, log: true}
