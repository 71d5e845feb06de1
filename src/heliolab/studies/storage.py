"""The saved-model format: ``model.json`` and ``arrays.npz`` in a folder."""

import hashlib
import io
import json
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
    write_text(json.dumps(description, ensure_ascii=False), Path(folder, DESCRIPTION))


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
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path.parent}: the saved model is damaged ({error}). Copy or save it again."
        ) from error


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
    arrays: Arrays = dict(np.load(io.BytesIO(packed), allow_pickle=False))
    model = decode(description["model"], arrays)
    if not isinstance(model, SiteModel):
        raise ValueError("it describes no model")
    return model


def _checksum(content: Any, packed: bytes) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode() + packed).hexdigest()
