"""The time loop."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from enginecfd._ext.common.threads import set_thread_count, thread_count
from enginecfd.case.schema import Case
from enginecfd.charge import initial_gas, vapour_of
from enginecfd.chemistry.mechanism import load_mechanism
from enginecfd.chemistry.solver import Chemistry
from enginecfd.errors import RunError
from enginecfd.gas.flow import Flow
from enginecfd.mesh.build import build_domain
from enginecfd.spray.spray import Spray
from enginecfd.stepping import StepControl

DEFAULT_THREADS = min(thread_count(), os.cpu_count() or 1)  # OpenMP's own: it heeds OMP_NUM_THREADS


class Simulation:
    """A case's mesh, gas, spray and chemistry. Building one checks the case, and computes nothing."""

    def __init__(self, case: Case, threads: int | None = None) -> None:
        self.case = case
        self.threads = threads or DEFAULT_THREADS
        set_thread_count(self.threads)
        files = case.gas
        self.mechanism = load_mechanism(files.mechanism, files.phase, files.thermo, files.transport)
        reacting = case.chemistry.enabled
        vapours = [vapour_of(injector, self.mechanism, reacting) for injector in case.injectors]

        self.domain = build_domain(case)
        mesh = self.domain.mesh
        self.gas = initial_gas(case, mesh, self.mechanism, vapours)
        walls = {patch: case.walls.temperature_of(patch) for patch in mesh.patches}
        self.flow = Flow(self.gas, case.turbulence, walls)
        self.spray = Spray(case, self.gas, [vapour.name for vapour in vapours])
        self.chemistry = Chemistry(self.mechanism, case.chemistry, self.threads) if reacting else None
        self.control = StepControl(case)

        self.time = 0.0  # s since the start
        self.steps = 0
        self.cell_steps = 0
        self.heat_release = 0.0  # J so far
        self.timings = dict.fromkeys(("flow", "species", "spray", "chemistry", "mesh"), 0.0)

    @property
    def finished(self) -> bool:
        return self.time >= self.case.duration

    def step(self, until: float = math.inf) -> None:
        """Take one step, which ends at the time `until` at the latest."""
        try:
            self._advance(
                self.control.next_time(
                    self.time,
                    min(until, self.case.duration),
                    self.spray.longest_step(self.gas, self.time),
                    self.domain.longest_step(self.time),
                )
            )
        except RunError as error:
            raise RunError(f"at {self.case.describe_time(self.time)}, {error}") from error

    def _advance(self, end: float) -> None:
        gas, step = self.gas, end - self.time
        old_pressure = gas.mean_pressure()
        with self._timed("mesh"):
            while change := self.domain.relayer(end):
                self.flow.remap(change)
                self.spray.remap(change)
        with self._timed("spray"):
            self.spray.advance(gas, self.time, step)
        if self.chemistry:
            with self._timed("chemistry"):
                self.heat_release += self.chemistry.advance(gas, step)
        with self._timed("mesh"):
            rise = self.domain.move(end)
        with self._timed("flow"):
            self.flow.advance(step, rise)
        self.timings["flow"] -= self.flow.species_seconds
        self.timings["species"] += self.flow.species_seconds

        self.control.adapt(step, self.flow.courant, gas.mean_pressure() / old_pressure)
        self.time = end
        self.steps += 1
        self.cell_steps += gas.mesh.n_cells

    @contextmanager
    def _timed(self, part: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.timings[part] += time.perf_counter() - started

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.chemistry:
            self.chemistry.close()
