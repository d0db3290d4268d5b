from enginecfd.arrays import Indices, Singles

def pack(
    field: Singles, width: int, in_packs: bool, places: Indices, message: Singles, column: int
) -> None: ...
def unpack(
    message: Singles, column: int, field: Singles, width: int, in_packs: bool, places: Indices
) -> None: ...
