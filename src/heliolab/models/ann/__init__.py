"""Artificial neural networks, trained in PyTorch and evaluated in numpy."""

from heliolab.models.ann.regressor import ANNRegressor

__all__ = ["ANNRegressor"]
