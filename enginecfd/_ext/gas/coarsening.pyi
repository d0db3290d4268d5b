import numpy as np
from numpy.typing import NDArray

from enginecfd.arrays import Indices

def pair_up(start: Indices, columns: Indices, links: NDArray[np.float32]) -> Indices: ...
def coarse_pattern(
    start: Indices, columns: Indices, group: Indices, member_start: Indices, members: Indices
) -> tuple[Indices, Indices, Indices]: ...
