"""Whole commands as processes: start-up, growth with the rows, memory, and the cost of tracking."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from harness import record_speedup, show
from simulated import POSITION, QUARTER_HOUR, simulated_pair, simulated_station

from heliolab.data.writing import write_csv

HELIOLAB = str(Path(sys.executable).with_name("heliolab"))
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
UNTRACKED = "tracking.enabled=false"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(command: Sequence[str], folder: Path, status: int = 0, repeats: int = 1) -> Cost:
    """Give the least wall time of a process, and its peak memory."""
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile() as output:
            start = time.perf_counter()
            process = subprocess.Popen(
                command, cwd=folder, env=os.environ | ONE_THREAD, stdout=output, stderr=output
            )
            _, code, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(code)
            if process.returncode != status:
                output.seek(0)
                raise RuntimeError(f"{command} failed:\n{output.read().decode()}")
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(costs)


def start_up(folder: Path) -> None:
    peer = cost([sys.executable, "-c", "import mlflow"], folder, repeats=5).seconds
    cases = {
        "heliolab --help": (["--help"], 0),
        "heliolab adapt --help": (["adapt", "--help"], 0),
        "an unknown key": (["adapt", "sead=1"], 2),
        "an unknown model": (["adapt", "models=[lineer]"], 2),
        "a wrong latitude": (["adapt", "site.latitude=95"], 2),
    }
    for case, (arguments, status) in cases.items():
        ours = cost([HELIOLAB, *arguments], folder, status, repeats=5).seconds
        record_speedup(case, "import mlflow", ours, peer)


def adapt_arguments(ground_years: int, satellite_years: int) -> list[str]:
    files = [
        f"ground.path=ground{ground_years}.csv",
        f"satellite.path=satellite{satellite_years}.csv",
    ]
    return [HELIOLAB, "adapt", *files, *POSITION]


def tracking_share(folder: Path) -> None:
    """The first tracked study also creates the store."""
    study = adapt_arguments(1, 1)
    bare = cost([*study, UNTRACKED, "report=false"], folder, repeats=2).seconds
    rows = []
    for store in ("new", "existing"):
        whole = cost(study, folder).seconds
        rows.append((store, whole, bare, 100 * (1 - bare / whole)))
    columns = ["store", "seconds", "without_tracking_and_report", "share_percent"]
    show(pd.DataFrame(rows, columns=columns), "speed_tracking")


def growth(folder: Path) -> None:
    """Run each command with its defaults on 2 and on 20 years, campaigns and stations too."""

    def commands(years: int) -> dict[str, list[str]]:
        series, days = f"input.path=satellite{years}.csv", f"station.path=days{years}.csv"
        hours = f"station.path=hours{years}.csv"
        return {
            "adapt": [*adapt_arguments(years, years), "out=fitted"],
            "predict": [HELIOLAB, "predict", "model=fitted/models/context_blend", series],
            "check": [HELIOLAB, "check", series, *POSITION],
            "size": [HELIOLAB, "size", series, *POSITION],
            "estimate": [HELIOLAB, "estimate", days, *POSITION],
            "forecast": [HELIOLAB, "forecast", days, *POSITION],
            "generate": [HELIOLAB, "generate", hours, f"years={10 * years}", *POSITION],
        }

    small, large = (
        {name: cost([*command, UNTRACKED], folder) for name, command in commands(years).items()}
        for years in (2, 20)
    )
    rows = [(name, small[name].seconds, *large[name]) for name in small]
    table = pd.DataFrame(rows, columns=["command", "seconds_2y", "seconds_20y", "megabytes_20y"])
    show(table.assign(ratio=table["seconds_20y"] / table["seconds_2y"]), "speed_growth")


def memory(folder: Path) -> None:
    whole = cost(adapt_arguments(1, 20), folder)
    case = "adapt, tracked: a one-year campaign and 20 years of 15-minute values"
    show(pd.DataFrame([{"case": case, **whole._asdict()}]), "speed_adapt_memory")


def write_inputs(folder: Path) -> None:
    for years in (1, 2, 20):
        ground, satellite = simulated_pair(years, QUARTER_HOUR)
        write_csv(ground, folder / f"ground{years}.csv")
        write_csv(satellite, folder / f"satellite{years}.csv")
        write_csv(simulated_pair(years, 4 * QUARTER_HOUR)[0], folder / f"hours{years}.csv")
        write_csv(simulated_station(years), folder / f"days{years}.csv")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start_up, tracking_share, memory, growth)}
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(Path(scratch))
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
