"""The error that training lowers."""

from dataclasses import dataclass, replace

import torch

from heliolab.models.ann.network import Network
from heliolab.models.learning import Tensor

# A Jacobian formed in pieces of this size stays in the CPU's cache.
_JACOBIAN_CELLS = 400_000


@dataclass(frozen=True)
class Objective:
    """A network's weighted mean squared error on some rows, plus ``penalty`` × Σ weights²."""

    network: Network
    inputs: Tensor
    target: Tensor
    weight: Tensor
    penalty: float = 0.0

    def __len__(self) -> int:
        return len(self.target)

    def rows(self, rows: slice | Tensor) -> "Objective":
        """Give the same objective over some of the rows."""
        return replace(
            self, inputs=self.inputs[..., rows], target=self.target[rows], weight=self.weight[rows]
        )

    def loss(self, weights: Tensor) -> float:
        output, _ = self.network.forward(torch, weights, self.inputs)
        return self._loss(weights, output - self.target)

    def loss_and_gradient(self, weights: Tensor) -> tuple[float, Tensor]:
        output, trace = self.network.forward(torch, weights, self.inputs)
        error = output - self.target
        gradient = self.network.gradient(weights, trace, error * self.weight)
        return self._loss(weights, error), 2 * (gradient / len(self) + self.penalty * weights)

    def curvature(self, weights: Tensor) -> Tensor:
        """Give the mean over the rows of JᵀJ, in double precision on the CPU."""
        size = len(weights)
        total = weights.new_zeros((size, size))
        half, step = size // 2, max(_JACOBIAN_CELLS // size, 512)
        for start in range(0, len(self), step):
            part = self.rows(slice(start, start + step))
            _, trace = self.network.forward(torch, weights, part.inputs)
            jacobian = self.network.jacobian(weights, trace, part.weight.sqrt())
            # torch has no symmetric product; this skips one of the four quarters.
            total[:half, :half].addmm_(jacobian[:half], jacobian[:half].T)
            total[half:].addmm_(jacobian[half:], jacobian.T)
        total[:half, half:] = total[half:, :half].T
        return total.cpu().double() / len(self)

    def _loss(self, weights: Tensor, error: Tensor) -> float:
        squares = (error * error * self.weight).sum() / len(self)
        return float(squares + self.penalty * (weights @ weights))
