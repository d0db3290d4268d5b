"""The length of the next time step."""

import math

from enginecfd.case.schema import Case
from enginecfd.case.units import Moment
from enginecfd.errors import InputError

ENGINE_STEP = Moment(0.5, "deg")  # the longest, unless the case says otherwise
CHAMBER_STEPS = 200  # the fewest, likewise
FIRST_STEP = 0.1  # of the longest: the flow's speed is not known yet
GROWTH = 1.2
MOST_STEPS = 2e6  # beyond this, the step is a slip of the unit
PRESSURE_CHANGE = 0.02  # of the mean pressure in a step, which resolves a fast burn


class StepControl:
    """Follows the Courant number and the pressure's rate of change, unless the case fixes the step."""

    def __init__(self, case: Case) -> None:
        settings = case.time
        default = ENGINE_STEP if case.engine else Moment(case.duration / CHAMBER_STEPS, "s")
        self.is_fixed = settings.step is not None
        self.longest = case.seconds(settings.step or settings.max_step or default)
        if case.duration / self.longest > MOST_STEPS:
            raise InputError(
                f"time.{'step' if self.is_fixed else 'max_step'}: the run would take "
                f"{case.duration / self.longest:.2g} steps; make it longer, or give its unit "
                f"(a bare number is in {'degrees' if case.engine else 'seconds'})"
            )
        self.courant = settings.courant
        self.wanted = self.longest if self.is_fixed else FIRST_STEP * self.longest

    def next_time(self, time: float, until: float, spray_limit: float, mesh_limit: float) -> float:
        """The end of the next step. Steps shorten evenly ahead of `until`, so that none is a sliver."""
        step = min(self.wanted, mesh_limit, math.inf if self.is_fixed else spray_limit)
        steps_left = math.ceil((until - time) / step - 1e-6)
        if steps_left <= 1:
            return until
        return time + (step if self.is_fixed or steps_left > 4 else (until - time) / steps_left)

    def adapt(self, step: float, courant: float, pressure_ratio: float) -> None:
        """Learn from the step just taken."""
        if not self.is_fixed:
            load = max(courant / self.courant, abs(pressure_ratio - 1) / PRESSURE_CHANGE, 1e-12)
            self.wanted = min(self.longest, GROWTH * self.wanted, step / load)
