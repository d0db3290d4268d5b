"""A process that integrates zones with Cantera: `python -m enginecfd.chemistry.worker`.

It reads pickles from its standard input and ends when that closes, so it never outlives its parent.
"""

import contextlib
import os
import pickle
import sys

from enginecfd.chemistry.reactor import Reactor


def serve() -> None:
    requests = sys.stdin.buffer
    with (
        contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError),
        os.fdopen(os.dup(1), "wb") as replies,
    ):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what CVODES prints must not get among the replies
        reactor = Reactor(*pickle.load(requests))
        while True:
            pickle.dump(reactor.integrate(*pickle.load(requests)), replies)
            replies.flush()


if __name__ == "__main__":
    serve()
