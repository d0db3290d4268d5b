import numpy as np
from numpy.typing import NDArray

from enginecfd.arrays import Floats, Indices

def paint(vertices: Floats, triangles: Indices, layers: NDArray[np.float32]) -> None: ...
