"""Fitted estimators as plain data: JSON values and arrays, never a pickle."""

import ast
import dataclasses
import importlib.util
import math
import sys
from importlib.machinery import PathFinder
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from heliolab.errors import InputError

Arrays = dict[str, np.ndarray]

_MODEL_PACKAGES = tuple(
    f"heliolab.{name}." for name in ("models", "studies", "solar", "scoring", "data", "pv")
)


class NotStorableError(TypeError):
    """An estimator holds something that is not plain data."""


def encode(value: Any, arrays: Arrays) -> Any:
    """Turn ``value`` into JSON values, moving its arrays into ``arrays``.

    Estimators, heliolab's dataclasses, arrays of numbers or text, scalars, and lists, tuples and
    dicts of those can be stored.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        return _encode_array(value, arrays)
    if isinstance(value, list):
        return [encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": encode(list(value), arrays)}
    if isinstance(value, dict):
        return {"dict": [encode(list(pair), arrays) for pair in value.items()]}
    kind = type(value)
    if not _is_storable(kind):
        raise NotStorableError(f"a {kind.__module__}.{kind.__qualname__} is not plain data")
    if isinstance(value, BaseEstimator):
        params = value.get_params(deep=False)
    else:
        params = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    state = {name: item for name, item in vars(value).items() if name not in params}
    return {
        "class": f"{kind.__module__}.{kind.__qualname__}",
        "params": {name: encode(item, arrays) for name, item in params.items()},
        "state": {name: encode(item, arrays) for name, item in state.items()},
    }


def decode(value: Any, arrays: Arrays) -> Any:
    """Rebuild what ``encode`` was given."""
    if isinstance(value, list):
        return [decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if "class" in value:
        params = {name: decode(item, arrays) for name, item in value["params"].items()}
        built = _storable_class(value["class"])(**params)
        vars(built).update({name: decode(item, arrays) for name, item in value["state"].items()})
        return built
    ((kind, content),) = value.items()
    match kind:
        case "array":
            return arrays[content]
        case "names":
            return np.array(content, dtype=object)
        case "float":
            return float(content)
        case "tuple":
            return tuple(decode(content, arrays))
        case "dict":
            return dict(decode(content, arrays))
    raise ValueError(f"unknown kind of value {kind!r}")


def _encode_array(array: np.ndarray, arrays: Arrays) -> dict[str, Any]:
    if not array.dtype.hasobject:
        key = f"a{len(arrays)}"
        arrays[key] = array
        return {"array": key}
    if all(isinstance(item, str) for item in array.flat):
        return {"names": array.tolist()}
    raise NotStorableError("an array of Python objects is not plain data")


def _is_storable(kind: Any) -> bool:
    if not isinstance(kind, type):
        return False
    is_ours = kind.__module__.startswith(_MODEL_PACKAGES)
    return issubclass(kind, BaseEstimator) or (is_ours and dataclasses.is_dataclass(kind))


def _storable_class(path: str) -> type:
    module, _, name = path.rpartition(".")
    if module not in sys.modules and not _defines_estimator(module, name):
        raise InputError(
            f"it needs the estimator class {path}, which is not installed. Install the package "
            "that defines it, name its folder with --config-dir, or import it first."
        )
    kind = vars(importlib.import_module(module)).get(name)
    if kind is None or not _is_storable(kind):
        raise InputError(f"it names {path}, which is not an estimator class.")
    return kind


def _defines_estimator(module: str, name: str) -> bool:
    """Check a module without running it, so that a model file cannot have any module imported."""
    text = _source_of(module)
    if text is None or "__main__" in module:
        return False
    if module.partition(".")[0] == "heliolab":
        return module.startswith(_MODEL_PACKAGES)
    classes = {node.name for node in ast.parse(text).body if isinstance(node, ast.ClassDef)}
    return name in classes and any(sign in text for sign in ("sklearn", "heliolab", "def fit("))


def _source_of(module: str) -> str | None:
    top, *rest = module.split(".")
    spec = importlib.util.find_spec(top) if top.isidentifier() else None
    for part in rest:
        if spec is None or spec.submodule_search_locations is None:
            return None
        spec = PathFinder.find_spec(part, list(spec.submodule_search_locations))
    if spec is None or not (spec.origin or "").endswith(".py"):
        return None
    # Through its loader, since the module may lie in a logged model's zip.
    loader: Any = spec.loader
    return importlib.util.decode_source(loader.get_data(spec.origin))
