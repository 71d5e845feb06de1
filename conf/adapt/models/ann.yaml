# An ensemble of networks on the row's own values, the sun and the season.
ann:
  _target_: heliolab.models.adaptation.LearnedAdapter
  context: false
  regressor:
    _target_: heliolab.models.ann.ANNRegressor
    hidden: [10]
    n_members: 5
    alpha: 1.0
    max_epochs: 40
    device: cpu
  search:
    regressor__hidden: {choices: [[5], [10], [20], [10, 5]]}
    regressor__alpha: {low: 0.1, high: 30.0, log: true}
