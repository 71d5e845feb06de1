"""The MLflow UI on a store, on loopback."""

import os
import socket
import sys
from collections.abc import Callable

from heliolab.errors import InputError
from heliolab.tracking.store import Store

LOOPBACK = "127.0.0.1"


def serve_ui(store: Store | None, port: int, say: Callable[[str], None]) -> None:
    """Become MLflow's server, until it is interrupted."""
    if store is None:
        raise InputError("ui needs a tracking store: remove tracking.enabled=false.")
    if store.is_server:
        say(f"{store} is a server with a UI of its own: open that address in a browser.")
        return
    if store.file is not None and not store.file.exists():
        raise InputError(f"There is no store at {store.file}. Run a study, or set tracking.uri.")
    store.probe()
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except (OSError, OverflowError, TypeError) as error:
            raise InputError(f"port={port} cannot be used ({error}). Choose another.") from error
    say(f"The UI for {store} starts at http://{LOOPBACK}:{port}; stop it with Ctrl-C.")
    environment = os.environ | {
        # In the environment, a password does not show in the list of processes.
        "MLFLOW_BACKEND_STORE_URI": store.address,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    server = ["server", "--host", LOOPBACK, "--port", str(port), "--workers", "1"]
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", *server], environment)
