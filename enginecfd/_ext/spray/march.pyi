from collections.abc import Sequence

from enginecfd.arrays import Floats, Indices
from enginecfd.gas.state import GasState
from enginecfd.spray.cloud import Parcels
from enginecfd.spray.tables import FuelTable

class March:
    def __init__(
        self,
        model: object,
        tables: Sequence[FuelTable],
        eddy_life: float,
        lowest_node: float,
        node_step: float,
    ) -> None: ...
    def totals(self, parcels: Parcels) -> tuple[Floats, float]: ...
    def advance(
        self, gas: GasState, parcels: Parcels, count: int, newest_times: Floats, dt: float
    ) -> tuple[int, tuple[Indices, Floats, Floats, Floats]]: ...
