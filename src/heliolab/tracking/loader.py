"""Copied into every logged model as the module through which MLflow loads it.

It may run where heliolab is not installed, so it imports nothing of heliolab at the top.
"""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

SOURCE = "source.zip"


def _load_pyfunc(path: str) -> Any:
    """Load with the installed heliolab if there is one, and else with the source in the model."""
    source = str(Path(path).parent.parent / "code" / SOURCE)
    # At the end of the path, it supplies only what is missing, such as a user's own class.
    sys.path.insert(0 if _name_is_taken() else len(sys.path), source)
    return importlib.import_module("heliolab.tracking.pyfunc")._load_pyfunc(path)


def _name_is_taken() -> bool:
    """Tell whether the installed ``heliolab`` is the unrelated package of that name."""
    spec = None if "heliolab" in sys.modules else importlib.util.find_spec("heliolab")
    return spec is not None and not any(
        Path(folder, "tracking", "pyfunc.py").exists()
        for folder in spec.submodule_search_locations or []
    )
