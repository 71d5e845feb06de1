# An ANFIS with clustered rules on the row's own values, the sun and the season.
anfis:
  _target_: heliolab.models.adaptation.LearnedAdapter
  context: false
  regressor:
    _target_: heliolab.models.anfis.ANFISRegressor
    rules: fcm
    n_rules: 6
    membership: gaussian
    alpha: 1.0
    max_epochs: 30
    device: cpu
  search:
    regressor__n_rules: {low: 2, high: 12}
    regressor__alpha: {low: 0.1, high: 30.0, log: true}
