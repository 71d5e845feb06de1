# Clearness on the AIC-best subset of kt, kc, air mass and elevation.
mlr:
  _target_: heliolab.models.adaptation.MultilinearAdapter
  robust: false
  search:
    robust: {choices: [false, true]}
