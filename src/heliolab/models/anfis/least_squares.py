"""The consequents that fit best, given the sets."""

from collections.abc import Sequence

import numpy as np
import torch

from heliolab.models.anfis.rules import outer_product
from heliolab.models.learning import Tensor


class NormalEquations:
    """Solves (AᵀA + ridge) θ = Aᵀy, where A has a column for each rule and term (x₁ … xₙ, 1).

    On a grid, an entry of AᵀA is a sum over rows of one pair of sets from each input times a
    pair of terms. Pairs are unordered, so few entries differ: 19,440 of 164,025 for four inputs
    with three sets. Only those are computed, as a product of two tables, and A is never formed.
    """

    def __init__(self, premises: np.ndarray, n_terms: int, device: Tensor) -> None:
        """``premises`` is rules × factors: the line that each rule takes of each factor."""
        n_factors, n_sets = premises.shape[1], int(premises.max()) + 1
        set_pairs, set_place = _pairs(n_sets)
        term_pairs, term_place = _pairs(n_terms)
        self._set_pairs = torch.from_numpy(set_pairs).to(device)
        self._term_pairs = torch.from_numpy(term_pairs).to(device)
        n_set_pairs, n_term_pairs = set_pairs.shape[1], term_pairs.shape[1]
        # The tables are cheapest to fill when they are about equally tall.
        self._split = min(
            range(1, n_factors + 1),
            key=lambda at: n_set_pairs**at + n_set_pairs ** (n_factors - at) * n_term_pairs,
        )
        rule_place = np.zeros((len(premises), len(premises)), dtype=np.int64)
        for sets in premises.T:
            rule_place = rule_place * n_set_pairs + set_place[sets[:, None], sets]
        place = rule_place[:, None, :, None] * n_term_pairs + term_place[:, None, :]
        self._place = torch.from_numpy(place.reshape(len(premises) * n_terms, -1))

    def solve(
        self, shares: Sequence[Tensor], chunks: Sequence[tuple[Tensor, ...]], ridge: float
    ) -> Tensor:
        """Give rules × terms from each chunk's ``RuleBase.shares`` and (terms, target, weight)."""
        moments: Tensor = 0
        right_side: Tensor = 0
        for share, (terms, target, weight) in zip(shares, chunks, strict=True):
            weighted = terms * weight
            pairs = share.index_select(1, self._set_pairs[0])
            pairs *= share.index_select(1, self._set_pairs[1])
            products = weighted.index_select(0, self._term_pairs[0])
            products *= terms.index_select(0, self._term_pairs[1])
            left = outer_product(pairs[: self._split])
            right = outer_product([*pairs[self._split :], products])
            # Chunks are added in double precision, which bounds the rounding error.
            moments = moments + (left @ right.T).cpu().double()
            right_side = right_side + (outer_product(share) @ (weighted * target).T).cpu().double()
        gram = moments.take(self._place)
        # A ridge below single precision's rounding would leave the matrix indefinite.
        ridge = max(ridge, 1e-7 * float(gram.diagonal().max()))
        while True:
            gram.diagonal().add_(ridge)
            factor, failed = torch.linalg.cholesky_ex(gram)
            if not failed or not gram.isfinite().all():
                break
            ridge *= 10
        solution = torch.cholesky_solve(right_side.reshape(-1, 1), factor)
        return solution.reshape(right_side.shape).to(shares[0])


def _pairs(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the unordered pairs (2 × pairs), and the place among them of each ordered pair."""
    first, second = np.triu_indices(count)
    place = np.empty((count, count), dtype=np.int64)
    place[first, second] = place[second, first] = np.arange(len(first))
    return np.array([first, second]), place
