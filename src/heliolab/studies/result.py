"""What a command returns, and the files that it becomes."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.base import BaseEstimator

from heliolab import __version__
from heliolab.data.writing import write_bytes, write_csv, write_json, write_text
from heliolab.errors import InputError
from heliolab.models.state import NotStorableError
from heliolab.report.blocks import Section
from heliolab.solar import Site
from heliolab.studies.loop import Comparison, Entry
from heliolab.studies.site_model import SiteModel
from heliolab.studies.storage import ARRAYS, DESCRIPTION

SUMMARY_FILE = "summary.json"
RUNS_FILE = "runs.json"
RUNS_VERSION = 1


@dataclass(kw_only=True, repr=False)
class Result:
    """The outcome of any command. ``tables`` and ``documents`` are keyed by file name."""

    task: str
    site: Site
    headline: list[str]
    """The answer in plain sentences, for the terminal and the top of the report."""
    tables: dict[str, pd.DataFrame]
    sections: Callable[[], list[Section]]
    """Draws the task's part of the report; called only when a report is wanted."""
    documents: dict[str, Mapping[str, Any] | str] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    """The task's own keys in ``summary.json``. Its numbers become the parent run's metrics."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    fingerprint: str = ""
    example: str = ""
    """Says what the built-in example is, when the result comes from it."""

    def __repr__(self) -> str:
        return f"<heliolab {self.task} result: {' '.join(self.headline)}>"

    @property
    def summary(self) -> dict[str, Any]:
        """The content of ``summary.json``."""
        return {
            "task": self.task,
            **self._outcome(),
            "headline": self.headline,
            "warnings": self.warnings,
            "notes": self.notes,
            "example": self.example or None,
            "site": asdict(self.site),
            "fingerprint": self.fingerprint,
            **self.facts,
            "heliolab_version": __version__,
        }

    def save(self, out: str | PathLike[str], *, report: bool = True) -> None:
        """Write the tables, the models, ``report.html`` and ``summary.json`` to the folder."""
        folder = Path(out)
        forget(folder, self.task)
        for name, table in self.tables.items():
            write_csv(table, folder / name)
        for name, document in self.documents.items():
            if isinstance(document, str):
                write_text(document, folder / name)
            else:
                write_json(document, folder / name)
        runs = self._save_runs(folder)
        files = [*self.tables, *self.documents, *(self._save_report(folder) if report else [])]
        write_json(self.summary, folder / SUMMARY_FILE)
        manifest = {"version": RUNS_VERSION, "files": files, "facts": self.facts, **runs}
        # Last, since it marks the folder as complete.
        write_json(manifest, folder / RUNS_FILE)

    def _outcome(self) -> dict[str, Any]:
        return {}

    def _save_runs(self, folder: Path) -> dict[str, Any]:
        """Describe the child runs for tracking: each a ``name``, ``params`` and ``metrics``."""
        return {"runs": []}

    def _all_sections(self) -> list[Section]:
        return self.sections()

    def _save_report(self, folder: Path) -> list[str]:
        from heliolab.report.page import Page, render

        page = Page(
            self.task, str(self.site), self.headline, self.warnings, self.notes, self.example
        )
        html, pictures = render(page, self._all_sections)
        for name, picture in pictures.items():
            write_bytes(picture, folder / "plots" / f"{name}.png")
        write_text(html, folder / "report.html")
        return ["report.html", *(f"plots/{name}.png" for name in pictures)]


@dataclass(kw_only=True, repr=False)
class StudyResult(Result):
    """The outcome of a study: a leaderboard, and every ranked model fitted on all the data."""

    comparison: Comparison
    models: Mapping[str, SiteModel]
    protocol: str
    """What the models were scored on, in words. Scores compare only under the same protocol."""
    metrics_note: str = ""
    """Explains the leaderboard's metrics and their units to a reader."""

    def __post_init__(self) -> None:
        self.tables = {"leaderboard.csv": self.leaderboard, **self.tables}
        entries = self.comparison.entries.values()
        self.warnings += [f"{e.name} failed: {e.reason}" for e in entries if e.status == "failed"]
        trials = [{"model": e.name, **asdict(trial)} for e in entries for trial in e.trials]
        if trials:
            self.tables["trials.csv"] = pd.DataFrame(trials).astype({"settings": str})
        for model in self.models.values():
            model.simulated = bool(self.example)

    @property
    def leaderboard(self) -> pd.DataFrame:
        return self.comparison.leaderboard

    @property
    def champion(self) -> str:
        """The name of the model ranked first."""
        return self.comparison.champion.name

    @property
    def model(self) -> SiteModel:
        """The champion, fitted on all the data."""
        return self.models[self.champion]

    def _outcome(self) -> dict[str, Any]:
        return {
            "champion": self.champion,
            "model_uri": None,
            "run_id": None,
            "protocol": self.protocol,
            "metrics": self.comparison.champion.metrics,
        }

    def _all_sections(self) -> list[Section]:
        from heliolab.report.leaderboard import leaderboard_section

        weights = self.comparison.ranking.weights
        board = leaderboard_section(self.leaderboard, weights, self.protocol, self.metrics_note)
        return [board, *self.sections()]

    def _save_runs(self, folder: Path) -> dict[str, Any]:
        numbers = (
            self.leaderboard.set_index("model").select_dtypes(["number", "bool"]).astype(float)
        )
        runs = [
            {
                "name": name,
                "status": entry.status,
                "reason": entry.reason,
                "params": _plain_params(entry),
                "metrics": {**numbers.loc[name].dropna(), "seconds": entry.seconds},
                "model": self._save_model(name, folder),
                "trials": [asdict(trial) for trial in entry.trials],
            }
            for name, entry in self.comparison.entries.items()
        ]
        ranking = asdict(self.comparison.ranking)
        return {"ranking": {**ranking, "presets": {}}, "runs": runs}

    def _save_model(self, name: str, folder: Path) -> str | None:
        if name not in self.models:
            return None
        try:
            self.models[name].save(folder / "models" / name)
        except NotStorableError as error:
            warning = f"{name} was scored but cannot be saved: {error}."
            self.warnings += [] if warning in self.warnings else [warning]
            return None
        return f"models/{name}"


def read_saved(folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Read a saved result's summary, and the description of its runs and files."""
    try:
        summary, manifest = (
            json.loads((folder / name).read_bytes()) for name in (SUMMARY_FILE, RUNS_FILE)
        )
        is_newer = manifest["version"] > RUNS_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder} holds no complete result: {SUMMARY_FILE} or {RUNS_FILE} is missing or "
            "damaged. Name a folder that a command has written."
        ) from None
    if is_newer:
        raise InputError(f"{folder} was written by a newer heliolab. Upgrade heliolab.")
    return summary, manifest


def tuned_settings(manifest: Mapping[str, Any]) -> list[str]:
    """Name the settings that a saved study searched."""
    trials = (trial for run in manifest["runs"] for trial in run["trials"])
    return list(dict.fromkeys(name for trial in trials for name in trial["settings"]))


def is_complete(folder: Path) -> bool:
    """Tell whether the folder has a result with all its files."""
    try:
        return all(path.exists() for path in _files(folder, read_saved(folder)[1]))
    except InputError:
        return False


def forget(folder: Path, task: str) -> None:
    """Remove the files of the task's earlier result, so that none is taken for the next one's."""
    try:
        summary, manifest = read_saved(folder)
    except InputError:
        return
    # Another task's files may be this one's input.
    stale = _files(folder, manifest) if summary.get("task") == task else []
    for path in [folder / RUNS_FILE, folder / SUMMARY_FILE, *stale]:
        with suppress(OSError):
            if path.resolve().is_relative_to(folder.resolve()):
                path.unlink()
                if path.parent != folder:
                    path.parent.rmdir()


def _files(folder: Path, manifest: Mapping[str, Any]) -> list[Path]:
    models = [run["model"] for run in manifest["runs"] if run.get("model")]
    saved = [f"{model}/{name}" for model in models for name in (DESCRIPTION, ARRAYS)]
    return [folder / name for name in [*manifest["files"], *saved]]


def _plain_params(entry: Entry) -> dict[str, str]:
    return {
        key.replace("__", "."): str(type(value).__name__ if is_model else value)
        for key, value in entry.params.items()
        for is_model in [isinstance(value, BaseEstimator)]
    }
