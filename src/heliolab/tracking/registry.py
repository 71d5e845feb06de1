"""Registering a champion, and fetching a model again."""

import re
import tempfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from heliolab.errors import InputError
from heliolab.scoring.ranking import Ranking
from heliolab.studies.site_model import SiteModel
from heliolab.studies.storage import load_model
from heliolab.tracking.store import Store, without_credentials

ALIAS = "champion"


def check_name(name: str | None) -> str | None:
    """Refuse, before the study runs, a name that could not be part of a model URI."""
    if name is not None and not re.fullmatch(r"\w[\w .\-]{0,200}", str(name)):
        raise InputError(
            f"register={name}: use letters, digits, spaces, dots, dashes and underscores."
        )
    return name


def register_champion(
    client: Any,
    name: str,
    run_id: str,
    summary: dict[str, Any],
    manifest: Mapping[str, Any],
    promote: bool,
) -> None:
    """Add a version, move the alias unless that would be a step back, and note it in ``summary``."""
    from mlflow.exceptions import MlflowException

    if summary["model_uri"] is None:
        summary["warnings"].append(f"{name} was not registered: the champion cannot be saved.")
        return
    try:
        client.create_registered_model(name)
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise
    tags = {key: summary[key] for key in ("task", "champion", "fingerprint", "protocol")}
    if summary["example"]:
        tags["example"] = summary["example"]
    version = client.create_model_version(
        name, summary["model_uri"], run_id, tags, model_id=summary["model_uri"].rpartition("/")[2]
    ).version
    holder = client.get_registered_model(name).aliases.get(ALIAS)
    objection = holder and not promote and _objection(client, name, holder, summary, manifest)
    if objection:
        summary["warnings"].append(
            f"The alias {ALIAS} of {name} stays on version {holder}, which {objection}. "
            "Set promote=true to move it all the same."
        )
    else:
        client.set_registered_model_alias(name, ALIAS, version)
    summary["registered"] = {
        "name": name,
        "version": int(version),
        "is_champion": not objection,
        "uri": f"models:/{name}/{version}" if objection else f"models:/{name}@{ALIAS}",
    }


def fetch_model(uri: str, store: Store | None) -> SiteModel:
    """Download a logged or registered model and read its data; none of its code is run."""
    shown = without_credentials(uri)
    if store is None or ":" not in uri:
        raise InputError(
            f"model={shown} is not a model's folder. Give one, such as results/demo/models/raw, "
            "or a URI such as models:/NAME@champion."
        )
    if store.file is not None and not store.file.exists():
        raise InputError(f"There is no store at {store.file} to hold {shown}. Set tracking.uri.")
    store.open()
    from mlflow.artifacts import download_artifacts
    from mlflow.exceptions import MlflowException

    with tempfile.TemporaryDirectory() as folder:
        try:
            path = download_artifacts(uri, dst_path=folder)
        except (MlflowException, OSError) as error:
            cause = without_credentials(str(error)).rstrip(".")
            raise InputError(
                f"model={shown} cannot be fetched from {store}: {cause}. "
                "Check the name, and tracking.uri."
            ) from error
        return load_model(path)


def _objection(
    client: Any, name: str, holder: str, summary: Mapping[str, Any], manifest: Mapping[str, Any]
) -> str | None:
    """Say why the alias should stay where it is, if it should."""
    held = client.get_model_version(name, holder)
    if (held.tags.get("task"), held.tags.get("fingerprint")) != (
        summary["task"],
        summary["fingerprint"],
    ):
        return None
    if held.tags.get("protocol") != summary["protocol"]:
        return f"was scored on the same data in another way ({held.tags.get('protocol')})"
    ranking = Ranking(**manifest["ranking"])
    scores = pd.DataFrame([summary["metrics"], client.get_run(held.run_id).data.metrics])
    return "scores better on the same data" if ranking.rank(scores)["rank"].iloc[0] > 1 else None
