from enginecfd.arrays import Floats
from enginecfd.gas.metrics import Metrics
from enginecfd.gas.multigrid import Matrix
from enginecfd.gas.pressure import PressureEquation
from enginecfd.gas.state import GasState
from enginecfd.mesh.polymesh import Mesh

def carried_fluxes(metrics: Metrics, gas: GasState, step: float, rise: float, out: Floats) -> None: ...
def volume_fluxes(
    metrics: Metrics,
    velocity: Floats,
    push: Floats,
    pressure: Floats,
    step: float,
    rise: float,
    flux: Floats,
    coupling: Floats,
) -> None: ...
def pressure_equation(
    mesh: Mesh,
    springiness: Floats,
    core: Floats,
    pressure: Floats,
    flux: Floats,
    coupling: Floats,
    matrix: Matrix,
    excess: Floats,
) -> None: ...
def mass_fluxes(
    metrics: Metrics,
    gas: GasState,
    state: PressureEquation,
    leaders: Floats,
    gradients: Floats,
    step: float,
    rise: float,
    outflow: Floats,
    courant: Floats,
    out: Floats,
) -> None: ...
def compress(metrics: Metrics, gas: GasState, gained: Floats, mean_pressure: Floats, rise: float) -> None: ...
