"""Fuzzy rules as sentences."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from heliolab.errors import InputError
from heliolab.models.anfis.membership import set_centres

if TYPE_CHECKING:
    from heliolab.models.anfis.regressor import ANFISRegressor

_GRID_WORDS = {
    2: ("low", "high"),
    3: ("low", "medium", "high"),
    4: ("very low", "low", "high", "very high"),
    5: ("very low", "low", "medium", "high", "very high"),
}
# Where a cluster's centre passes from one word to the next, in standard deviations.
_CLUSTER_EDGES = (-1.5, -0.5, 0.5, 1.5)


def set_names(model: "ANFISRegressor") -> np.ndarray:
    """Give a word for each set, as inputs × sets: by its order on a grid, else by its place."""
    centres = set_centres(model.membership, model.sets_)
    if not model.rule_base_.is_grid:
        return np.array(_GRID_WORDS[5])[np.digitize(centres, _CLUSTER_EDGES)]
    count = centres.shape[1]
    words = _GRID_WORDS.get(count) or [f"at level {n + 1} of {count}" for n in range(count)]
    return np.array(words)[centres.argsort(axis=1).argsort(axis=1)]


def rules_in_words(model: "ANFISRegressor", inputs: Sequence[str], target: str) -> list[str]:
    """Give one sentence a rule, ending with the share of the training rows that it answers for."""
    if len(inputs) != model.n_features_in_:
        raise InputError(f"The model has {model.n_features_in_} inputs; give a name for each.")
    names = set_names(model)
    used = [inputs[place] for place in model.used_]
    slopes = model.consequents_[:, :-1] / model.input_scale_
    constants = model.consequents_[:, -1] - slopes @ model.input_offset_
    premises = model.rule_base_.premises(model.sets_)
    sentences = []
    for rule in np.argsort(-model.support_, kind="stable"):
        condition = " and ".join(
            f"{name} is {names[i, premises[rule, i]]}" for i, name in enumerate(used)
        )
        terms = "".join(
            f" {'-' if slope < 0 else '+'} {abs(slope):.4g} * {name}"
            for slope, name in zip(slopes[rule], used, strict=True)
        )
        sentences.append(
            f"If {condition}, then {target} = {constants[rule]:.4g}{terms} "
            f"({model.support_[rule]:.1%} of the data)"
        )
    return sentences
