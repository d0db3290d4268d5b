"""A run between its checks and its end: the steps, the records, and each way to stop."""

import errno
import logging
import math
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from enginecfd._ext.common.threads import set_thread_count, thread_count
from enginecfd.case.load import case_as_toml, naming_the_file
from enginecfd.errors import RunError
from enginecfd.parallel.team import Team
from enginecfd.restart.inputs import Inputs
from enginecfd.restart.keeper import Keeper
from enginecfd.restart.origin import Origin
from enginecfd.restart.ranks import own_results, own_state
from enginecfd.results.folder import copy_snapshots, rewind_folder, start_folder
from enginecfd.results.recorder import Recorder
from enginecfd.signals import Interrupted, first_signal
from enginecfd.simulation import Simulation

log = logging.getLogger(__name__)

REPORT_THREADS = 8  # more gain little


@dataclass(frozen=True)
class Progress:
    """Where a run is when it starts or resumes, and after each step."""

    steps: int
    fraction: float  # of the simulated time
    row: dict[str, float]  # the latest of history.csv


class Job:
    """Making one restores its state, and writes nothing. Only the team's lead has the `origin`."""

    def __init__(
        self,
        inputs: Inputs,
        folder: Path,
        origin: Origin | None,
        threads: int | None,
        began: float,
        team: Team,
    ) -> None:
        self.case, self.folder, self.origin, self.team = inputs.case, folder, origin, team
        self.lineage = origin.lineage(inputs) if origin else []
        with naming_the_file(self.case):
            shape, state, results = origin.contents if origin else ({}, {}, {})
            self.simulation = Simulation(self.case, threads, shape, team)
            self.recorder = Recorder(self.simulation, folder, began)
            if team.share(origin is not None):
                self.simulation.restore(own_state(self.simulation, state))
                self.recorder.restore(own_results(self.simulation.gas.mesh, results))
                state.clear()  # it is as large as the gas
        self.keeper = Keeper(self.recorder, inputs, self.lineage)

    def carry_out(self, stop: float, signals: list[int], progress: Callable[[Progress], None] | None) -> None:
        with self.team.together():
            self.team.ask_lead(self._prepare_folder)
        try:
            with self.team.together():
                self._begin()
                signal_number = self._take_steps(stop, signals, progress)
        except KeyboardInterrupt:
            signal_number = signals[0] if signals else signal.SIGINT
        except Exception as error:
            self._fail(error)
        if signal_number:
            self._interrupt(signal_number)

    def _take_steps(
        self, stop: float, signals: list[int], progress: Callable[[Progress], None] | None
    ) -> int:
        """Return the signal that has stopped them, or 0."""
        simulation, recorder, keeper = self.simulation, self.recorder, self.keeper
        while True:
            keeper.write_if_due()
            if progress:
                progress(
                    Progress(simulation.steps, simulation.time / self.case.duration, recorder.history.latest)
                )
            if simulation.finished:
                recorder.finish("finished")
                return 0
            if signal_number := first_signal(signals, self.team):
                return signal_number
            if stop < math.inf and simulation.next_time(recorder.next_snapshot) > stop:
                keeper.write(keep=True)
                recorder.finish("interrupted", f"stopped as asked at {self._when}")
                return 0
            simulation.step(until=recorder.next_snapshot)
            recorder.record()

    def _prepare_folder(self) -> None:
        text, snapshots = case_as_toml(self.case), len(self.recorder.fields.times)
        if self.origin and not self.origin.is_branch:
            rewind_folder(self.folder, self.simulation.steps, snapshots, text, self.lineage)
        else:
            start_folder(self.folder, text, self.lineage)

    def _begin(self) -> None:
        origin = self.origin
        self.keeper.look()
        if origin and origin.is_branch and origin.folder:
            copy_snapshots(origin.folder, self.folder, len(self.recorder.fields.times))
        self.recorder.begin()
        if self.team.share(bool(origin and origin.is_branch)):
            self.keeper.write()  # from here on the branch does without its source

    def _interrupt(self, signal_number: int) -> NoReturn:
        message = f"interrupted at {self._when}"
        try:
            with self.team.together():
                self.keeper.write()
                self.recorder.finish("interrupted", message)
        except Exception as error:
            if self.recorder.is_whole:  # else a second Ctrl-C broke off a step, which may leave no figures
                self._fail(error)
        try_report(self.folder, self.team)
        raise Interrupted(message + self._way_on, signal_number) from None

    def _fail(self, error: Exception) -> NoReturn:
        cause = _cause(error, self.folder)
        message = cause if cause.startswith("at ") else f"at {self._when}: {cause}"
        with suppress(Exception), self.team.together():  # the run's own failure is the one to report
            self.keeper.write()
        if isinstance(error, OSError | MemoryError):
            message += self._way_on
        with suppress(Exception), self.team.together():
            self.recorder.finish("failed", message)
        if not isinstance(error, OSError):
            try_report(self.folder, self.team)
        raise RunError(message) from error

    @property
    def _when(self) -> str:
        return self.case.describe_time(self.simulation.time)

    @property
    def _way_on(self) -> str:
        return f"; --resume goes on from {self.keeper.newest or 'the beginning'}"


def _cause(error: Exception, folder: Path) -> str:
    if isinstance(error, RunError):
        return str(error)
    if isinstance(error, MemoryError):
        return "the memory ran out; use a larger machine, a coarser mesh or a sector"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"the disk of {folder} is full ({error.strerror}); make room"
    return f"{type(error).__name__}: {error}"


def try_report(folder: Path, team: Team) -> None:
    """Whatever goes wrong with the report, the run's results and its own error stand."""
    team.ask_lead(lambda: _write_report(folder, team.on_this_node))


def _write_report(folder: Path, ranks: int) -> None:
    """With the cores of the node's other ranks, which wait."""
    threads = thread_count()
    set_thread_count(max(threads, min(ranks * threads, REPORT_THREADS, os.cpu_count() or 1)))
    try:
        from enginecfd.report import write_report

        write_report(folder)
    except Exception as error:
        log.warning("no report was written (%s); `enginecfd report %s` tries again", error, folder)
    finally:
        set_thread_count(threads)
