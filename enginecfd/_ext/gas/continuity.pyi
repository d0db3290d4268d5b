from enginecfd.gas.state import GasState
from enginecfd.gas.workspace import Workspace

def mass_fluxes(state: GasState, work: Workspace) -> float: ...
