from enginecfd.arrays import Floats
from enginecfd.case.flow import TurbulenceSettings
from enginecfd.gas.state import GasState

def eddy_viscosity(gas: GasState, gradients: Floats, c_mu: float, strain: Floats, out: Floats) -> None: ...
def sources(
    gas: GasState,
    constants: TurbulenceSettings,
    strain: Floats,
    production: Floats,
    length_scale: Floats,
    step: float,
    values: Floats,
    source: Floats,
    sink: Floats,
) -> None: ...
def store(gas: GasState, values: Floats, length_scale: Floats, c_mu: float, least: float) -> None: ...
