"""Registering a champion, and fetching a model again."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from heliolab.errors import InputError
from heliolab.tracking.credentials import without_credentials
from heliolab.tracking.runs import PARENT, as_logged, find_runs
from heliolab.tracking.store import Store, StoreError

ALIAS = "champion"
_COMPARED = ("task", "fingerprint", "protocol")


def check_name(name: object, store: Store | None) -> None:
    """Refuse, before the study runs, a name that could not be registered or be part of a URI."""
    if name is None:
        return
    if store is None:
        raise InputError("register needs a tracking store: remove tracking.enabled=false.")
    if not re.fullmatch(r"\w([\w .\-]{0,150}\w)?", str(name)):
        raise InputError(
            f"register={name}: use letters and digits, with spaces, dots or dashes between them."
        )


def register(store: Store, name: str, folder: Path, model: str, promote: bool) -> dict[str, Any]:
    """Register a model of the logged study in ``folder``, once.

    The alias moves unless that may be a step back. Gives ``registered`` of ``summary.json``,
    whose ``warning`` says what was not done.
    """
    from heliolab.studies.result import read_saved

    summary, manifest = read_saved(folder)
    run = next(run for run in manifest["runs"] if run["name"] == model)
    if run["model_uri"] is None:
        return {"name": name, "warning": f"{name} was not registered: {model} cannot be saved."}
    client = store.open()
    with store.guarded():
        version, is_new = _version(client, name, run, summary)
        holder = client.get_registered_model(name).aliases.get(ALIAS)
        objection = None
        if holder and str(holder) != version and not promote:
            held = client.get_model_version(name, holder)
            objection = (
                _objection(client, held, run, summary, manifest)
                if is_new
                else "has it now, while this model was registered before"
            )
        if objection is None:
            client.set_registered_model_alias(name, ALIAS, version)
    return {
        "name": name,
        "version": int(version),
        "is_champion": objection is None,
        "uri": f"models:/{name}/{version}" if objection else f"models:/{name}@{ALIAS}",
        "warning": objection
        and f"The alias {ALIAS} of {name} stays on version {holder}, which {objection}. "
        "Set promote=true to move it all the same.",
    }


@contextmanager
def downloaded(uri: str, store: Store | None) -> Iterator[Path]:
    """Give a folder with a logged or registered model's files. None of its code is run."""
    shown = without_credentials(uri)
    if store is None or not uri.startswith(("models:/", "runs:/")):
        raise InputError(
            f"model={shown} is not a model's folder. Give one, such as results/demo/models/raw, "
            "or, with tracking on, a URI such as models:/NAME@champion."
        )
    if store.file is not None and not store.file.exists():
        raise InputError(f"There is no store at {store.file} to hold {shown}. Set tracking.uri.")
    store.open()
    from mlflow.artifacts import download_artifacts

    with tempfile.TemporaryDirectory() as folder:
        try:
            with store.guarded():
                path = download_artifacts(uri, dst_path=folder)
        except StoreError as error:
            raise InputError(
                f"model={shown} cannot be fetched. {error} Check the name, and tracking.uri."
            ) from None
        yield Path(path)


def _version(
    client: Any, name: str, run: Mapping[str, Any], summary: Mapping[str, Any]
) -> tuple[str, bool]:
    """Find the model's version under that name, or add one; and say whether it is new."""
    from mlflow.exceptions import MlflowException

    try:
        client.create_registered_model(name)
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise
    run_id = client.get_run(run["run_id"]).info.run_id
    for version in client.search_model_versions(f"run_id = '{run_id}'"):
        if version.name == name:
            return str(version.version), False
    tags = {key: summary[key] for key in (*_COMPARED, "example") if summary[key]}
    source, tags["model"] = run["model_uri"], run["name"]
    created = client.create_model_version(
        name, source, run_id, tags, model_id=source.rpartition("/")[2]
    )
    return str(created.version), True


def _objection(
    client: Any,
    held: Any,
    run: Mapping[str, Any],
    summary: Mapping[str, Any],
    manifest: Mapping[str, Any],
) -> str | None:
    """Say why the alias should stay where it is, if it should."""
    same = {key: held.tags.get(key) == summary[key] for key in _COMPARED}
    if not same["task"]:
        return f"is not a heliolab {summary['task']} model"
    if summary["example"] and "example" not in held.tags:
        return "was fitted on real data, and not on the built-in example"
    if not same["fingerprint"]:
        return None
    if not same["protocol"]:
        return f"was scored on the same data in another way ({held.tags.get('protocol')})"
    holder = client.get_run(held.run_id)
    if holder.data.metrics.get("n") != run["metrics"].get("n"):
        return "was scored on other rows of the same data"
    if _beats(client, holder, run, manifest):
        return "scores better on the same data"
    return None


def _beats(client: Any, holder: Any, run: Mapping[str, Any], manifest: Mapping[str, Any]) -> bool:
    """Rank both among the models of both studies, since a sum of ranks depends on the field."""
    import pandas as pd

    from heliolab.scoring.ranking import Ranking

    study = holder.data.tags.get(PARENT, "")
    siblings = find_runs(client, [holder.info.experiment_id], PARENT, study, "FINISHED")
    field = [
        *(other["metrics"] for other in manifest["runs"]),
        *(other.data.metrics for other in siblings),
    ]
    scores = pd.DataFrame([run["metrics"], holder.data.metrics, *field])
    ranking = Ranking(**manifest["ranking"])
    scores = scores.reindex(columns=list(ranking.weights)).map(as_logged, na_action="ignore")
    losses = ranking.losses(scores)
    distinct = (~losses.duplicated() & losses.notna().any(axis=1)) | (scores.index < 2)
    ranks = ranking.rank(scores[distinct])["rank"]
    return bool(ranks[1] < ranks[0])
