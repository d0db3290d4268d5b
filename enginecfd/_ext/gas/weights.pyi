from enginecfd.arrays import Floats
from enginecfd.gas.transport import Transport

def weigh(
    system: Transport,
    flux: Floats,
    mass: Floats,
    diffusivity: Floats,
    step: float,
    leaders: Floats,
    gradients: Floats,
) -> None: ...
