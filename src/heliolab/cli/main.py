"""The ``heliolab`` command."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from heliolab import __version__
from heliolab.errors import InputError

COMMANDS = {
    "adapt": "correct a long satellite record with a short ground campaign",
    "estimate": "estimate radiation from ordinary weather records",
    "generate": "make synthetic hourly years from a record or from monthly means",
    "forecast": "forecast daily or hourly radiation, with intervals",
    "predict": "apply a saved, logged or registered model to a file",
    "check": "show how a file is read, and what is wrong with it",
    "size": "size a PV system from any series",
    "ui": "open the MLflow UI on the tracking store",
}

BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command. Exits with 0 on success, and with 2 and one message on bad input."""
    command, *rest = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if command in ("-h", "--help", "--version"):
        print(f"heliolab {__version__}" if command == "--version" else _usage())
        sys.exit(0)
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    try:
        if command not in COMMANDS:
            raise InputError(f"Unknown command {command!r}. Commands: {', '.join(COMMANDS)}.")
        from heliolab.cli.app import run_app

        run_app(command, COMMANDS[command], rest)
    except InputError as error:
        print(f"heliolab: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        print("heliolab: interrupted.", file=sys.stderr)
        sys.exit(INTERRUPTED)
    sys.exit(0)


def _usage() -> str:
    commands = "\n".join(f"  {name:<10} {purpose}" for name, purpose in COMMANDS.items())
    return (
        "heliolab finds the model that gives the best irradiance series for a site.\n\n"
        f"usage: heliolab COMMAND [key=value ...]\n\n{commands}\n\n"
        "`heliolab COMMAND --help` lists a command's keys. "
        "A study with no input runs on a built-in example."
    )
