"""The battery's energy balance, for many sizes at once (Illera, eq. 20-22 and steps 2-4).

Energy is counted in days of the mean load. A step takes the charge s to
``max(min(s + C_A·supply − demand, top), 0)``, and what the floor cuts off is the deficit. ``top``
is C_S, or C_S − demand where the load is drawn after the day's charging.

A run of such steps is known for every start from two trials, one begun empty and one full:

    end(s) = clip(s + Σ net, end(0), end(C_S))        deficit(s) = max(deficit(0) − s, deficit(C_S))

So N steps are cut into √N blocks that numpy simulates side by side, and then chained exactly.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

# Sizes are simulated in groups that stay in the processor's cache.
_CELLS_AT_ONCE = 16_000


class Balance:
    """One or more series (members) of supply and demand, ready to be simulated.

    ``supply`` is what an array of C_A = 1 gives in each step. ``by_night`` draws each step's
    demand after its supply has been stored. ``steady`` starts a member with the charge that it
    ends with, rather than full. ``share`` is the share of members that must meet an LLP; with
    None, they count as one long series.
    """

    def __init__(
        self,
        supply: Sequence[ArrayLike],
        demand: Sequence[ArrayLike],
        *,
        by_night: bool = True,
        steady: bool = False,
        share: float | None = None,
    ) -> None:
        self.by_night, self.steady, self.share = by_night, steady, share
        self._lengths = [np.size(member) for member in supply]
        self._supply, self._demand = self._in_blocks(supply), self._in_blocks(demand)
        self._block_supply = self._supply.sum(axis=0)
        self._block_demand = self._demand.sum(axis=0)
        self._total_demand = self._block_demand.sum(axis=-1)

    def llp(self, array: ArrayLike, storage: ArrayLike) -> np.ndarray:
        """Give the LLP of each pair C_A, C_S: pooled, or the one that ``share`` of members keep."""
        members = self.member_llp(array, storage)
        if self.share is None:
            return np.average(members, axis=-1, weights=self._total_demand)
        rank = max(1, math.ceil(self.share * members.shape[-1] - 1e-9))
        return np.sort(members, axis=-1)[..., rank - 1]

    def member_llp(self, array: ArrayLike, storage: ArrayLike) -> np.ndarray:
        """Give eq. 22 for each pair C_A, C_S, with the members along a last axis."""
        pairs = np.stack(np.broadcast_arrays(array, storage), axis=-1).astype(float)
        sizes = pairs.reshape(-1, 2, 1, 1)
        deficit = np.empty((len(sizes), len(self._lengths)))
        group = max(1, _CELLS_AT_ONCE // self._block_supply.size)
        for first in range(0, len(sizes), group):
            part = sizes[first : first + group]
            deficit[first : first + group] = self._chain(part[:, 0], part[:, 1])[1]
        deficit /= np.where(self._total_demand > 0, self._total_demand, 1)
        return deficit.reshape(*pairs.shape[:-1], len(self._lengths))

    def trace(self, array: float, storage: float) -> list[tuple[np.ndarray, np.ndarray]]:
        """Give each member's charge after every step, and its deficit in that step."""
        size = np.full((1, 1, 1), float(array)), np.full((1, 1, 1), float(storage))
        starts, _ = self._chain(*size)
        levels = np.stack([level[0].copy() for level in self._run(starts, *size)], axis=-1)
        members = [blocks.ravel()[:n] for blocks, n in zip(levels, self._lengths, strict=True)]
        return [(np.maximum(level, 0), np.maximum(-level, 0)) for level in members]

    def _in_blocks(self, members: Sequence[ArrayLike]) -> np.ndarray:
        """Lay out as step × member × block. A step of zeros changes nothing, so it pads."""
        blocks = math.isqrt(max(self._lengths))
        padded = np.zeros((len(members), blocks * math.ceil(max(self._lengths) / blocks)))
        for row, member, length in zip(padded, members, self._lengths, strict=True):
            row[:length] = member
        return np.ascontiguousarray(padded.reshape(len(members), blocks, -1).transpose(2, 0, 1))

    def _run(
        self, charge: np.ndarray, array: np.ndarray, storage: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Advance ``charge`` in place, yielding it at each step before the floor is applied."""
        # numpy compares two arrays several times faster than an array and a scalar.
        floor = np.zeros_like(charge)
        top = storage + floor
        for supply, demand in zip(self._supply, self._demand, strict=True):
            if self.by_night:
                charge += array * supply
                np.minimum(charge, top, out=charge)
                charge -= demand
            else:
                charge += array * supply - demand
                np.minimum(charge, top, out=charge)
            yield charge
            np.maximum(charge, floor, out=charge)

    def _chain(self, array: np.ndarray, storage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the charge with which each block starts, and each member's whole deficit."""
        net = array * self._block_supply - self._block_demand
        ends = np.zeros((2, *net.shape))
        deficits, floor = np.zeros_like(ends), np.zeros_like(ends)
        ends[1] = storage
        for level in self._run(ends, array, storage):
            deficits -= np.minimum(level, floor)

        starts = np.empty_like(net)
        # A first lap ends at the steady charge, if begun at the limit to which the charge drifts.
        charge = storage[..., 0] * ((net.sum(axis=-1) >= 0) | (not self.steady))
        for _ in range(2 if self.steady else 1):
            for block in range(net.shape[-1]):
                starts[..., block] = charge
                charge = np.maximum(charge + net[..., block], ends[0, ..., block])
                charge = np.minimum(charge, ends[1, ..., block])
        return starts, np.maximum(deficits[0] - starts, deficits[1]).sum(axis=-1)
