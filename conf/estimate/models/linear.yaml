# Linear regression on the study's features, lightly damped since some nearly repeat others.
linear:
  _target_: heliolab.models.combining.VaryingRidge
  alpha: 1.0
  n_modulators: 0
  search:
    alpha: {low: 0.01, high: 100.0, log: true}
