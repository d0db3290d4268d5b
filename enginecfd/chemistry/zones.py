"""What the integrators take and give."""

from dataclasses import dataclass
from typing import NamedTuple

from enginecfd.arrays import Floats, Indices


class Tolerances(NamedTuple):
    """An integrator's limits on the error of a step, in mass fractions."""

    relative: float
    absolute: float


@dataclass(frozen=True, eq=False)
class Zones:
    """The starting states of well-stirred reactors, one a row."""

    temperature: Floats
    pressure: Floats
    mass_fractions: Floats

    def __len__(self) -> int:
        return len(self.temperature)

    def __getitem__(self, rows: Indices) -> "Zones":
        return Zones(self.temperature[rows], self.pressure[rows], self.mass_fractions[rows])


class Reacted(NamedTuple):
    """Zones at the end of a step at constant pressure and enthalpy."""

    mass_fractions: Floats
    steps: Indices  # that the integrator tried: the zone's cost; negative where it failed
