"""A study in MLflow: a parent run, and a child for each model.

Everything is logged from the study's folder, so the files are safe before the store is asked.
"""

import json
import math
import re
import time
from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import yaml

from heliolab import __version__
from heliolab.data.writing import write_json
from heliolab.errors import InputError
from heliolab.studies.result import RUNS_FILE
from heliolab.tracking.logged_model import log_model
from heliolab.tracking.registry import check_name, register_champion
from heliolab.tracking.store import Store

_LONGEST_PARAM = 6000


class StudyRun:
    """The parent run: open while the study works, and ended with its outcome."""

    def __init__(self, store: Store, command: str, register: str | None = None) -> None:
        self.client = store.open()
        self.register = check_name(register)
        self.experiment_id = store.experiment_id(self.client, command)
        self.tags = {"heliolab.task": command, "heliolab.version": __version__}
        run = self.client.create_run(
            self.experiment_id, tags=self.tags | {"heliolab.role": "study"}, run_name=command
        )
        self.run_id: str = run.info.run_id

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        killed = isinstance(error, KeyboardInterrupt)
        status = "FINISHED" if error is None else "KILLED" if killed else "FAILED"
        self.client.set_terminated(self.run_id, status)
        if isinstance(error, InputError):
            # A study that was refused has nothing to compare.
            self.client.delete_run(self.run_id)

    def log(self, folder: Path, *, promote: bool = False) -> None:
        """Log the study saved in ``folder``, and add the run's ids to its ``summary.json``."""
        manifest, summary = _json(folder / RUNS_FILE), _json(folder / "summary.json")
        config = yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8"))
        site = summary["site"]
        place = site["name"] or f"{site['latitude']:.2f}, {site['longitude']:.2f}"
        shared = {"task": summary["task"], "site": place, "data": summary["fingerprint"]}
        shared |= {"split": config.get("split", {}).get("kind"), "seed": config.get("seed")}
        shared = {key: value for key, value in shared.items() if value is not None}
        if summary["example"]:
            self.tags["heliolab.example"] = summary["example"]
        self.client.update_run(self.run_id, name=f"{summary['task']} {place}")
        children = {run["name"]: self._child(run, shared, folder) for run in manifest["runs"]}
        settings = _flat({key: value for key, value in config.items() if key != "models"})
        summary["run_id"] = self.run_id
        champion = summary.get("champion")
        if champion is not None:
            child_id, summary["model_uri"] = children[champion]
            shared["champion"] = champion
            if self.register:
                register_champion(self.client, self.register, child_id, summary, manifest, promote)
        metrics = summary.get("metrics", {}) | _flat(manifest["facts"])
        description = {"mlflow.note.content": _as_markdown_text(summary["headline"])}
        self._batch(self.run_id, settings | shared, metrics, self.tags | description)
        write_json(summary, folder / "summary.json")
        for name in [*manifest["files"], "summary.json", "config.yaml"]:
            within = Path(name).parent.as_posix()
            self.client.log_artifact(self.run_id, folder / name, None if within == "." else within)

    def _child(
        self, run: Mapping[str, Any], shared: Mapping[str, Any], folder: Path
    ) -> tuple[str, str | None]:
        status = run.get("status", "ok")
        tags = self.tags | {"mlflow.parentRunId": self.run_id, "heliolab.role": "model"}
        tags |= {"heliolab.status": status}
        if run.get("reason"):
            tags["heliolab.reason"] = run["reason"][:_LONGEST_PARAM]
        run_id = self.client.create_run(
            self.experiment_id, tags=tags, run_name=run["name"]
        ).info.run_id
        params = {"model": run["name"], **shared, **_flat({"model": run["params"]})}
        self._batch(run_id, params, run["metrics"], {})
        uri = log_model(run_id, folder / run["model"]) if run.get("model") else None
        self.client.set_terminated(run_id, "FAILED" if status == "failed" else "FINISHED")
        return run_id, uri

    def _batch(
        self,
        run_id: str,
        params: Mapping[str, Any],
        metrics: Mapping[str, Any],
        tags: Mapping[str, str],
    ) -> None:
        from mlflow.entities import Metric, Param, RunTag

        now = int(time.time() * 1000)
        self.client.log_batch(
            run_id,
            [
                Metric(_key(name), value, now, 0)
                for name, value in metrics.items()
                if isinstance(value, int | float) and math.isfinite(value)
            ],
            [Param(_key(name), str(value)[:_LONGEST_PARAM]) for name, value in params.items()],
            [RunTag(name, value) for name, value in tags.items()],
        )


def _flat(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in nested.items():
        if isinstance(value, Mapping):
            flat |= _flat(value, f"{prefix}{key}.")
        elif value is not None:
            flat[f"{prefix}{key}"] = value
    return flat


def _key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:250]


def _as_markdown_text(sentences: list[str]) -> str:
    return "\n\n".join(re.sub(r"([\\`*_\[\]<>#!|~])", r"\\\1", text) for text in sentences)


def _json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))
