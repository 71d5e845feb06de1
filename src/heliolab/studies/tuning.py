"""Optuna's search over a model's own space, nested inside each training set."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from heliolab.errors import InputError
from heliolab.studies.catalog import Candidate
from heliolab.studies.task import Task


@dataclass(frozen=True)
class Trial:
    """One set of values and its loss, in the search for one fold or for the final fit."""

    stage: str
    number: int
    settings: dict[str, Any]
    loss: float


@dataclass(frozen=True)
class Tuning:
    """``trials`` for each search; ``storage`` is a file in which searches are kept and resume."""

    trials: int = 0
    storage: str | None = None
    seed: int = 0

    @classmethod
    def of(cls, tune: Mapping[str, Any] | None, seed: int) -> "Tuning":
        tune = tune or {}
        if unknown := set(tune) - {"trials", "storage"}:
            raise InputError(f"tune.{min(unknown)} is unknown. Keys: trials, storage.")
        trials = tune.get("trials", 0)
        if not isinstance(trials, int) or trials < 0:
            raise InputError(f"tune.trials is {trials!r}; give a whole number of 0 or more.")
        return cls(trials, tune.get("storage"), seed)

    def search(
        self, task: Task, model: Candidate, rows: np.ndarray, stage: str
    ) -> tuple[dict[str, Any], list[Trial]]:
        """Find the model's best settings from ``rows`` alone. Its own settings are trial 0."""
        if not (self.trials and model.space):
            return {}, []
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        folds = task.folds(rows, inner=True)
        study = optuna.create_study(
            storage=self._storage(), study_name=self._key(task, model, rows), load_if_exists=True
        )
        finished = study.get_trials(states=[optuna.trial.TrialState.COMPLETE])
        trials = [Trial(stage, n, t.user_attrs["set"], t.value) for n, t in enumerate(finished)]
        for number in range(len(trials), self.trials):
            # A sampler for each trial makes a resumed search equal an unbroken one.
            study.sampler = optuna.samplers.TPESampler(seed=(self.seed + number) % 2**32)
            trial = study.ask()
            space = model.space if number else {}
            settings = {name: _suggest(trial, name, bounds) for name, bounds in space.items()}
            trial.set_user_attr("set", settings)
            estimator = clone(model.estimator).set_params(**settings)
            try:
                answers = [task.predict(task.fit(clone(estimator), f.train), f) for f in folds]
                loss = task.score(pd.concat(answers))[task.objective]
            except (ValueError, ArithmeticError):
                loss = np.inf
            loss = float(loss) if np.isfinite(loss) else np.inf
            study.tell(trial, loss)
            trials.append(Trial(stage, number, settings, loss))
        trials = trials[: self.trials]
        return min(trials, key=lambda trial: trial.loss).settings, trials

    def _storage(self) -> Any:
        if self.storage is None:
            return None
        from optuna.storages.journal import JournalFileBackend, JournalStorage

        Path(self.storage).parent.mkdir(parents=True, exist_ok=True)
        return JournalStorage(JournalFileBackend(str(self.storage)))

    def _key(self, task: Task, model: Candidate, rows: np.ndarray) -> str:
        setup = [task.fingerprint, model.estimator.get_params(), model.space, self.seed]
        text = json.dumps(setup, default=repr, sort_keys=True)
        return f"{model.name}-{hashlib.sha256(text.encode() + rows.tobytes()).hexdigest()[:16]}"


def _suggest(trial: Any, name: str, bounds: Mapping[str, Any]) -> Any:
    if "choices" in bounds:
        # By position, since Optuna stores only scalars and a choice may be a list.
        return bounds["choices"][trial.suggest_categorical(name, range(len(bounds["choices"])))]
    if not {"low", "high"} <= set(bounds):
        raise InputError(f"search.{name} needs low and high, or choices.")
    whole = isinstance(bounds["low"], int) and isinstance(bounds["high"], int)
    suggest = trial.suggest_int if whole else trial.suggest_float
    return suggest(name, bounds["low"], bounds["high"], log=bounds.get("log", False))
