"""The four shapes of fuzzy set.

Sets are an array of inputs × sets × parameters, and data are inputs × rows. The parameters are
the corners of a triangle or trapezoid, (c, σ) of exp(−(x − c)² / 2σ²), and (c, a, b) of the bell
1 / (1 + |(x − c) / a|^2b). Logarithms keep a product over many inputs from vanishing.
"""

import math
from types import ModuleType

import numpy as np

from heliolab.models.learning import Tensor

SHAPES = ("triangular", "trapezoidal", "bell", "gaussian")
_CORNERED = SHAPES[:2]
# Triangles and trapezoids never fall below this, so that some rule always fires.
_FLOOR = 1e-6
_NARROWEST = 0.02
_BELL_EXPONENTS = (0.6, 10.0)


def place_sets(shape: str, centres: np.ndarray, half_widths: np.ndarray) -> np.ndarray:
    """Give sets that fall to about one half at ``half_widths`` from their ``centres``."""
    if shape in _CORNERED:
        corners = (-2, 0, 2) if shape == "triangular" else (-2, -0.6, 0.6, 2)
        return centres[..., None] + half_widths[..., None] * np.array(corners)
    if shape == "bell":
        return np.stack([centres, half_widths, np.full_like(centres, 2)], axis=-1)
    return np.stack([centres, half_widths / math.sqrt(2 * math.log(2))], axis=-1)


def set_centres(shape: str, sets: np.ndarray) -> np.ndarray:
    """Give where each set is highest."""
    return sets[..., 1:-1].mean(axis=-1) if shape in _CORNERED else sets[..., 0]


def keep_valid(shape: str, sets: Tensor) -> None:
    """Put corners back in order and widths above zero, in place, after a training step."""
    if shape in _CORNERED:
        for corner in range(1, sets.shape[-1]):
            sets[..., corner].clamp_(min=sets[..., corner - 1] + _NARROWEST)
        return
    sets[..., 1].clamp_(min=_NARROWEST)
    if shape == "bell":
        sets[..., 2].clamp_(*_BELL_EXPONENTS)


def log_membership(xp: ModuleType, shape: str, sets: Tensor, inputs: Tensor) -> Tensor:
    """Give log μ as inputs × sets × rows."""
    if shape in _CORNERED:
        return xp.log(xp.minimum(*_slopes(sets, inputs)).clip(_FLOOR, 1))
    distance = _distance(sets, inputs)
    if shape == "bell":
        return -xp.log1p(xp.exp(_bell_exponent(xp, sets, distance)))
    distance *= distance
    distance *= -0.5
    return distance


def set_gradient(shape: str, sets: Tensor, inputs: Tensor, upstream: Tensor) -> Tensor:
    """Give Σ upstream × ∂log μ/∂parameter over the rows, shaped like ``sets``."""
    import torch

    if shape in _CORNERED:
        sides = []
        widths = sets[..., 1] - sets[..., 0], sets[..., -2] - sets[..., -1]
        for height, width in zip(_slopes(sets, inputs), widths, strict=True):
            pull = upstream * ((height > _FLOOR) & (height < 1))
            top = -pull.sum(-1) / width
            sides.append((-(pull / height.clamp(min=_FLOOR)).sum(-1) / width - top, top))
        (left_foot, left_top), (right_foot, right_top) = sides
        tops = [left_top + right_top] if shape == "triangular" else [left_top, right_top]
        return torch.stack([left_foot, *tops, right_foot], dim=-1)
    distance, width = _distance(sets, inputs), sets[..., 1]
    if shape == "gaussian":
        pull = upstream * distance
        return torch.stack([pull.sum(-1), (pull * distance).sum(-1)], dim=-1) / width[..., None]
    exponent, power = _bell_exponent(torch, sets, distance), sets[..., 2]
    pull = upstream * torch.sigmoid(exponent)
    by_centre = (pull * distance / (distance * distance + 1e-20)).sum(-1) * 2 * power / width
    by_width = pull.sum(-1) * 2 * power / width
    return torch.stack([by_centre, by_width, -(pull * exponent).sum(-1) / power], dim=-1)


def _slopes(sets: Tensor, inputs: Tensor) -> tuple[Tensor, Tensor]:
    """Give the heights of the rising and of the falling side, each extended without end."""
    left, right = sets[..., :1], sets[..., -1:]
    rising = (inputs[:, None] - left) / (sets[..., 1:2] - left)
    return rising, (right - inputs[:, None]) / (right - sets[..., -2:-1])


def _distance(sets: Tensor, inputs: Tensor) -> Tensor:
    distance = inputs[:, None] - sets[..., :1]
    distance *= 1 / sets[..., 1:2]
    return distance


def _bell_exponent(xp: ModuleType, sets: Tensor, distance: Tensor) -> Tensor:
    return (sets[..., 2:] * xp.log(distance * distance + 1e-20)).clip(-80, 80)
