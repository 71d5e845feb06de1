# The two copulas with an ordinary site's distributions, so that monthly means are enough.
typical_copula:
  _target_: heliolab.models.generation.TypicalCopulaGenerator
