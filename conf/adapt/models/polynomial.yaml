# Ground on a polynomial in the satellite value.
polynomial:
  _target_: heliolab.models.adaptation.Polynomial
  degree: 3
  search:
    degree: {low: 2, high: 6}
