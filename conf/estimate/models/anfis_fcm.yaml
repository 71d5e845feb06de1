# One rule for each fuzzy c-means cluster, on every feature.
anfis_fcm:
  _target_: heliolab.models.anfis.ANFISRegressor
  rules: fcm
  n_rules: 4
  membership: gaussian
  learning: hybrid
  alpha: 20.0
  max_epochs: 100
  device: cpu
  search:
    n_rules: {low: 2, high: 10}
    alpha: {low: 0.3, high: 100.0, log: true}
