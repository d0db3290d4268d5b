import numpy as np
from numpy.typing import NDArray

from enginecfd.arrays import Indices, Singles

def pair_up(
    start: Indices,
    columns: Indices,
    weights: Singles,
    group: Indices,
    member_start: Indices,
    members: Indices,
) -> Indices: ...
def members_of(group: Indices, groups: int) -> tuple[Indices, Indices]: ...
def coarse_pattern(
    start: Indices, columns: Indices, group: Indices, member_start: Indices, members: Indices
) -> tuple[Indices, Indices, NDArray[np.uint8]]: ...
def links_for(start: Indices, columns: Indices) -> Indices: ...
