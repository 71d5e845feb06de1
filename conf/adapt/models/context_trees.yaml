# As context_linear, with boosted trees on what the regression leaves.
context_trees:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.LearnedAdapter
    context: true
    regressor:
      _target_: heliolab.models.combining.Stagewise
      first:
        _target_: heliolab.models.combining.VaryingRidge
        alpha: 30.0
      second:
        _target_: heliolab.models.boosting.BoostedTrees
        n_trees: 70
        learning_rate: 0.12
        n_leaves: 15
        extra_trees: true
  second:
    _target_: heliolab.models.adaptation.QuantileMapping
    n_quantiles: fifth
  search:
    first__regressor__first__alpha: {low: 1.0, high: 1000.0, log: true}
    first__regressor__second__learning_rate: {low: 0.02, high: 0.3, log: true}
    first__regressor__second__n_leaves: {low: 4, high: 31}
