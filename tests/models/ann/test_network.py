import numpy as np
import pytest
import torch

from heliolab.models.ann.network import ACTIVATIONS, TOPOLOGIES, Network
from heliolab.models.ann.objective import Objective


def random_case(network, n_rows=7):
    random = np.random.RandomState(0)
    inputs = random.normal(size=(3 if network.topology == "elman" else 1, 2, n_rows))
    weights = network.initial_weights(inputs[-1], random)
    return torch.tensor(weights + random.normal(0, 0.2, len(weights))), torch.tensor(inputs)


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("activation", ACTIVATIONS)
@pytest.mark.parametrize(("hidden", "output"), [((3,), "linear"), ((4, 2, 3), "tanh")])
def test_jacobian_and_gradient_equal_autograd(topology, activation, hidden, output):
    network = Network(2, hidden, topology, activation, output)
    weights, inputs = random_case(network)
    scale = torch.linspace(-1, 2, 7, dtype=torch.float64)
    by_autograd = torch.autograd.functional.jacobian(
        lambda w: network.forward(torch, w, inputs)[0], weights
    )
    _, trace = network.forward(torch, weights, inputs)
    torch.testing.assert_close(network.jacobian(weights, trace, scale), by_autograd.T * scale)
    torch.testing.assert_close(network.gradient(weights, trace, scale), by_autograd.T @ scale)


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_numpy_and_torch_give_the_same_output(topology):
    network = Network(2, (4, 3), topology)
    weights, inputs = random_case(network)
    np.testing.assert_allclose(
        network.forward(np, weights.numpy(), inputs.numpy())[0],
        network.forward(torch, weights, inputs)[0],
    )


def test_elman_network_equals_torchs_rnn():
    network = Network(2, (4,), "elman")
    weights, inputs = random_case(network)
    hidden, last = network.layers(weights)
    rnn = torch.nn.RNN(2, 4).double().requires_grad_(False)
    rnn.weight_ih_l0[:], rnn.weight_hh_l0[:] = hidden[:, :2], hidden[:, 2:-1]
    rnn.bias_ih_l0[:], rnn.bias_hh_l0[:] = hidden[:, -1], 0
    states, _ = rnn(inputs.transpose(1, 2))
    expected = states[-1] @ last[0, :-1] + last[0, -1]
    torch.testing.assert_close(network.forward(torch, weights, inputs)[0], expected)


@pytest.mark.parametrize(
    ("topology", "weights", "expected"),
    [
        ("feedforward", [2, -1, 3, 0.5], 3 * np.tanh(2 * 2 - 1) + 0.5),
        ("cascade", [2, -1, 10, 3, 0.5], 10 * 2 + 3 * np.tanh(2 * 2 - 1) + 0.5),
        ("rbf", [0.5, np.log(0.4), 3, 0.5], 3 * np.exp(-0.4 * 1.5**2) + 0.5),
    ],
)
def test_one_unit_worked_by_hand(topology, weights, expected):
    output, _ = Network(1, (1,), topology).forward(np, np.array(weights), np.full((1, 1, 1), 2.0))
    assert output[0] == pytest.approx(expected)


def test_weighted_objective_has_the_gradient_and_curvature_of_its_definition():
    network = Network(2, (30, 20))
    weights, inputs = random_case(network, n_rows=700)
    target, weight = inputs[0, 0].sin(), inputs[0, 1].abs()
    objective = Objective(network, inputs, target, weight, penalty=0.01)
    tracked = weights.clone().requires_grad_()
    output, _ = network.forward(torch, tracked, inputs)
    expected = (weight * (output - target) ** 2).mean() + 0.01 * tracked.square().sum()
    loss, gradient = objective.loss_and_gradient(weights)
    assert loss == pytest.approx(expected.item())
    torch.testing.assert_close(gradient, torch.autograd.grad(expected, tracked)[0])
    jacobian = network.jacobian(weights, network.forward(torch, weights, inputs)[1], weight**0)
    torch.testing.assert_close(objective.curvature(weights), jacobian * weight @ jacobian.T / 700)
