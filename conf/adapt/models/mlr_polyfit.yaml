# mlr, then polyfit.
mlr_polyfit:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.MultilinearAdapter
    robust: false
  second:
    _target_: heliolab.models.adaptation.PolynomialMapping
    degree: 4
  search:
    first__robust: {choices: [false, true]}
    second__degree: {low: 2, high: 8}
