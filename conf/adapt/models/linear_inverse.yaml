# Salta eq. 1: the inverse of satellite on ground.
linear_inverse:
  _target_: heliolab.models.adaptation.InverseLinear
