# One rule for each cluster that subtractive clustering finds, on every feature.
anfis_subtractive:
  _target_: heliolab.models.anfis.ANFISRegressor
  rules: subtractive
  radius: 0.8
  n_rules: 6  # at most
  membership: gaussian
  learning: hybrid
  alpha: 20.0
  max_epochs: 100
  device: cpu
  search:
    radius: {low: 0.3, high: 1.5}
    alpha: {low: 0.3, high: 100.0, log: true}
