from enginecfd.arrays import Floats, Indices
from enginecfd.chemistry.accelerator import Limits
from enginecfd.chemistry.kinetics import KineticsTables
from enginecfd.chemistry.zones import Zones

def integrate(
    tables: KineticsTables, zones: Zones, duration: float, order: Indices, limits: Limits
) -> tuple[Floats, Indices]: ...
def equations(tables: KineticsTables, zones: Zones, offset: Floats) -> tuple[Floats, Floats]: ...
def most_lanes() -> int: ...
