"""Missing inputs, from the inputs that a row does have."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

_ROUNDS = 8
_RIDGE = 1e-3


class ConditionalMeanImputer(TransformerMixin, BaseEstimator):
    """Replace a row's missing values by their linear regression on its known ones.

    One covariance matrix serves every pattern of gaps, also patterns that training never showed,
    which scikit-learn's IterativeImputer only approximates.
    """

    def fit(self, X: np.ndarray, y: None = None) -> Self:
        self.mean_ = np.nanmean(X, axis=0)
        spread = np.nanstd(X, axis=0)
        self.scale_ = np.where(spread > 0, spread, 1.0)
        filled = np.where(np.isnan(X), self.mean_, X)
        for _ in range(_ROUNDS if np.isnan(X).any() else 1):
            self.mean_ = filled.mean(axis=0)
            standard = (filled - self.mean_) / self.scale_
            self.covariance_ = standard.T @ standard / len(X) + _RIDGE * np.eye(X.shape[1])
            filled = self.transform(X)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        missing = np.isnan(X)
        incomplete = np.flatnonzero(missing.any(axis=1))
        if not len(incomplete):
            return X
        filled = X.copy()
        packed = np.ascontiguousarray(np.packbits(missing[incomplete], axis=1))
        _, pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
        for number in range(pattern.max() + 1):
            rows = incomplete[pattern == number]
            gap = missing[rows[0]]
            slopes = np.linalg.solve(
                self.covariance_[~gap][:, ~gap], self.covariance_[~gap][:, gap]
            )
            known = (X[rows][:, ~gap] - self.mean_[~gap]) / self.scale_[~gap]
            filled[np.ix_(rows, gap)] = self.mean_[gap] + known @ slopes * self.scale_[gap]
        return filled
