from enginecfd.arrays import Singles
from enginecfd.case.flow import TurbulenceSettings
from enginecfd.gas.state import GasState
from enginecfd.gas.workspace import Workspace

def sources(gas: GasState, work: Workspace, constants: TurbulenceSettings) -> None: ...
def store(gas: GasState, change: Singles, c_mu: float) -> None: ...
