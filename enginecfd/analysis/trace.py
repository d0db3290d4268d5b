"""Cylinder pressure against crank angle, measured or simulated."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from enginecfd.arrays import Floats

if TYPE_CHECKING:
    from enginecfd.analysis.engine import Engine


@dataclass(frozen=True, eq=False)
class Trace:
    """One or more cycles at common angles, with a record of how they were read and prepared."""

    name: str
    angle: Floats  # deg after firing top dead centre, rising
    cycles: Floats  # Pa, a row for each cycle
    notes: tuple[str, ...] = ()  # what was assumed or done
    warnings: tuple[str, ...] = ()
    engine: "Engine | None" = None  # a run knows its own
    run_figures: dict[str, float | None] = field(default_factory=dict)  # what pressure alone cannot tell

    @cached_property
    def pressure(self) -> Floats:
        """The mean over the cycles, Pa."""
        return self.cycles.mean(axis=0)

    @cached_property
    def spread(self) -> Floats:
        """The standard deviation over the cycles, Pa; zero for a single one."""
        return self.cycles.std(axis=0, ddof=min(1, len(self.cycles) - 1))

    def at(self, angle: Floats | float) -> Floats:
        """The mean pressure at any angles, Pa."""
        return np.asarray(np.interp(angle, self.angle, self.pressure))

    def covers(self, start: float, end: float) -> bool:
        """Whether the trace spans these angles, give or take one of its steps."""
        first, last = self.angle[:2], self.angle[-2:]
        return bool(2 * first[0] - first[1] <= start + 1e-6 and end - 1e-6 <= 2 * last[1] - last[0])

    def between(self, start: float, end: float) -> "Trace":
        """The part between two angles, with a sample at each of them."""
        inside = self.angle[(self.angle > start + 1e-3) & (self.angle < end - 1e-3)]
        return self.resampled(np.concatenate([[start], inside, [end]]))

    def resampled(self, angle: Floats) -> "Trace":
        cycles = np.array([np.interp(angle, self.angle, cycle) for cycle in self.cycles])
        return replace(self, angle=angle, cycles=cycles)

    def evenly_sampled(self) -> "Trace":
        """The same trace at equal steps, as fine as its finer ones."""
        steps = np.diff(self.angle)
        if np.ptp(steps) < 1e-3 * steps.mean():
            return self
        count = math.ceil(steps.sum() / max(np.percentile(steps, 10), 0.01))
        return self.resampled(np.linspace(self.angle[0], self.angle[-1], count + 1))
