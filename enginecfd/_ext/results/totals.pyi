from enginecfd.arrays import Floats, Indices
from enginecfd.gas.state import GasState

def gas_totals(gas: GasState, columns: Indices) -> tuple[float, Floats]: ...
