"""General regressors put to work on the estimation table."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, has_fit_parameter

from heliolab.errors import InputError, NotApplicableError
from heliolab.models.estimation.features import (
    THESIS_FEATURES,
    inputs_of,
    physical_features,
    restricted,
)
from heliolab.models.learning import check_choice, offset_and_scale

FEATURES = ("physical", "thesis")
TARGETS = ("clearness", "irradiance")
_LEAST_TOA = 10.0


class WeatherRegressor(RegressorMixin, BaseEstimator):
    """Gives ``regressor`` its features and target, and turns its answer back into GHI.

    ``features`` is ``physical``, or ``thesis`` for raw humidity, temperature, wind and sunshine.
    ``target`` is ``clearness`` (GHI over the top of the atmosphere) or ``irradiance``.
    ``required_inputs`` names the only inputs to use; by default it uses all that the table has.
    """

    def __init__(
        self,
        regressor: BaseEstimator,
        features: str = "physical",
        target: str = "clearness",
        required_inputs: Sequence[str] | None = None,
    ) -> None:
        self.regressor = regressor
        self.features = features
        self.target = target
        self.required_inputs = required_inputs

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        check_choice(self, "features", FEATURES)
        check_choice(self, "target", TARGETS)
        table = X if self.required_inputs is None else restricted(X, self.required_inputs)
        if self.features == "physical":
            self.columns_ = physical_features(table)
        else:
            self.columns_ = [name for name in THESIS_FEATURES if name in table]
        if not self.columns_:
            raise NotApplicableError(f"the data have none of {', '.join(THESIS_FEATURES)}")
        self.inputs_ = sorted(set().union(*map(inputs_of, self.columns_)))
        divisor = self._divisor(X)
        # A clearness index is noisy, and worth little energy, when the sun is low.
        weighted = self.target == "clearness" and has_fit_parameter(self.regressor, "sample_weight")
        self.regressor_ = clone(self.regressor).fit(
            X[self.columns_].to_numpy(float),
            np.asarray(y) / divisor,
            **({"sample_weight": (divisor / divisor.mean()) ** 1.5} if weighted else {}),
        )
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        check_is_fitted(self)
        return self.regressor_.predict(X[self.columns_].to_numpy(float)) * self._divisor(X)

    def _divisor(self, X: pd.DataFrame) -> np.ndarray:
        if self.target == "irradiance":
            return np.ones(len(X))
        # In an hour that barely holds a sunrise, twilight alone is many times the sun's share.
        return X["toa"].to_numpy().clip(_LEAST_TOA)


class Linear(RegressorMixin, BaseEstimator):
    """Ridge regression on standardised inputs."""

    def __init__(self, alpha: float = 1.0) -> None:
        self.alpha = alpha

    def fit(self, X: np.ndarray, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        from sklearn.linear_model import Ridge

        offset, scale = offset_and_scale(X, "standard")
        ridge = Ridge(self.alpha).fit((X - offset) / scale, y, sample_weight)
        self.coef_ = ridge.coef_ / scale
        self.intercept_ = float(ridge.intercept_ - self.coef_ @ offset)
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        return X @ self.coef_ + self.intercept_


class Blend(RegressorMixin, BaseEstimator):
    """The mean of an ANN, an ANFIS and boosted trees, whose errors differ. Any may be ``None``."""

    def __init__(
        self,
        ann: BaseEstimator | None = None,
        anfis: BaseEstimator | None = None,
        trees: BaseEstimator | None = None,
    ) -> None:
        self.ann = ann
        self.anfis = anfis
        self.trees = trees

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        members = [model for model in (self.ann, self.anfis, self.trees) if model is not None]
        if not members:
            raise InputError("A blend needs at least one of ann, anfis and trees.")
        self.members_ = [clone(model).fit(X, y, sample_weight=sample_weight) for model in members]
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return np.mean([member.predict(X) for member in self.members_], axis=0)
