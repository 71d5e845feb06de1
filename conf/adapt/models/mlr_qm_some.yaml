# mlr, then qm_some.
mlr_qm_some:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.MultilinearAdapter
    robust: false
  second:
    _target_: heliolab.models.adaptation.QuantileMapping
    n_quantiles: sqrt
  search:
    first__robust: {choices: [false, true]}
