"""Small regressors that the learned adapters are built from."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone


class VaryingRidge(RegressorMixin, BaseEstimator):
    """Ridge regression whose slopes vary linearly with the first ``n_modulators`` inputs.

    Inputs are standardised and the modulators only centred, so that for modulators between 0 and
    1 the variation is shrunk harder than the slopes themselves.
    """

    def __init__(self, alpha: float = 30.0, n_modulators: int = 2) -> None:
        self.alpha = alpha
        self.n_modulators = n_modulators

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> Self:
        from sklearn.linear_model import Ridge

        X = np.asarray(X, dtype=float)
        self.mean_, spread = X.mean(axis=0), X.std(axis=0)
        self.scale_ = np.where(spread > 1e-12, spread, 1.0)
        standard, factors = self._terms(X)
        design = (factors[:, :, None] * standard[:, None, :]).reshape(len(X), -1)
        ridge = Ridge(self.alpha).fit(design, y, sample_weight)
        self.coef_, self.intercept_ = ridge.coef_.reshape(-1, X.shape[1]), ridge.intercept_
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        standard, factors = self._terms(np.asarray(X, dtype=float))
        return self.intercept_ + (standard @ self.coef_.T * factors).sum(axis=1)

    def _terms(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        centred = X - self.mean_
        factors = np.column_stack([np.ones(len(X)), centred[:, : self.n_modulators]])
        return centred / self.scale_, factors


class _Pair(RegressorMixin, BaseEstimator):
    def __init__(self, first: BaseEstimator, second: BaseEstimator) -> None:
        self.first = first
        self.second = second


class Stagewise(_Pair):
    """``second`` is fitted to what ``first`` leaves, and their answers are added."""

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> Self:
        self.first_ = clone(self.first).fit(X, y, sample_weight=sample_weight)
        rest = y - self.first_.predict(X)
        self.second_ = clone(self.second).fit(X, rest, sample_weight=sample_weight)
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.first_.predict(X) + self.second_.predict(X)


class Blend(_Pair):
    """The mean of two regressors' answers."""

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> Self:
        self.first_ = clone(self.first).fit(X, y, sample_weight=sample_weight)
        self.second_ = clone(self.second).fit(X, y, sample_weight=sample_weight)
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        return (self.first_.predict(X) + self.second_.predict(X)) / 2
