"""The MLflow UI on a store, on loopback."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

from heliolab.errors import InputError
from heliolab.tracking.store import Store

LOOPBACK = "127.0.0.1"


def serve_ui(store: Store | None, port: int, say: Callable[[str], None]) -> None:
    """Run MLflow's server until Ctrl-C. Its log is shown only if it stops by itself."""
    if store is None:
        raise InputError("ui needs a tracking store: remove tracking.enabled=false.")
    if store.is_server:
        say(f"{store} is a server with a UI of its own: open that address in a browser.")
        return
    if store.file is not None and not store.file.exists():
        raise InputError(f"There is no store at {store.file}. Run a study, or set tracking.uri.")
    store.probe()
    _require_free(port)
    environment = os.environ | {
        # In the environment, a password does not show in the list of processes.
        "MLFLOW_BACKEND_STORE_URI": store.address,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    options = ["--host", LOOPBACK, "--port", str(port), "--workers", "1"]
    say(f"Starting the UI for {store}")
    with tempfile.TemporaryFile() as log:
        command = [sys.executable, "-m", "mlflow", "server", *options]
        server = psutil.Popen(command, env=environment, stdout=log, stderr=subprocess.STDOUT)
        try:
            while server.poll() is None and not _is_listening(port):
                time.sleep(0.2)
            if server.poll() is None:
                say(f"Open http://{LOOPBACK}:{port} in a browser; stop it with Ctrl-C.")
            server.wait()
        except KeyboardInterrupt:
            return
        finally:
            _stop(server)
        log.seek(0)
        lines = log.read().decode(errors="replace").strip().splitlines()
    raise InputError(f"MLflow's server stopped: {' '.join(lines[-3:])}")


def _require_free(port: int) -> None:
    try:
        if not port:
            raise OverflowError("port must be 1-65535")
        socket.create_server((LOOPBACK, port)).close()
    except (OSError, OverflowError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"port={port} cannot be used: {cause}. Choose another.") from error


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def _stop(server: Any) -> None:
    with suppress(psutil.NoSuchProcess):
        family = [*server.children(recursive=True), server]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        psutil.wait_procs(family, timeout=10)
