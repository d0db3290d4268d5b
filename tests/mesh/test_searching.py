"""The searches and the cells' order, against SciPy's."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.spatial import Delaunay, KDTree

from enginecfd.mesh.cells import AS_HEXAHEDRON, faces_of, in_local_order, indices, pair_faces
from enginecfd.mesh.searching import label_pieces, nearest_within, pairs_within


@pytest.mark.parametrize("count", [0, 1, 400])
def test_pairs_are_those_within_each_reach_and_the_nearest_come_first(count):
    random = np.random.default_rng(count)
    points, places, reach = random.random((count, 3)), random.random((50, 3)), 0.3 * random.random(50)
    distance = np.linalg.norm(places[:, None] - points, axis=2)
    expected = [(k, one) for k, row in enumerate(distance) for one in row.argsort() if row[one] <= reach[k]]
    assert list(zip(*pairs_within(points, places, reach), strict=True)) == expected


def test_the_nearest_point_is_found_or_else_none():
    points, places = np.random.default_rng(0).random((2, 500, 3))
    distance, nearest = KDTree(points).query(places)
    assert nearest_within(points, places, 0.08).tolist() == np.where(distance < 0.08, nearest, -1).tolist()


@pytest.mark.parametrize("n_links", [0, 300, 600, 3000])
def test_pieces_are_numbered_as_they_appear(n_links):
    first, second = np.random.default_rng(n_links).integers(1000, size=(2, n_links))
    _, expected = connected_components(coo_array((np.ones(n_links), (first, second)), shape=(1000, 1000)))
    assert label_pieces(1000, first, second).tolist() == expected.tolist()


@pytest.mark.parametrize("kept", [1.0, 0.4])  # the second falls into many pieces
def test_the_local_order_is_reverse_cuthill_mckee(kept):
    random = np.random.default_rng(1)
    cells = indices(Delaunay(random.random((300, 3))).simplices[:, AS_HEXAHEDRON["tetra"]])
    cells = cells[random.random(len(cells)) < kept]
    faces, cell = faces_of(cells)
    other, _ = pair_faces(faces)
    links = cell[other >= 0], cell[other[other >= 0]]
    graph = coo_array((np.ones(len(links[0])), links), shape=(len(cells),) * 2).tocsr()
    assert np.array_equal(in_local_order(cells), cells[reverse_cuthill_mckee(graph, symmetric_mode=True)])
