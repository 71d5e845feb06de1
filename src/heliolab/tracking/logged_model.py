"""A saved model as an MLflow pyfunc."""

from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from heliolab.studies.site_model import Signature
from heliolab.studies.storage import load_model

_NEEDED_TO_PREDICT = ("numpy", "pandas", "scipy", "scikit-learn", "pvlib", "pyarrow", "lightgbm")


def log_model(run_id: str, folder: Path) -> str:
    """Log the model saved in ``folder`` to a run, and give its URI."""
    import mlflow

    with mlflow.start_run(run_id):
        return mlflow.pyfunc.log_model(
            name=folder.name,
            loader_module="heliolab.tracking.pyfunc",
            data_path=str(folder),
            signature=_mlflow_signature(load_model(folder).signature()),
            # Stating them spares MLflow three seconds of inference for each model.
            pip_requirements=_requirements(),
        ).model_uri


@cache
def _requirements() -> list[str]:
    return [f"{name}=={version(name)}" for name in _NEEDED_TO_PREDICT]


def _mlflow_signature(signature: Signature) -> Any:
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, ParamSchema, ParamSpec, Schema
    from mlflow.types.schema import AnyType

    # MLflow's datetime drops the zone and its double refuses whole numbers, so heliolab's own
    # reader checks the types.
    inputs = [ColSpec(AnyType(), name) for name in signature.required]
    inputs += [ColSpec(AnyType(), name, required=False) for name in signature.optional]
    outputs = [ColSpec(kind, name) for name, kind in signature.outputs.items()]
    kinds = {bool: "boolean", int: "long", float: "double", str: "string"}
    options = [ParamSpec(k, kinds[type(value)], value) for k, value in signature.options.items()]
    return ModelSignature(
        Schema(inputs) if inputs else None,
        Schema(outputs),
        ParamSchema(options) if options else None,
    )
