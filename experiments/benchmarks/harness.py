"""What the benchmark scripts share: the data folder, timing, and the result files."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

RESULTS = Path("results")


def data_folder() -> Path:
    """Find the real data, or end the script, saying why."""
    folder = Path(os.environ.get("HELIOLAB_DATA", "../shared/data"))
    if not folder.is_dir():
        print(f"{Path(sys.argv[0]).name} is skipped: no data in {folder}; set HELIOLAB_DATA.")
        sys.exit(0)
    return folder.resolve()


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Give the least CPU time that ``work`` takes on one thread."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    return min(times)


def record_speedup(case: str, peer: str, ours: float, theirs: float) -> None:
    """Print a comparison and put it in ``results/speed.csv``, in place of an earlier one."""
    print(f"{case}: {ours:.3g} s; {peer}: {theirs:.3g} s; speedup {theirs / ours:.2f}", flush=True)
    path = RESULTS / "speed.csv"
    table = pd.DataFrame(
        [(case, peer, theirs / ours, ours, theirs)],
        columns=["case", "peer", "speedup", "seconds", "peer_seconds"],
    )
    if path.exists():
        table = pd.concat([pd.read_csv(path), table]).drop_duplicates(["case", "peer"], keep="last")
    RESULTS.mkdir(exist_ok=True)
    table.to_csv(path, index=False, float_format="%.4g")


def show(table: pd.DataFrame, name: str) -> None:
    """Print ``table`` and write it to ``results/NAME.csv``."""
    print(f"\n{name}\n{table.round(3).to_string(index=False)}", flush=True)
    RESULTS.mkdir(exist_ok=True)
    table.to_csv(RESULTS / f"{name}.csv", index=False)
