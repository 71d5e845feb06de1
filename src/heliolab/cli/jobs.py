"""One job: from resolved settings to files, tracking and the terminal."""

import inspect
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path
from typing import Any

import yaml

import heliolab
from heliolab.cli import terminal
from heliolab.data.source import Source
from heliolab.data.writing import write_csv, write_text
from heliolab.errors import DataWarning, InputError
from heliolab.tracking.store import Store, without_credentials

_JOB_KEYS = ("out", "tracking", "register", "promote", "report")


def run_job(command: str, settings: dict[str, Any]) -> None:
    """Run ``command``. Every key but the job's own is an argument of its Python function."""
    with warnings.catch_warnings(record=True) as caught:
        # Libraries' warnings mean nothing to a user of the command line.
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", DataWarning)
        {"predict": _predict, "ui": _ui}.get(command, _study)(command, settings)
    terminal.show_warnings([str(warning.message) for warning in caught])


def _study(command: str, settings: dict[str, Any]) -> None:
    out = _writable_folder(settings["out"])
    function = getattr(heliolab, command)
    arguments = _arguments(function, settings, command)
    store = Store.of(settings.get("tracking"))
    register = settings.get("register")
    if register and store is None:
        raise InputError("register needs a tracking store: remove tracking.enabled=false.")
    if arguments.get("tune", {}).get("trials") and not arguments["tune"].get("storage"):
        arguments["tune"]["storage"] = str(out / "tuning.log")
    with ExitStack() as stack:
        run = None
        if store is not None:
            from heliolab.tracking.runs import StudyRun

            run = stack.enter_context(StudyRun(store, command, register))
        with terminal.progress() as progress:
            if "progress" in inspect.signature(function).parameters:
                arguments["progress"] = progress
            result = function(**arguments)
            progress("writing files", 1, 1)
            write_text(_as_yaml(settings), out / "config.yaml")
            result.save(out, report=settings.get("report", True))
            if run is not None:
                progress("logging to MLflow", 1, 1)
                run.log(out, promote=settings.get("promote", False))
    terminal.show_result(result, out)


def _predict(command: str, settings: dict[str, Any]) -> None:
    out = _writable_folder(settings["out"])
    uri = settings.pop("model")
    if Path(uri).is_dir():
        model = heliolab.load_model(uri)
    else:
        from heliolab.tracking.registry import fetch_model

        model = fetch_model(uri, Store.of(settings["tracking"]))
    given = {key: value for key, value in settings.items() if _is_set(value)}
    if "input" in given:
        given["data"] = given.pop("input")
    table = model.predict(
        **_arguments(model.predict, given, f"The {model.task} model {model.name}")
    )
    write_csv(table, out / "predicted.csv")
    terminal.say(f"{model.name} ({model.task}, {model.site}) gave {len(table):,} rows.")
    terminal.say(f"Wrote {out / 'predicted.csv'}")


def _ui(command: str, settings: dict[str, Any]) -> None:
    from heliolab.tracking.ui import serve_ui

    serve_ui(Store.of(settings["tracking"]), settings["port"], terminal.say)


def _arguments(
    function: Callable[..., Any], settings: Mapping[str, Any], who: str
) -> dict[str, Any]:
    given = {key: value for key, value in settings.items() if key not in _JOB_KEYS}
    if unknown := set(given) - set(inspect.signature(function).parameters):
        raise InputError(f"{who} does not take the key {min(unknown)}.")
    return {k: v if k == "models" else _with_sources(v, k) for k, v in given.items()}


def _with_sources(value: Any, key: str) -> Any:
    """Turn each block that has a ``path`` into a Source, or into None if its path is not set."""
    if not isinstance(value, dict):
        return value
    if "path" not in value:
        return {name: _with_sources(item, f"{key}.{name}") for name, item in value.items()}
    if not set(value) <= {field.name for field in fields(Source)}:
        return value
    if value["path"] is None:
        if stray := [name for name, item in value.items() if item is not None]:
            raise InputError(f"{key}.{stray[0]} is set, but {key}.path is not.")
        return None
    return Source(**value)


def _is_set(value: Any) -> bool:
    return any(map(_is_set, value.values())) if isinstance(value, dict) else value is not None


def _writable_folder(path: object) -> Path:
    """Refuse at once an ``out`` that could not be written at the end."""
    folder = Path(str(path)).expanduser()
    nearest = next(parent for parent in (folder, *folder.absolute().parents) if parent.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"out={folder}: {nearest} is not a folder that can be written to.")
    return folder


def _as_yaml(settings: dict[str, Any]) -> str:
    if uri := settings.get("tracking", {}).get("uri"):
        settings = settings | {"tracking": settings["tracking"] | {"uri": without_credentials(uri)}}
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)
