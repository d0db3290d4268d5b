from enginecfd.gas.state import GasState
from enginecfd.gas.walls import Walls
from enginecfd.gas.workspace import Workspace

def apply(boundary: Walls, gas: GasState, work: Workspace) -> None: ...
