"""First-order Sugeno fuzzy systems, trained in PyTorch and evaluated in numpy."""

from heliolab.models.anfis.regressor import ANFISRegressor

__all__ = ["ANFISRegressor"]
