"""A study in MLflow: a parent run, a child for each model, and below those their trials.

Everything is logged from the study's folder, so the files are safe before the store is asked.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from heliolab.data.writing import write_json
from heliolab.studies.result import RUNS_FILE, SUMMARY_FILE, read_saved, tuned_settings
from heliolab.tracking import views
from heliolab.tracking.logged_model import log_model
from heliolab.tracking.runs import BATCH, PARENT, Runs, description, flat


@dataclass(frozen=True)
class Membership:
    """A job's place in a sweep or portfolio."""

    job: str
    swept: Mapping[str, str] = field(default_factory=dict)
    batch_run_id: str | None = None


class StudyRun:
    """The parent run, open from the study's first fit until its folder is logged."""

    def __init__(self, runs: Runs, command: str, member: Membership | None = None) -> None:
        self.runs = runs
        self.member = member
        batch = member and member.batch_run_id
        self._tags = {BATCH: batch} if batch else {}
        with runs.store.guarded():
            tags = self._tags | ({PARENT: batch} if batch else {})
            self.run_id = runs.start(member.job if member else command, "study", tags)

    def log(self, folder: Path) -> None:
        """Log the study saved in ``folder``, end the run, and note its ids in the folder."""
        summary, manifest = read_saved(folder)
        summary.pop("registered", None)
        with self.runs.store.guarded():
            self._log(folder, summary, manifest)
        write_json(manifest, folder / RUNS_FILE)
        # Last, since an id in the summary means that the whole study is in the store.
        write_json(summary, folder / SUMMARY_FILE)

    def _log(self, folder: Path, summary: dict[str, Any], manifest: dict[str, Any]) -> None:
        config = saved_config(folder)
        site = summary["site"]
        place = site["name"] or f"{site['latitude']:.2f}, {site['longitude']:.2f}"
        shared = {"task": summary["task"], "site": place, "data": summary["fingerprint"] or None}
        shared |= {"protocol": summary.get("protocol"), "seed": config.get("seed")}
        if self.member:
            shared |= {"job": self.member.job, **self.member.swept}
        else:
            self.runs.client.update_run(self.run_id, name=f"{summary['task']} {place}"[:250])
        if summary["example"]:
            self._tags["heliolab.example"] = summary["example"]
        summary["run_id"] = self.run_id
        # The UI lists the newest first, and so shows the leaderboard's order.
        for run in reversed(manifest["runs"]):
            run |= self._child(run, shared, folder)
            if run["name"] == summary.get("champion"):
                summary["model_uri"] = run["model_uri"]
        settings = flat({key: value for key, value in config.items() if key != "models"})
        facts = {k: v for k, v in flat(manifest["facts"]).items() if not isinstance(v, list)}
        self.runs.record(
            self.run_id,
            settings | shared | {"champion": summary.get("champion")},
            facts | summary.get("metrics", {}),
            self._tags | description([*summary["headline"], *summary["warnings"]]),
        )
        self.runs.upload(self.run_id, folder, [*manifest["files"], "config.yaml"])
        self.runs.client.log_dict(self.run_id, summary, SUMMARY_FILE)
        if self.member is None and "ranking" in manifest:
            views.show_models(self.runs, self.run_id, list(manifest["ranking"]["weights"]))
            views.show_trials(self.runs, self.run_id, tuned_settings(manifest))
        self.runs.end(self.run_id)

    def _child(
        self, run: Mapping[str, Any], shared: Mapping[str, Any], folder: Path
    ) -> dict[str, str | None]:
        status = run.get("status", "ok")
        tags = self._tags | {PARENT: self.run_id, "heliolab.status": status}
        run_id = self.runs.start(self._named(run["name"]), "model", tags)
        common = {"model": run["name"], **shared}
        params = common | flat({"model": run["params"]})
        model_id = run.get("model") and log_model(self.runs, run_id, folder / run["model"], params)
        self.runs.record(run_id, params, run["metrics"], model_id=model_id)
        if run.get("trials"):
            self._trials(run_id, run, common)
        self.runs.end(run_id, "FAILED" if status == "failed" else "FINISHED", run.get("reason", ""))
        return {"run_id": run_id, "model_uri": model_id and f"models:/{model_id}"}

    def _trials(self, run_id: str, run: Mapping[str, Any], common: Mapping[str, Any]) -> None:
        """Log each search as a curve, and the trials of the final one as runs to compare."""
        curves: dict[str, list[float | None]] = {}
        for trial in run["trials"]:
            curves.setdefault(f"search.{trial['stage']}", []).append(trial["loss"])
            if trial["stage"] == "final":
                name = self._named(f"{run['name']} trial {trial['number']}")
                tags = self._tags | {PARENT: run_id, views.STUDY: self.run_id}
                trial_id = self.runs.start(name, "trial", tags)
                tried = {views.setting(key): value for key, value in trial["settings"].items()}
                params = {**common, "trial": trial["number"], **tried}
                self.runs.record(trial_id, params, {"tuning_loss": trial["loss"]})
                self.runs.end(trial_id, "FAILED" if trial["loss"] is None else "FINISHED")
        self.runs.record(run_id, metrics=curves)

    def _named(self, name: str) -> str:
        return f"{name} ({self.member.job})" if self.member else name


def saved_config(folder: Path) -> dict[str, Any]:
    """Read a folder's settings; one that the Python API saved has none."""
    path = folder / "config.yaml"
    return yaml.safe_load(path.read_text(encoding="utf-8")) if path.exists() else {}
