# The site's own distributions, joined by one copula for days and one for hours.
copula:
  _target_: heliolab.models.generation.CopulaGenerator
