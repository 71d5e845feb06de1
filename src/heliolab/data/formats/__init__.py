"""The providers' formats, and their recognition."""

import re
from collections.abc import Sequence

from heliolab.data.formats import gridded, own, services, stations
from heliolab.data.formats.base import Format
from heliolab.data.units import fold

FORMATS = {
    value.name: value
    for module in (gridded, stations, services, own)
    for value in vars(module).values()
    if isinstance(value, Format)
}


def recognise(lines: Sequence[str]) -> Format:
    """Tell a format from a file's first lines, however a spreadsheet has saved them."""
    cells = (re.split(r"[,;\t]", line[:2000].replace('"', "")) for line in lines if line.strip())
    head = fold("\n".join(",".join(cell.strip() for cell in row) for row in cells))
    signed = (format for format in FORMATS.values() if format.signature)
    return next((f for f in signed if re.search(f.signature, head, re.MULTILINE)), own.TABLE)
