"""Run a case from its start to its end, and write the run's folder."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from enginecfd.case.load import case_as_toml, load_case, naming_the_file
from enginecfd.case.schema import Case
from enginecfd.errors import InputError, RunError
from enginecfd.results.folder import HISTORY, check_folder, start_folder
from enginecfd.results.recorder import Recorder
from enginecfd.results.result import Result, load_result
from enginecfd.simulation import Simulation

log = logging.getLogger(__name__)

SIGNAL_ECHO = 0.5  # s; make, timeout and job launchers pass on a signal that the process also got itself


@dataclass(frozen=True)
class Progress:
    """Where a run is after a step."""

    steps: int
    fraction: float  # of the simulated time
    row: dict[str, float]  # the latest of history.csv


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped the run; its folder is complete up to there."""

    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message)
        self.signal_number = signal_number


def run(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    overwrite: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Run a case, a case file or an example into the folder `out`, by default runs/NAME.

    Bad input raises InputError before the folder is touched. A run that fails raises RunError, and
    one that is stopped raises KeyboardInterrupt, each after the summary and the report have been written.
    """
    began = time.perf_counter()
    case = case if isinstance(case, Case) else load_case(case)
    folder = Path("runs", case.name) if out is None else Path(out).expanduser()
    if threads is not None and threads < 1:
        raise InputError(f"threads is {threads}; give 1 or more, or leave it out to use every core")
    check_folder(folder, overwrite)
    with naming_the_file(case):
        simulation = Simulation(case, threads=threads)
    with simulation, _deferred_signals() as signals:
        start_folder(folder, case_as_toml(case))
        try:
            with (folder / HISTORY).open("x", encoding="utf-8", newline="") as history:
                _advance(simulation, Recorder(simulation, folder, history, began), signals, progress)
        except OSError as error:
            raise RunError(f"at {case.describe_time(simulation.time)}, writing {folder}: {error}") from error
        finally:
            _try_report(folder)
        if signals:  # one came after the last step: a script's next run should not start
            raise Interrupted("interrupted after the run had finished", signals[0])
    return load_result(folder)


def _try_report(folder: Path) -> None:
    """Whatever goes wrong with the report, the run's results and its own error stand."""
    try:
        from enginecfd.report import write_report

        write_report(folder)
    except Exception as error:
        log.warning("no report was written (%s); `enginecfd report %s` tries again", error, folder)


def _advance(
    simulation: Simulation,
    recorder: Recorder,
    signals: list[int],
    progress: Callable[[Progress], None] | None,
) -> None:
    case = simulation.case
    try:
        while True:
            recorder.record()
            if progress:
                progress(Progress(simulation.steps, simulation.time / case.duration, recorder.history.latest))
            if simulation.finished:
                break
            if signals:
                raise KeyboardInterrupt
            simulation.step(until=recorder.next_snapshot)
    except (Exception, KeyboardInterrupt) as error:
        when = case.describe_time(simulation.time)
        # Ctrl-C reaches the chemistry workers too, so a failure just after it is no failure.
        if signals or isinstance(error, KeyboardInterrupt):
            message = f"interrupted at {when}"
            recorder.finish("interrupted", message)
            raise Interrupted(message, signals[0] if signals else signal.SIGINT) from None
        cause = str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
        message = cause if cause.startswith("at ") else f"at {when}: {cause}"
        with suppress(Exception):  # the run's own failure is the one to report
            recorder.finish("failed", message)
        raise RunError(message) from error
    recorder.finish("finished")


@contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """Note Ctrl-C and SIGTERM in a list, so that the step can end first. A later one acts at once."""
    received: list[int] = []
    times: list[float] = []

    def note(number: int, frame: object) -> None:
        received.append(number)
        times.append(time.monotonic())
        if times[-1] - times[0] > SIGNAL_ECHO:
            raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main_thread else ()
    earlier = {number: signal.signal(number, note) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
