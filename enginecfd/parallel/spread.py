"""Arrays whose rows are spread over the ranks, and which the lead writes without ever holding one whole."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from enginecfd.parallel.team import Team

T = TypeVar("T")

SLAB = 2**25  # bytes that are gathered at a time

Piece = tuple[np.ndarray, np.ndarray]  # places, and the rows there


class Spread:
    """`rows` are this rank's, and `places` theirs among the `length` of the whole. Any other row is zero."""

    def __init__(self, rows: np.ndarray, places: np.ndarray, length: int) -> None:
        self.rows, self.places = rows, places
        self.dtype, self.ndim, self.shape = rows.dtype, rows.ndim, (length, *rows.shape[1:])
        self.size = int(np.prod(self.shape))
        self.fetch: Callable[[int, int], list[Piece]] | None = None

    def __len__(self) -> int:
        return self.shape[0]

    def slabs(self) -> Iterator[tuple[int, np.ndarray]]:
        """On the lead, within `collecting`: each run of rows, after the number of its first."""
        assert self.fetch
        length = self.shape[0]
        step = max(SLAB * length // max(self.size * self.dtype.itemsize, 1), 1)
        for start in range(0, length if self.size else 0, step):
            slab = np.zeros((min(step, length - start), *self.shape[1:]), self.dtype)
            for places, rows in self.fetch(start, start + step):
                slab[places - start] = rows
            yield start, slab

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        whole = np.empty(self.shape, dtype or self.dtype)
        for start, slab in self.slabs():
            whole[start : start + len(slab)] = slab
        return whole

    def piece(self, start: int, stop: int) -> Piece:
        within = (start <= self.places) & (self.places < stop)
        return (self.places, self.rows) if within.all() else (self.places[within], self.rows[within])


def end_to_end(team: Team, arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Arrays of one length on each rank, joined in the ranks' order."""
    if team.size == 1:
        return dict(arrays)
    counts = team.meet(len(next(iter(arrays.values()))))[:, 0].astype(int)
    places = counts[: team.rank].sum() + np.arange(counts[team.rank])
    return {name: Spread(rows, places, int(counts.sum())) for name, rows in arrays.items()}


def collecting(team: Team, tree: Mapping[str, Any], use: Callable[[], T]) -> T | None:
    """Call `use` on the lead, while the other ranks send what it reads of the spread arrays in `tree`."""
    arrays = list(_spread_in(tree))

    def answer(number: int, start: int, stop: int) -> list[Piece]:
        return team.gather(arrays[number].piece(start, stop))

    def fetch(number: int, start: int, stop: int) -> list[Piece]:
        return answer(*team.share((number, start, stop)))

    if not team.is_lead:
        while request := team.share(()):
            answer(*request)
        return None
    try:
        for number, array in enumerate(arrays):
            array.fetch = partial(fetch, number)
        result = use()
    finally:
        for array in arrays:
            array.fetch = None  # a cycle would keep the rows in memory
    team.share(())
    return result


def _spread_in(tree: Mapping[str, Any]) -> Iterator[Spread]:
    for value in tree.values():
        if isinstance(value, Spread):
            yield value
        elif isinstance(value, Mapping):
            yield from _spread_in(value)
