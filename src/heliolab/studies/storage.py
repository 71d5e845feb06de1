"""The saved-model format: ``model.json`` and ``arrays.npz`` in a folder."""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from heliolab import __version__
from heliolab.data.writing import write_bytes, write_text
from heliolab.errors import InputError
from heliolab.models.state import Arrays, decode, encode
from heliolab.studies.site_model import SiteModel

FORMAT = "heliolab-model"
FORMAT_VERSION = 1
DESCRIPTION = "model.json"
ARRAYS = "arrays.npz"


def save_model(model: SiteModel, folder: str | PathLike[str]) -> None:
    """Write ``model`` to ``folder``. Raises NotStorableError if it is not plain data."""
    arrays: Any = {}
    content = encode(model, arrays)
    packed = io.BytesIO()
    np.savez(packed, **arrays)
    description = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "task": model.task,
        "sha256": _checksum(content, packed.getvalue()),
        "model": content,
    }
    write_bytes(packed.getvalue(), Path(folder, ARRAYS))
    write_text(json.dumps(description), Path(folder, DESCRIPTION))


def load_model(folder: str | PathLike[str]) -> SiteModel:
    """Read a model from a study's ``models/NAME`` folder, or from a downloaded MLflow model."""
    path = next(
        (path for pattern in ("", "data/*/") for path in Path(folder).glob(pattern + DESCRIPTION)),
        None,
    )
    if path is None:
        raise InputError(f"{folder} holds no heliolab model: there is no {DESCRIPTION} in it.")
    try:
        return _read(path)
    except InputError:
        raise
    except Exception as error:  # A damaged archive or description fails in many ways.
        raise InputError(
            f"{path.parent}: the saved model is damaged ({error}). Copy or save it again."
        ) from error


def class_paths(folder: Path) -> set[str]:
    """Name the classes that the model saved in ``folder`` is made of."""
    return set(_classes(json.loads((folder / DESCRIPTION).read_bytes())["model"]))


def _classes(value: Any) -> Iterator[str]:
    if isinstance(value, dict) and value.keys() == {"class", "params", "state"}:
        yield value["class"]
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _classes(item)


def _read(path: Path) -> SiteModel:
    description = json.loads(path.read_text(encoding="utf-8"))
    if description["format"] != FORMAT:
        raise ValueError(f"its format is not {FORMAT}")
    if description["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {description['format_version']}, from a newer heliolab; "
            f"this one ({__version__}) reads up to version {FORMAT_VERSION}. Upgrade heliolab."
        )
    packed = path.with_name(ARRAYS).read_bytes()
    if _checksum(description["model"], packed) != description["sha256"]:
        raise ValueError("its checksum does not match its content")
    if any(member.compress_type for member in zipfile.ZipFile(io.BytesIO(packed)).infolist()):
        raise ValueError("its arrays are compressed, so their size is unknown")
    arrays: Arrays = dict(np.load(io.BytesIO(packed), allow_pickle=False))
    try:
        model = decode(description["model"], arrays)
    except (InputError, TypeError) as error:
        # Later releases add models and settings within one version of the format.
        writer = description["written_by"]
        origin = "" if writer == __version__ else f" It was written by heliolab {writer}."
        raise InputError(f"{path} cannot be loaded: {str(error).rstrip('.')}.{origin}") from error
    if not isinstance(model, SiteModel):
        raise ValueError("it describes no model")
    return model


def _checksum(content: Any, packed: bytes) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode() + packed).hexdigest()
