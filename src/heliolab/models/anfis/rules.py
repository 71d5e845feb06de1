"""How sets combine into rules, and how strongly each rule fires."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np

from heliolab.models.anfis.membership import log_membership
from heliolab.models.learning import Tensor


@dataclass(frozen=True)
class RuleBase:
    """A grid has a rule for every choice of one set an input; else rule r takes each set r."""

    shape: str
    is_grid: bool

    def premises(self, sets: Tensor) -> np.ndarray:
        """Give the set that each rule takes of each input, as rules × inputs."""
        n_inputs, n_sets = sets.shape[:2]
        if self.is_grid:
            places = n_sets ** np.arange(n_inputs - 1, -1, -1)
            return np.arange(n_sets**n_inputs)[:, None] // places % n_sets
        return np.repeat(np.arange(n_sets)[:, None], n_inputs, axis=1)

    def shares(self, xp: ModuleType, sets: Tensor, inputs: Tensor) -> Tensor:
        """Give factors × sets × rows, whose ``outer_product`` is the normalised firing strengths.

        On a grid, normalising each input's memberships normalises their products too.
        """
        logs = log_membership(xp, self.shape, sets, inputs)
        if not self.is_grid:
            logs = logs.sum(0)[None]
        shares = xp.exp(logs - xp.amax(logs, 1)[:, None])
        shares /= shares.sum(1)[:, None]
        return shares

    def output(self, xp: ModuleType, sets: Tensor, consequents: Tensor, inputs: Tensor) -> Tensor:
        """Give Σ firing × (slopes · x + constant) over the rules, for each row."""
        blended = consequents.T @ outer_product(self.shares(xp, sets, inputs))
        return (blended[:-1] * inputs).sum(0) + blended[-1]


def outer_product(factors: Tensor) -> Tensor:
    """Multiply one line of each factor in every way, the last factor changing fastest."""
    product = factors[0]
    for factor in factors[1:]:
        product = (product[:, None] * factor).reshape(-1, factor.shape[-1])
    return product
