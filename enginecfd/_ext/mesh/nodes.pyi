from enginecfd.arrays import Indices

def find_cell_nodes(
    face_start: Indices, face_points: Indices, owner: Indices, cell_start: Indices, cell_faces: Indices
) -> Indices: ...
