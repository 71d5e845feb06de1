# mlr, then kde.
mlr_kde:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.MultilinearAdapter
    robust: false
  second:
    _target_: heliolab.models.adaptation.KernelMapping
    bandwidth: 1.0
  search:
    first__robust: {choices: [false, true]}
    second__bandwidth: {low: 0.2, high: 4.0, log: true}
