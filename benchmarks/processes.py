"""Time programs from their start to their exit.

A shared machine's speed drifts by tens of percent over minutes. So programs that are compared take turns of
a few seconds, while the others are stopped: each has the machine to itself, and all meet the same drift.
That is fair only among programs on the same number of cores: a virtual machine's host moves a core that has
rested, at times away from the other's cache.
"""

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

import psutil

Name = TypeVar("Name")
POLL = 0.05  # s; more often, and MPI's ranks would take their cores for crowded


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak resident memory of its largest process


class Program(NamedTuple):
    command: Sequence[str]
    folder: Path
    environment: Mapping[str, str] | None = None
    turn: float = 1.0  # s; in proportion to the time that it should take, so that all end together


class _Running:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.log = program.folder / f"{Path(program.command[0]).name}.log"
        self.process: subprocess.Popen[bytes] | None = None
        self.seconds = 0.0

    def signal(self, name: str) -> None:
        """To all its descendants: MPI's ranks have process groups, or even sessions, of their own."""
        if self.process and self.process.returncode is None:
            first = psutil.Process(self.process.pid)
            for process in (first, *first.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.Signals[f"SIG{name}"])

    def take_turn(self, is_alone: bool) -> Cost | None:
        """Return the cost once the program has ended."""
        self.signal("CONT")
        started = time.perf_counter()
        if self.process is None:
            with self.log.open("w") as output:
                self.process = subprocess.Popen(
                    self.program.command,
                    cwd=self.program.folder,
                    env=os.environ | dict(self.program.environment or {}),
                    stdout=output,
                    stderr=output,
                    start_new_session=True,
                )
        while not (ended := os.wait4(self.process.pid, 0 if is_alone else os.WNOHANG))[0]:
            time.sleep(POLL)
            if time.perf_counter() - started > self.program.turn:
                self.signal("STOP")
                self.seconds += time.perf_counter() - started
                return None
        self.process.returncode = os.waitstatus_to_exitcode(ended[1])
        if self.process.returncode:
            raise SystemExit(f"{' '.join(self.program.command)} failed:\n{self.log.read_text()[-2000:]}")
        return Cost(self.seconds + time.perf_counter() - started, ended[2].ru_maxrss / 1024)


def in_turns(programs: Mapping[Name, Program]) -> dict[Name, Cost]:
    running, costs = {name: _Running(program) for name, program in programs.items()}, {}
    try:
        while running:
            for name, one in list(running.items()):
                if cost := one.take_turn(is_alone=len(running) == 1):
                    costs[name] = cost
                    del running[name]
    finally:
        for one in running.values():
            one.signal("KILL")
    return costs


def timed(command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None) -> Cost:
    return in_turns({"alone": Program(command, folder, environment)})["alone"]
