"""Whole numbers of parts."""

import math


def whole(amount: float, rounding: str = "up") -> int:
    """Round a number of parts ``up`` or to the ``nearest``, and to at least one."""
    # Without the allowance, 3.0000000000000004 modules would be four.
    return max(1, math.ceil(amount - 1e-9) if rounding == "up" else math.floor(amount + 0.5))
