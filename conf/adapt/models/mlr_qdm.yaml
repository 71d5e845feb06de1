# mlr, then qdm.
mlr_qdm:
  _target_: heliolab.models.adaptation.Chain
  first:
    _target_: heliolab.models.adaptation.MultilinearAdapter
    robust: false
  second:
    _target_: heliolab.models.adaptation.QuantileDeltaMapping
    floor: 10.0
  search:
    first__robust: {choices: [false, true]}
