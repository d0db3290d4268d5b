from enginecfd.arrays import Floats
from enginecfd.gas.state import GasState
from enginecfd.gas.walls import Walls

def apply(
    boundary: Walls,
    gas: GasState,
    velocity: Floats,
    step: float,
    piston_speed: float,
    source: Floats,
    sink: Floats,
) -> None: ...
