"""Naming the process behind a run, so that a later one can tell whether it still lives."""

import hashlib
import socket
from pathlib import Path

import psutil

# The system derives a process's start from the clock, which may be corrected meanwhile.
_CLOCK_SLACK_SECONDS = 5


def machine() -> str:
    """Identify the table of processes that this one is in: a host's, or a container's."""
    namespace = Path("/proc/self/ns/pid")
    table = namespace.readlink() if namespace.is_symlink() else ""
    return hashlib.sha256(f"{socket.gethostname()} {table}".encode()).hexdigest()[:12]


def this_one() -> str:
    process = psutil.Process()
    return f"{machine()}:{process.pid}:{process.create_time():.0f}"


def has_ended(name: str) -> bool:
    """Tell whether the named process of this machine is gone. Its number may have been reused."""
    _, pid, started = name.split(":")
    try:
        process = psutil.Process(int(pid))
        is_another = abs(process.create_time() - float(started)) > _CLOCK_SLACK_SECONDS
        return is_another or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False
