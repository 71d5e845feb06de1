import re

import numpy as np
import pandas as pd
import pytest
import torch

from heliolab.errors import NotApplicableError
from heliolab.models.anfis import ANFISRegressor
from heliolab.models.anfis.least_squares import NormalEquations
from heliolab.models.anfis.membership import SHAPES, log_membership, place_sets
from heliolab.models.anfis.rules import RuleBase, outer_product
from heliolab.models.anfis.training import Trainer

X = np.random.default_rng(0).uniform(-2, 2, (600, 2)) * [1, 100] + [0, 1000]
Y = 50 * np.sin(X[:, 0]) * (X[:, 1] - 900) / 100 + 300


@pytest.mark.parametrize(
    ("shape", "parameters", "expected"),
    [
        ("triangular", [0, 1, 5], [0, 0.5, 1, 0.75, 0.25]),
        ("trapezoidal", [0, 1, 3, 5], [0, 0.5, 1, 1, 0.5]),
        ("bell", [1, 1, 2], [1 / 17, 16 / 17, 1, 0.5, 1 / 82]),
        ("gaussian", [1, 2], np.exp([-0.5, -1 / 32, 0, -1 / 8, -9 / 8])),
    ],
)
def test_membership_worked_by_hand(shape, parameters, expected):
    logs = log_membership(np, shape, np.array([[parameters]]), np.array([[-1, 0.5, 1, 2, 4]]))
    np.testing.assert_allclose(np.exp(logs[0, 0]), expected, atol=2e-6)


def test_inference_worked_by_hand():
    # At (0.25, 0.5), x is low 0.75 and high 0.25; y is low 0.75 and high 0.5.
    sets = np.array([[[-1, 0, 1], [0, 1, 2]], [[-1, 0, 2], [0, 1, 2]]], dtype=float)
    point = np.array([[0.25], [0.5]])
    # The rules propose 1, 2, 3 and 7.
    consequents = np.array([[4, 0, 0], [0, 2, 1], [0, 0, 3], [8, 4, 3]], dtype=float)
    grid = RuleBase("triangular", is_grid=True).output(np, sets, consequents, point)
    assert grid[0] == pytest.approx((0.5625 * 1 + 0.375 * 2 + 0.1875 * 3 + 0.125 * 7) / 1.25)
    clustered = RuleBase("triangular", is_grid=False).output(np, sets, consequents[::3], point)
    assert clustered[0] == pytest.approx((0.5625 * 1 + 0.125 * 7) / 0.6875)


def test_initial_sets_are_those_of_table_34():
    middle = np.array(0.5), np.array(0.25)
    np.testing.assert_allclose(place_sets("triangular", *middle), [0, 0.5, 1])
    np.testing.assert_allclose(place_sets("bell", *middle), [0.5, 0.25, 2])
    np.testing.assert_allclose(
        place_sets("trapezoidal", middle[0] * 0, middle[0]), [-1, -0.3, 0.3, 1]
    )


def random_case(shape, is_grid, n_inputs=3):
    random = np.random.default_rng(0)
    centres = np.array([-1, 0, 1]) + random.normal(0, 0.1, (n_inputs, 3))
    sets = torch.tensor(place_sets(shape, centres, random.uniform(0.5, 0.9, centres.shape)))
    trainer = Trainer(RuleBase(shape, is_grid), sets, ridge=0.3, hybrid=False)
    rows = random.normal(size=(2500, n_inputs + 2))
    chunks = trainer.chunks(rows[:, 2:], rows[:, 0], rows[:, 1] ** 2)
    return trainer, sets, chunks, [torch.cat(parts, dim=-1) for parts in zip(*chunks, strict=True)]


def membership_by_definition(shape, sets, x):
    x, p = x[:, None], sets.unsqueeze(-1).unbind(-2)
    if shape == "gaussian":
        return torch.exp(-((x - p[0]) ** 2) / (2 * p[1] ** 2))
    if shape == "bell":
        return 1 / (1 + ((x - p[0]) / p[1]).abs() ** (2 * p[2]))
    return torch.minimum((x - p[0]) / (p[1] - p[0]), (p[-1] - x) / (p[-1] - p[-2])).clamp(1e-6, 1)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("is_grid", [True, False])
def test_gradients_equal_autograd_on_the_five_layers(shape, is_grid):
    trainer, sets, chunks, (terms, target, weight) = random_case(shape, is_grid)
    premises = trainer.rules.premises(sets)
    consequents = torch.tensor(np.random.default_rng(1).normal(size=(len(premises), 4)))
    _, *ours = trainer.gradients(sets, consequents, trainer.shares(sets, chunks), chunks)

    tracked = sets.clone().requires_grad_(), consequents.clone().requires_grad_()
    firing = membership_by_definition(shape, tracked[0], terms[:-1])[np.arange(3), premises].prod(1)
    output = (firing * (tracked[1] @ terms)).sum(0) / firing.sum(0)
    loss = (weight @ (output - target) ** 2 + 0.3 * tracked[1].square().sum()) / 2
    torch.testing.assert_close(ours, list(torch.autograd.grad(loss, tracked)))


@pytest.mark.parametrize(("is_grid", "n_inputs"), [(True, 1), (True, 3), (True, 4), (False, 5)])
def test_factored_normal_equations_equal_plain_ridge_regression(is_grid, n_inputs):
    trainer, sets, chunks, (terms, target, weight) = random_case("gaussian", is_grid, n_inputs)
    premises = trainer.rules.premises(sets)
    equations = NormalEquations(premises if is_grid else premises[:, :1], len(terms), "cpu")
    ours = equations.solve(trainer.shares(sets, chunks), chunks, ridge=0.3)
    design = outer_product([outer_product(trainer.rules.shares(torch, sets, terms[:-1])), terms])
    gram = design * weight @ design.T + 0.3 * torch.eye(len(design), dtype=torch.float64)
    torch.testing.assert_close(ours.ravel(), torch.linalg.solve(gram, design @ (weight * target)))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "settings",
    [{"n_sets": 3}, {"learning": "gradient"}, {"rules": "fcm"}, {"rules": "subtractive"}],
)
def test_every_form_learns_and_stays_finite_far_outside(shape, settings):
    model = ANFISRegressor(membership=shape, max_epochs=50, random_state=0, **settings)
    model.fit(X[:450], Y[:450])
    assert model.score(X[450:], Y[450:]) > 0.95
    assert model.validation_curve_.min() < 0.9 * model.validation_curve_[0]
    corner = [X[:450, 0].max(), X[:450, 1].min()]
    far, edge = model.predict([[1e300, -1e300], corner])
    assert np.isfinite(far)
    assert far == pytest.approx(edge)


def test_grid_too_large_is_refused_and_auto_clusters_instead():
    wide = np.random.default_rng(0).normal(size=(200, 30))
    with pytest.raises(NotApplicableError, match=r"1,073,741,824 rules.*rules=fcm"):
        ANFISRegressor(rules="grid").fit(wide, wide[:, 0])
    assert ANFISRegressor().fit(wide, wide[:, 0]).score(wide, wide[:, 0]) > 0.999


def test_max_inputs_takes_the_useful_ones_and_passes_over_a_near_repeat():
    wide = np.random.default_rng(0).normal(size=(300, 8))
    wide[:, 7] = wide[:, 5] + 0.1 * wide[:, 6]
    model = ANFISRegressor(max_inputs=2).fit(
        wide, 9 * wide[:, 5] + 9 * wide[:, 7] + 0.3 * wide[:, 2]
    )
    assert model.used_[0] in (5, 7)
    assert model.used_[1] in (2, 6)
    assert len(model.describe_rules()) == 4


def test_rules_in_words_reproduce_the_prediction_in_the_inputs_own_units():
    table = pd.DataFrame({"sun": np.linspace(0, 10, 400)})
    model = ANFISRegressor(random_state=0).fit(table, (table["sun"] - 4) ** 2)
    degrees = dict(zip(["low", "high"], model.memberships(table)[:, 0].T, strict=True))
    pattern = r"If sun is (\w+), then H = (\S+) ([+-] \S+) \* sun \((\S+)% of the data\)"
    blend = 0
    for sentence in model.describe_rules(target="H"):
        word, *numbers = re.fullmatch(pattern, sentence).groups()
        constant, slope, share = (float(number.replace(" ", "")) for number in numbers)
        firing = degrees[word] / sum(degrees.values())
        assert share == pytest.approx(100 * firing.mean(), abs=0.06)
        blend += firing * (constant + slope * table["sun"])
    np.testing.assert_allclose(blend, model.predict(table), atol=0.05)
