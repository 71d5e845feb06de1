# Quantile mapping between kernel-smoothed CDFs.
kde:
  _target_: heliolab.models.adaptation.KernelMapping
  bandwidth: 1.0
  search:
    bandwidth: {low: 0.2, high: 4.0, log: true}
