"""The boundary of an imported mesh, and the faults that show in it."""

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.errors import InputError
from enginecfd.mesh.cells import areas_and_centres, faces_of, oriented, pair_faces, place

LARGEST_HOLE = 24  # faces; in a chamber, a larger closed surface inside is taken for a body


def boundary_of(points: Floats, cells: Indices) -> Indices:
    """The faces with one cell, facing outwards."""
    faces, _ = faces_of(oriented(points, cells))
    return faces[pair_faces(faces)[1] == 1]


def require_watertight(points: Floats, boundary: Indices, *, allow_bodies: bool) -> None:
    """One piece, with no crack and no missing cell."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    area, centre = areas_and_centres(points, boundary)
    size = np.sqrt(np.linalg.norm(area, axis=1))
    normal = area / np.maximum(size, 1e-150)[:, None] ** 2

    distance, near = KDTree(centre).query(centre, k=4)
    opposed = np.einsum("fk,fnk->fn", normal, normal[near]) < -0.9999
    apart = np.abs(np.einsum("fk,fnk->fn", normal, centre[near] - centre[:, None]))
    cracked = (opposed & (apart < 1e-3 * size[:, None]) & (distance < 0.5 * size[:, None])).any(axis=1)
    if cracked.any():
        raise InputError(
            f"cells touch at {place(centre[cracked.argmax()])} without sharing their faces; make the mesh "
            "conformal there (in gmsh, with Coherence or BooleanFragments)"
        )

    links = (np.repeat(boundary[:, 0], 4), boundary.ravel())
    _, label = connected_components(coo_array((np.ones(boundary.size), links), shape=(len(points),) * 2))
    _, shell, n_faces = np.unique(label[boundary[:, 0]], return_inverse=True, return_counts=True)
    enclosed = np.bincount(shell, np.einsum("fk,fk->f", area, centre - centre.mean(axis=0)))
    for number in np.argsort(enclosed)[:-1]:
        where = place(centre[shell == number].mean(axis=0))
        if enclosed[number] > 0:
            raise InputError(f"the cells around {where} are not joined to the rest; join or remove them")
        if not allow_bodies or n_faces[number] <= LARGEST_HOLE:
            raise InputError(f"there is a hole at {where}; fill it with cells")
