from enginecfd.arrays import Floats, Indices

def measure_faces(points: Floats, face_start: Indices, face_points: Indices) -> tuple[Floats, Floats]: ...
def measure_cells(
    points: Floats,
    face_start: Indices,
    face_points: Indices,
    owner: Indices,
    cell_start: Indices,
    cell_faces: Indices,
) -> tuple[Floats, Floats]: ...
def pairs_in_windows(
    points: Floats, places: Floats, reach: Floats, first: Indices, end: Indices
) -> tuple[Indices, Indices, Floats]: ...
