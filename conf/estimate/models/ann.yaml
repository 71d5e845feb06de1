# An ensemble of small networks. docs/neural.md explains the settings.
ann:
  _target_: heliolab.models.ann.ANNRegressor
  hidden: [10]
  topology: feedforward  # cascade, elman, rbf
  activation: tanh  # logistic, linear, relu
  output_activation: linear
  scaling: standard  # unit, symmetric
  optimizer: lm  # gd, gdm, rprop, scg, cgf, cgp, bfgs, adam
  n_members: 5
  alpha: 1.5
  max_epochs: 1000
  patience: null
  tolerance: 0.003
  validation_fraction: 0.15
  jacobian_rows: 4000
  learning_rate: null
  batch_size: 512
  memory: 3
  device: cpu
  search:
    hidden: {choices: [[4], [6], [10], [15], [8, 6]]}
    alpha: {low: 0.03, high: 10.0, log: true}
