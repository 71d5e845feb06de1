# Clearness as a parabola in cloud cover.
black:
  _target_: heliolab.models.estimation.Black
