from enginecfd.arrays import Floats
from enginecfd.gas.metrics import Metrics
from enginecfd.gas.state import GasState
from enginecfd.gas.transport import Transport

def pressure_push(metrics: Metrics, pressure: Floats, mass: Floats, step: float, out: Floats) -> None: ...
def unkicked(gas: GasState, out: Floats) -> None: ...
def forces(
    metrics: Metrics,
    gas: GasState,
    velocity: Floats,
    gradients: Floats,
    viscosity: Floats,
    push: Floats,
    step: float,
    impulse: Floats,
    source: Floats,
    sink: Floats,
) -> None: ...
def add_push(system: Transport, mass: Floats, old: Floats, new: Floats) -> None: ...
def correct(
    gas: GasState,
    estimate: Floats,
    old_push: Floats,
    new_push: Floats,
    old_flux: Floats,
    new_flux: Floats,
    new_mass: Floats,
) -> None: ...
