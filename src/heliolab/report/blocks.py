"""The parts of a report. All text in them is shown as text, never as markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
BLACK, GREY = "#222222", "#999999"
COLORS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK)


@dataclass(frozen=True)
class Table:
    """A table without its index, with floats shown to ``decimals`` places."""

    frame: pd.DataFrame
    caption: str = ""
    decimals: int = 2


@dataclass(frozen=True)
class Plot:
    """A figure; it is also saved as ``plots/NAME.png`` and logged."""

    name: str
    figure: "Figure"
    caption: str = ""


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (plain strings), tables and plots. ``folded`` starts it closed."""

    title: str
    blocks: Sequence[str | Table | Plot]
    folded: bool = False


def new_figure(
    rows: int = 1, columns: int = 1, height: float = 3.6, **options: Any
) -> tuple["Figure", Any]:
    """Make a figure of the page's width, ``height`` inches high, and its axes.

    ``options`` go to ``Figure.subplots``. No pyplot state or window is involved.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)
