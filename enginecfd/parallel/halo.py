"""The exchange of ghost values between neighbouring ranks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from enginecfd._ext.common.messages import pack, unpack
from enginecfd.arrays import Indices, Singles
from enginecfd.parallel.team import Team


class Route(NamedTuple):
    """For each link of a halo, where in an array its value is taken from, and where the other side's goes."""

    sent: Indices
    received: Indices  # -1 where nothing is sent, or received
    length: int  # of the arrays, in places
    in_packs: bool = False  # whether eight places are interleaved, as in ext/gas/packs.pxd


@dataclass(frozen=True, eq=False)
class Halo:
    """The links to other ranks' cells, grouped by neighbour, in an order on which both sides agree."""

    team: Team
    ranks: Indices  # beyond each link

    @cached_property
    def _groups(self) -> list[slice]:
        bounds = np.searchsorted(self.ranks, [*self.team.neighbours, self.team.size]).tolist()
        return [slice(*pair) for pair in pairwise(bounds)]

    def fill(self, fields: Sequence[tuple[Route, np.ndarray]]) -> None:
        """Fill the ghosts of some contiguous arrays, with one message to each neighbour."""
        words = [(route, array.reshape(-1).view(np.float32)) for route, array in fields]
        widths = [len(array) // route.length for route, array in words]
        outgoing, incoming = _messages(len(self.ranks), sum(widths))
        column = 0
        for (route, array), width in zip(words, widths, strict=True):
            pack(array, width, route.in_packs, route.sent, outgoing, column)
            column += width
        self.team.swap([outgoing[one] for one in self._groups], [incoming[one] for one in self._groups])
        for (route, array), width in zip(reversed(words), reversed(widths), strict=True):
            column -= width
            unpack(incoming, column, array, width, route.in_packs, route.received)

    def across(self, numbers: Indices) -> Indices:
        """Trade a number for each link."""
        links = np.arange(len(self.ranks), dtype=np.int32)
        theirs = np.array(numbers, dtype=np.int32)
        self.fill([(Route(links, links, max(len(links), 1)), theirs)])
        return theirs


_buffer = np.empty(0, np.float32)


def _messages(links: int, width: int) -> tuple[Singles, Singles]:
    """Two arrays in the same memory each time: MPI pins it, and fresh pages are slow."""
    global _buffer
    size = links * width
    if len(_buffer) < 2 * size:
        _buffer = np.zeros(3 * size, np.float32)
    return _buffer[:size].reshape(links, width), _buffer[size : 2 * size].reshape(links, width)
