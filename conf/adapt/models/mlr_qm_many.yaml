# mlr, then qm_many.
mlr_qm_many:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.MultilinearAdapter
    robust: false
  second:
    _target_: heliolab.models.adaptation.QuantileMapping
    n_quantiles: fifth
  search:
    first__robust: {choices: [false, true]}
