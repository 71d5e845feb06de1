# A rising polynomial through the quantile-quantile pairs.
polyfit:
  _target_: heliolab.models.adaptation.PolynomialMapping
  degree: 4
  search:
    degree: {low: 2, high: 8}
