# mlr, then ecdf.
mlr_ecdf:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.MultilinearAdapter
    robust: false
  second:
    _target_: heliolab.models.adaptation.QuantileMapping
    n_quantiles: all
  search:
    first__robust: {choices: [false, true]}
