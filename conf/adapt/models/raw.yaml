# The satellite value as it is.
raw:
  _target_: heliolab.models.adaptation.Raw
