from enginecfd.arrays import Floats
from enginecfd.gas.species import SpeciesTransport
from enginecfd.gas.state import GasState
from enginecfd.gas.workspace import Workspace

def advance(
    gas: GasState,
    work: Workspace,
    equation: SpeciesTransport,
    known: Floats,
    change: Floats,
    most_sweeps: int,
) -> int: ...
