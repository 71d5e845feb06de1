# As context_linear, with an ensemble of neural networks for the regression.
context_ann:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.LearnedAdapter
    context: true
    regressor:
      _target_: heliolab.models.ann.ANNRegressor
      hidden: [10]
      n_members: 5
      alpha: 1.0
      max_epochs: 40
      device: cpu
  second:
    _target_: heliolab.models.adaptation.QuantileMapping
    n_quantiles: fifth
  search:
    first__regressor__hidden: {choices: [[5], [10], [20], [10, 5]]}
    first__regressor__alpha: {low: 0.1, high: 30.0, log: true}
