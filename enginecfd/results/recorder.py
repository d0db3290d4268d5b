"""Everything that is written while a simulation runs, and when it stops."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from enginecfd import __version__
from enginecfd.results.balances import Balances
from enginecfd.results.fields import FieldSeries
from enginecfd.results.folder import FIELDS, HISTORY, PICTURE, PROFILES, SUMMARY, write_whole
from enginecfd.results.history import History
from enginecfd.results.hole_ignition import HoleIgnition
from enginecfd.results.profiles import profiles_as_csv
from enginecfd.results.result import SUMMARY_FORMAT, read_history
from enginecfd.results.schedule import snapshot_times
from enginecfd.results.summary import as_json, figures
from enginecfd.simulation import Simulation

TIMED_PARTS = ("flow", "species", "spray", "chemistry", "mesh")


class Recorder:
    """Call `record` at the start and after each step, and `finish` once."""

    def __init__(self, simulation: Simulation, folder: Path, history_file: TextIO, began: float) -> None:
        self.simulation, self.folder, self.began = simulation, folder, began
        self.history = History(simulation, history_file)
        self.balances = Balances(simulation)
        self.ignition = HoleIgnition(simulation) if simulation.case.engine else None
        self.fields = FieldSeries(simulation, folder / FIELDS)
        self.snapshots = snapshot_times(simulation.case)
        self.seconds = 0.0

    @property
    def next_snapshot(self) -> float:
        """The time that the next step must not pass."""
        return self.snapshots[0] if self.snapshots else float("inf")

    def record(self) -> None:
        started = time.perf_counter()
        simulation = self.simulation
        self.history.record()
        if self.ignition and simulation.chemistry:
            self.ignition.update()
        now = simulation.time + 1e-9 * simulation.case.duration
        if self.next_snapshot <= now:
            self.snapshots = [later for later in self.snapshots if later > now]
            self.fields.write()
        self.seconds += time.perf_counter() - started

    def finish(self, status: str, message: str | None = None) -> None:
        """Write the summary and the picture; and the fields, where the run stopped before its end."""
        started = time.perf_counter()
        history = read_history(self.folder / HISTORY)
        summary = self._summary(status, message) | figures(self.simulation, history, self.balances)
        if self.ignition:
            summary["holes"] = self.ignition.report()
        chemistry = self.simulation.chemistry
        summary["chemistry"] = chemistry.statistics() if chemistry else None
        try:
            if status == "failed" or self.snapshots:
                with suppress(ValueError, IndexError):  # a step that broke off may leave no whole state
                    self.fields.write()
            if status != "failed" and self.simulation.case.chamber and self.simulation.spray.injectors:
                write_whole(self.folder / PROFILES, profiles_as_csv(self.simulation))
            if len(history["time_s"]) > 1:
                from enginecfd.results.picture import draw_history

                draw_history(self.simulation.case, history, self.folder / PICTURE)
        finally:
            now = time.perf_counter()
            summary["timings_s"]["output"] = self.seconds + now - started
            summary["wall_time_s"] = now - self.began
            write_whole(self.folder / SUMMARY, as_json(summary))

    def _summary(self, status: str, message: str | None) -> dict[str, Any]:
        simulation = self.simulation
        return {
            "format": SUMMARY_FORMAT,
            "version": __version__,
            "title": simulation.case.title,
            "status": status,
            "message": message,
            "steps": simulation.steps,
            "cell_steps": simulation.cell_steps,
            "wall_time_s": None,
            "timings_s": dict.fromkeys(TIMED_PARTS, 0.0) | dict(simulation.timings),
        }
