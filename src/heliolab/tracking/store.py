"""Which tracking store to use. MLflow is imported only when it is opened."""

import logging
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from heliolab.errors import InputError

DEFAULT_URI = "sqlite:///mlflow.db"
_SQLITE = "sqlite:///"


def without_credentials(text: str) -> str:
    """Hide the user and password of every URI in ``text``."""
    return re.sub(r"(?<=://)\S*@", "***@", text)


@dataclass(frozen=True)
class Store:
    """A tracking URI, and the experiment to log to; by default one for each command."""

    uri: str = field(repr=False)
    experiment_name: str | None = None

    @classmethod
    def of(cls, settings: Mapping[str, Any] | None) -> "Store | None":
        """Read the ``tracking`` keys; None when tracking is off."""
        if settings is None or not settings.get("enabled", True):
            return None
        uri = settings.get("uri") or os.environ.get("MLFLOW_TRACKING_URI") or DEFAULT_URI
        if uri.startswith(_SQLITE):
            uri = f"{_SQLITE}{Path(uri.removeprefix(_SQLITE)).expanduser().absolute()}"
        elif "://" not in uri or uri.startswith("file:"):
            raise InputError(
                f"tracking.uri={without_credentials(uri)} is not a database or a server. "
                "Write sqlite:///PATH/mlflow.db, or the server's http(s) address."
            )
        return cls(uri, settings.get("experiment_name"))

    def __str__(self) -> str:
        return without_credentials(self.uri)

    @property
    def file(self) -> Path | None:
        """The database file of a SQLite store."""
        return Path(self.uri.removeprefix(_SQLITE)) if self.uri.startswith(_SQLITE) else None

    def open(self) -> Any:
        """Give an MlflowClient, creating a SQLite store if there is none."""
        os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
        os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
        os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
        import mlflow
        from filelock import FileLock

        for library in ("mlflow", "alembic"):
            logging.getLogger(library).setLevel(logging.ERROR)
        mlflow.set_tracking_uri(self.uri)
        mlflow.set_registry_uri(self.uri)
        if self.file is None:
            return mlflow.MlflowClient(self.uri, self.uri)
        self.file.parent.mkdir(parents=True, exist_ok=True)
        # First runs in parallel would race on the creation of the tables.
        with FileLock(f"{self.file}.lock"):
            return mlflow.MlflowClient(self.uri, self.uri)

    def experiment_id(self, client: Any, command: str) -> str:
        from mlflow.exceptions import MlflowException

        name = self.experiment_name or f"heliolab-{command}"
        artifacts = self.file and (self.file.parent / "mlartifacts").as_uri()
        if client.get_experiment_by_name(name) is None:
            try:
                return client.create_experiment(name, artifacts)
            except MlflowException as error:
                if error.error_code != "RESOURCE_ALREADY_EXISTS":
                    raise
        experiment = client.get_experiment_by_name(name)
        if experiment.lifecycle_stage != "active":
            raise InputError(
                f"The experiment {name} was deleted in {self}. "
                "Restore it, or set tracking.experiment_name."
            )
        return experiment.experiment_id
