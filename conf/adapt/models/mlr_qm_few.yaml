# mlr, then qm_few.
mlr_qm_few:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.MultilinearAdapter
    robust: false
  second:
    _target_: heliolab.models.adaptation.QuantileMapping
    n_quantiles: 5
  search:
    first__robust: {choices: [false, true]}
    second__n_quantiles: {low: 3, high: 30}
