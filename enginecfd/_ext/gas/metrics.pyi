import numpy as np
from numpy.typing import NDArray

from enginecfd.arrays import Indices
from enginecfd.gas.metrics import Metrics

def measure(weights: Metrics, cells: Indices) -> None: ...
def colours(start: Indices, neighbours: Indices) -> NDArray[np.uint8]: ...
