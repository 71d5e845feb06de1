"""What the user sees in the terminal. Nothing is read as markup."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

if TYPE_CHECKING:
    from heliolab.studies.result import Result, StudyResult


def say(text: str, style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def show_warnings(messages: Sequence[str]) -> None:
    for message in dict.fromkeys(messages):
        say(f"Warning: {message}", "yellow")


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Give a function that shows progress: as a bar in a terminal, as lines in a log."""
    console = _console(stderr=True)
    if not console.is_terminal:
        yield lambda what, done, total: console.print(
            f"[{done + 1}/{total}] {what}" if done < total else what
        )
        return
    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("reading", total=None)
        yield lambda what, done, total: bar.update(
            task, description=what, completed=done, total=total + 1
        )


def show_result(result: "Result", out: Path) -> None:
    """Show the notes, the leaderboard, the answer and where the files are."""
    from heliolab.studies.result import StudyResult

    # Tracking adds to the summary, so the file is newer than the result.
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    if result.example:
        say(result.example, "yellow")
    for note in summary["notes"]:
        say(note, "dim")
    if isinstance(result, StudyResult):
        _show_leaderboard(result)
    for sentence in result.headline:
        say(sentence, "bold")
    show_warnings(summary["warnings"])
    if registered := summary.get("registered"):
        say(f"Registered as {registered['uri']}")
    report = out / "report.html"
    say(f"Results are in {out}" + (f"; open {report}" if report.exists() else ""))


def _show_leaderboard(result: "StudyResult") -> None:
    board = result.leaderboard
    metrics = list(result.comparison.ranking.weights)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in ("rank", "model", *metrics):
        table.add_column(name, justify="left" if name == "model" else "right", overflow="fold")
    ranked = board[board["status"] == "ok"]
    decimals = 2 if ranked[metrics].abs().max().max() > 5 else 3
    for _, row in ranked.iterrows():
        values = [f"{round(row[name], decimals) + 0.0:.{decimals}f}" for name in metrics]
        table.add_row(str(row["rank"]), row["model"], *values)
    say(f"\nScored on {result.protocol}:")
    _console().print(table)
    for _, row in board[board["status"] == "skipped"].iterrows():
        say(f"{row['model']} was skipped: {row['reason']}", "dim")


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)
