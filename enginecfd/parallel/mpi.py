"""A team of MPI ranks, in which a failure on one reaches all and leaves no message under way.

A rank only ever waits in two places. One is `meet`, which opens every collective operation, and to which a
rank that has failed comes with an alarm. The other is `swap`, in which it hears the alarm from a neighbour.
"""

import enum
import pickle
import signal
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from mpi4py import MPI

from enginecfd.arrays import Floats, Singles
from enginecfd.errors import MachineError
from enginecfd.parallel.team import LEAD, Team
from enginecfd.parallel.waiting import Waiter

T = TypeVar("T")

HALO, ALARM = 0, 1  # the tags of messages between neighbours
MOST_VALUES = 3


class Purpose(enum.IntEnum):
    """Why a rank has come to meet the others."""

    VALUES, ADD_UP, DEAL, SHARE, END, ALARM = range(6)


class _Alarm(BaseException):
    """Another rank has failed. This passes every handler, up to `together`."""


class MpiTeam(Team):
    def __init__(self, comm: MPI.Intracomm) -> None:
        self._comm = comm.Dup()
        self.rank, self.size = comm.rank, comm.size
        node = comm.Split_type(MPI.COMM_TYPE_SHARED)
        self.on_this_node = node.size
        node.Free()
        self._waiter = Waiter()
        self._mine, self._all = np.zeros(1 + MOST_VALUES), np.zeros((self.size, 1 + MOST_VALUES))
        self._sends: list[MPI.Request] = []
        self._alarmed_by: set[int] = set()
        self._all_are_alarmed = False

    def close(self) -> None:
        self._comm.Free()

    @contextmanager
    def together(self) -> Iterator[None]:
        try:
            yield
            self._meet(Purpose.END)
        except _Alarm:
            raise self._agree_on(None) from None
        except Exception as error:
            if (first := self._agree_on(error)) is error:
                raise
            raise first from None
        except KeyboardInterrupt:  # it may have broken into a message, so nothing can be agreed
            self._comm.Abort(128 + signal.SIGINT)

    def meet(self, *values: float) -> Floats:
        return self._meet(Purpose.VALUES, *values)[:, : len(values)].copy()

    def sum(self, value: float) -> float:
        return sum(self._meet(Purpose.VALUES, value)[:, 0].tolist())  # in one order, so to the same bits

    def max(self, value: float) -> float:
        return float(self._meet(Purpose.VALUES, value)[:, 0].max())

    def add_up(self, values: Floats) -> Floats:
        mine = np.array(values, dtype=float, order="C")
        total = np.empty_like(mine)
        self._meet(Purpose.ADD_UP)
        self._wait([self._comm.Iallreduce(mine, total)])
        return total

    def deal(self, items: Mapping[int, T]) -> dict[int, T]:
        outgoing = {rank: _pickled(item) for rank, item in items.items() if rank != self.rank}
        sizes, coming = np.zeros((2, self.size), dtype=np.int64)
        sizes[list(outgoing)] = [len(message) for message in outgoing.values()]
        self._meet(Purpose.DEAL)
        self._wait([self._comm.Ialltoall(sizes, coming)])
        incoming = {int(rank): np.empty(coming[rank], np.uint8) for rank in np.flatnonzero(coming)}
        requests = [self._comm.Irecv(message, rank, HALO) for rank, message in incoming.items()]
        self._wait(requests + [self._comm.Isend(message, rank, HALO) for rank, message in outgoing.items()])
        found = {rank: pickle.loads(message.data) for rank, message in incoming.items()}
        if self.rank in items:
            found[self.rank] = items[self.rank]
        return dict(sorted(found.items()))

    def share(self, item: T) -> T:
        sent = _pickled(item) if self.is_lead else b""
        size = int(self._meet(Purpose.SHARE, len(sent))[LEAD, 0])
        message = bytearray(sent or size)
        self._wait([self._comm.Ibcast(message, LEAD)])
        return item if self.is_lead else pickle.loads(message)

    def swap(self, outgoing: Sequence[Singles], incoming: Sequence[Singles]) -> None:
        comm, ranks = self._comm, self.neighbours
        receipts = [comm.Irecv(part, rank, MPI.ANY_TAG) for rank, part in zip(ranks, incoming, strict=True)]
        self._sends = [comm.Isend(part, rank, HALO) for rank, part in zip(ranks, outgoing, strict=True)]
        statuses: list[MPI.Status] = []
        self._wait(receipts, statuses)
        self._alarmed_by = {status.source for status in statuses if status.tag == ALARM}
        if self._alarmed_by:
            raise _Alarm
        self._wait(self._sends)

    def _wait(self, requests: list[MPI.Request], statuses: list[MPI.Status] | None = None) -> None:
        self._waiter.until(lambda: MPI.Request.Testall(requests, statuses))

    def _meet(self, purpose: Purpose, *values: float) -> Floats:
        """Rows that hold until the next meeting."""
        self._mine[: 1 + len(values)] = purpose, *values
        self._wait([self._comm.Iallgather(self._mine, self._all)])
        if purpose != Purpose.ALARM and set(self._all[:, 0].tolist()) != {purpose}:
            self._all_are_alarmed = True
            raise _Alarm
        return self._all[:, 1:]

    def _agree_on(self, error: Exception | None) -> Exception:
        """Spread the alarm, clear the lines, and return the error of the first rank that has one."""
        self._sends += [self._comm.Isend(b"", rank, ALARM) for rank in self.neighbours]
        if not self._all_are_alarmed:
            self._meet(Purpose.ALARM)
        for rank in set(self.neighbours) - self._alarmed_by:
            self._discard_until_alarm(rank)
        self._wait(self._sends)
        self._alarmed_by, self._all_are_alarmed = set(), False

        for rank, other in enumerate(self.everyone(error and _portable(error))):
            if other:
                return error if error and rank == self.rank else other
        return MachineError("the MPI ranks fell out of step")

    def _discard_until_alarm(self, rank: int) -> None:
        status = MPI.Status()
        while True:
            self._comm.Probe(rank, MPI.ANY_TAG, status)
            kind = MPI.FLOAT if status.tag == HALO else MPI.BYTE
            self._comm.Recv([bytearray(status.count), kind], rank, status.tag)
            if status.tag == ALARM:
                return


def _pickled(item: Any) -> bytes:
    return pickle.dumps(item, pickle.HIGHEST_PROTOCOL)


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(_pickled(error))
    except Exception:
        return MachineError(f"{type(error).__name__}: {error}")
