"""Saved views for the MLflow UI, whose own first page shows no metric and hides child runs.

A view is an experiment's tag, in the form that the UI's "Save as new view" writes.
"""

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from heliolab.tracking.runs import BATCH, PARENT, Runs

VIEW_TAG = "mlflow.sharedViewState."
STUDY = "heliolab.study"
_MOST_CHARTS = 9


def show_models(runs: Runs, run_id: str, metrics: Sequence[str], kind: str = "study") -> None:
    """Point the view ``leaderboard`` at the models of a study, sweep or portfolio."""
    rank = "sweep_rank" if kind == "sweep" else "rank"
    first = {"study": [], "sweep": [_metric("sweep_group")], "portfolio": ["params.`site`"]}[kind]
    state = {
        "searchFilter": _filter("model", PARENT if kind == "study" else BATCH, run_id),
        "orderByKey": _metric(rank),
        "selectedColumns": [*first, *map(_metric, [rank, *metrics])],
        # Its charts would set scores of different sites side by side.
        **_charts({"type": "BAR", "metricKey": name} for name in metrics if kind != "portfolio"),
    }
    _save(runs, "leaderboard", f"Leaderboard of the latest {kind}", state)


def show_trials(runs: Runs, run_id: str, tuned: Iterable[str], kind: str = "study") -> None:
    """Point the view ``trials`` at a study's or batch's trials, if any settings were ``tuned``."""
    keys = [setting(name) for name in dict.fromkeys(tuned)]
    if not keys:
        return
    loss = {"type": "METRIC", "key": "tuning_loss"}
    state = {
        "searchFilter": _filter("trial", STUDY if kind == "study" else BATCH, run_id),
        "orderByKey": _metric("tuning_loss"),
        "selectedColumns": [_metric("tuning_loss"), *(f"params.`{key}`" for key in keys)],
        **_charts(
            {"type": "SCATTER", "xaxis": {"type": "PARAM", "key": key}, "yaxis": loss}
            for key in keys
        ),
    }
    _save(runs, "trials", f"Trials of the latest tuned {kind}", state)


def setting(name: str) -> str:
    """Name a tuned setting as a model's run names its own."""
    return f"model.{name.replace('__', '.')}"


def _filter(role: str, tag: str, run_id: str) -> str:
    return f"tags.`heliolab.role` = '{role}' and tags.`{tag}` = '{run_id}'"


def _metric(name: str) -> str:
    return f"metrics.`{name}`"


def _charts(charts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    common = {"metricSectionId": "ours", "runsCountToCompare": 100, "deleted": False}
    cards = [{"uuid": f"ours{n}", **common, **chart} for n, chart in enumerate(charts)]
    section = {"uuid": "ours", "name": "Comparison", "display": True, "isReordered": True}
    rest = {"uuid": "rest", "name": "Model metrics", "display": False, "isReordered": False}
    return {"compareRunCharts": cards[:_MOST_CHARTS], "compareRunSections": [section, rest]}


def _save(runs: Runs, key: str, name: str, state: Mapping[str, Any]) -> None:
    columns = state["selectedColumns"]
    layout = {
        "orderByAsc": True,
        "runsHiddenMode": "SHOW_ALL",
        "columnOrder": columns,
        "columnWidths": {
            column: 115 if column.startswith("metrics") else 190 for column in columns
        },
    }
    view = {
        "name": name,
        "createdAt": int(time.time() * 1000),
        "state": json.dumps(layout | {**state}),
    }
    runs.client.set_experiment_tag(runs.experiment_id, f"{VIEW_TAG}{key}", json.dumps(view))
