from enginecfd.arrays import Floats
from enginecfd.gas.multigrid import Matrix

def restrict_matrix(fine: Matrix, coarse: Matrix) -> None: ...

class Multigrid:
    def __init__(self, matrices: list[Matrix]) -> None: ...
    def refresh(self) -> None: ...
    def solve(
        self,
        right: Floats,
        importance: Floats,
        solution: Floats,
        reduction: float,
        enough: float,
        most_iterations: int,
    ) -> tuple[int, float]: ...
