# A grid of rules on the most useful features: few enough to read. See docs/neural.md.
anfis:
  _target_: heliolab.models.anfis.ANFISRegressor
  rules: grid  # fcm, subtractive
  n_sets: 2
  max_inputs: 5
  membership: gaussian  # triangular, trapezoidal, bell
  learning: hybrid  # gradient
  n_rules: 4
  radius: 0.5
  alpha: 1.0
  step_size: 0.05
  max_epochs: 100
  patience: null
  validation_fraction: 0.15
  max_memory_mb: 1024
  device: cpu
  search:
    membership: {choices: [gaussian, bell, triangular, trapezoidal]}
    max_inputs: {low: 3, high: 6}
    alpha: {low: 0.03, high: 30.0, log: true}
