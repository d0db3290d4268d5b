from enginecfd.arrays import Floats, Singles
from enginecfd.gas.species import SpeciesTransport
from enginecfd.gas.workspace import Workspace

def advance(
    space: Workspace,
    equation: SpeciesTransport,
    known: Floats,
    change: Singles,
    uniform: float,
    most_sweeps: int,
) -> tuple[int, int]: ...
