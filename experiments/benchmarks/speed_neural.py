"""Training time of the ANFIS against anfis-toolbox, and of the ANN against scikit-learn's MLP."""

import importlib.util
import warnings
from typing import Any

import numpy as np
import pandas as pd
import torch
from harness import cpu_seconds, data_folder, record_speedup, show
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import minmax_scale, scale

from heliolab.models.anfis import ANFISRegressor
from heliolab.models.ann import ANNRegressor

N_TRAINING, N_VALIDATION = 18_000, 4_500
ANFIS_EPOCHS = 10
SEEDS = range(5)


def daylight_hours() -> tuple[np.ndarray, np.ndarray]:
    """Give the thesis's four inputs, and GHI in W/m², for De Bilt's first daylight hours."""
    table = pd.read_csv(data_folder() / "hourly" / "nl-de-bilt.csv.gz").dropna()
    table = table[table["ghi"] > 0].head(N_TRAINING + N_VALIDATION)
    inputs = table[["relative_humidity", "temp_air", "wind_speed", "sunshine_h"]]
    return inputs.to_numpy(float), table["ghi"].to_numpy(float)


def trial(model: Any, X: np.ndarray, y: np.ndarray, repeats: int = 1) -> dict[str, float]:
    """Fit on the training rows. Errors are RMSE in percent of the target's standard deviation."""
    seconds = cpu_seconds(lambda: model.fit(X[:N_TRAINING], y[:N_TRAINING]), repeats)
    squares = ((model.predict(X) - y) / y.std() * 100) ** 2
    return {
        "seconds": seconds,
        "training_error": np.sqrt(squares[:N_TRAINING].mean()),
        "validation_error": np.sqrt(squares[N_TRAINING:].mean()),
    }


def compare_anfis(X: np.ndarray, y: np.ndarray) -> None:
    """Run both for the same epochs of hybrid learning, on the same Gaussian grid."""
    import anfis_toolbox

    X, y = minmax_scale(X), minmax_scale(y)
    rows = []
    for n_sets in (2, 3):
        peer = anfis_toolbox.ANFISRegressor(n_mfs=n_sets, optimizer="hybrid", epochs=ANFIS_EPOCHS)
        model = ANFISRegressor(
            n_sets, max_epochs=ANFIS_EPOCHS, patience=ANFIS_EPOCHS, validation_fraction=0.0
        )
        theirs, ours = trial(peer, X, y), trial(model, X, y, repeats=3)
        case = f"ANFIS hybrid, {n_sets} sets, {ANFIS_EPOCHS} epochs"
        record_speedup(case, "anfis-toolbox", ours["seconds"], theirs["seconds"])
        rows += [
            {"sets": n_sets, "model": "anfis-toolbox", **theirs},
            {"sets": n_sets, "model": "heliolab", **ours},
        ]
    show(pd.DataFrame(rows), "speed_anfis")


def over_seeds(model: Any, X: np.ndarray, y: np.ndarray) -> dict[str, float]:
    trials = [trial(model.set_params(random_state=seed), X, y) for seed in SEEDS]
    return dict(pd.DataFrame(trials).median())


def compare_ann(X: np.ndarray, y: np.ndarray) -> None:
    """Find the fewest epochs in which the ANN matches the MLP's most accurate solver."""
    X, y = scale(X), scale(y)
    results = {
        f"MLPRegressor, {solver}": over_seeds(
            MLPRegressor(hidden_layer_sizes=(10,), activation="tanh", solver=solver), X, y
        )
        for solver in ("lbfgs", "adam", "sgd")
    }
    peer = min(results, key=lambda name: results[name]["validation_error"])
    results["heliolab, defaults"] = over_seeds(ANNRegressor(), X, y)
    # Like the MLP with its defaults, this one trains on every row.
    model = ANNRegressor(validation_fraction=0.0, tolerance=0.0)
    for epochs in (5, 10, 15, 20, 30, 40, 60, 80, 120, 200):
        ours = over_seeds(model.set_params(max_epochs=epochs), X, y)
        if ours["validation_error"] <= results[peer]["validation_error"]:
            case = "ANN, time to the peer's validation error"
            record_speedup(case, peer, ours["seconds"], results[peer]["seconds"])
            break
    else:
        print(f"The ANN did not reach the validation error of {peer}.")
    results[f"heliolab, {epochs} epochs"] = ours
    show(pd.DataFrame(results).T.reset_index(names="model"), "speed_ann")


if __name__ == "__main__":
    torch.set_num_threads(1)
    warnings.simplefilter("ignore", ConvergenceWarning)
    hours = daylight_hours()
    compare_ann(*hours)
    if importlib.util.find_spec("anfis_toolbox"):
        compare_anfis(*hours)
    else:
        print("The ANFIS comparison is skipped: install heliolab[bench] for anfis-toolbox.")
