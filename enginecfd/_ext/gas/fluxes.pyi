from enginecfd.arrays import Singles
from enginecfd.gas.workspace import Workspace

def cross_faces(work: Workspace, molecular: Singles, turbulent: Singles) -> None: ...
