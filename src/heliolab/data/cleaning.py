"""The thesis's cleaning steps, for training rows only."""

from collections.abc import Sequence

from heliolab.data.record import Record
from heliolab.errors import InputError


def clean_for_training(record: Record, steps: str | Sequence[str]) -> tuple[Record, dict[str, int]]:
    """Apply ``steps`` in order, and count the values that each changed."""
    if steps and steps != "none":
        raise InputError(f"The cleaning steps {steps} are not known.")
    return record, {}
