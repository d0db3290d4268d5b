"""How a rank waits. MPI's own wait spins, which starves any process that needs the same core."""

import resource
import time
from collections.abc import Sequence

from mpi4py import MPI

PATIENCE, CROWDED_PATIENCE = 2e-3, 1e-4  # s for which a rank spins: with a core to itself, and without
NAP_SHARE, LONGEST_NAP = 0.02, 1e-3  # of the time waited; s
LOOK_EVERY = 0.2  # s
CROWDED = 120  # times a second that the system takes the core away


class Waiter:
    def __init__(self) -> None:
        self._patience, self._looked, self._preemptions = PATIENCE, time.monotonic(), _preemptions()

    def until_done(self, requests: Sequence[MPI.Request], statuses: list[MPI.Status] | None = None) -> None:
        are_done = MPI.Request.Testall
        if are_done(requests, statuses):
            return
        started = time.monotonic()
        while not are_done(requests, statuses):
            if (waited := time.monotonic() - started) > self._patience:
                time.sleep(min(NAP_SHARE * waited, LONGEST_NAP))
        if started > self._looked + LOOK_EVERY:
            rate = (_preemptions() - self._preemptions) / (started - self._looked)
            self._patience = CROWDED_PATIENCE if rate > CROWDED else PATIENCE
            self._looked, self._preemptions = started, _preemptions()


def _preemptions() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_nivcsw
