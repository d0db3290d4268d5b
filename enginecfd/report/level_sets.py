"""Where a field at the nodes has one value: cuts and iso-surfaces of any mesh, by marching tetrahedra."""

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.mesh.cells import SIDES

# Each edge of a side makes a tetrahedron with the middles of the side (8 to 13) and of the cell (14).
# Neighbours then agree on how their common face is split, so a surface has no cracks.
_TETRAHEDRA = np.array([[ring[k], ring[k - 1], 8 + n, 14] for n, ring in enumerate(SIDES) for k in range(4)])


def _crossed_edges(code: int) -> list[list[tuple[int, int]]]:
    """The triangles in a tetrahedron, each as three edges; a bit of `code` is a corner above the level."""
    edges = [(a, b) for a in range(4) for b in range(4) if code >> a & 1 and not code >> b & 1]
    return [edges[:3], edges[1:]] if len(edges) == 4 else [edges] if edges else []


_CASES = [_crossed_edges(code) for code in range(16)]
_COUNTS = np.array([len(case) for case in _CASES])
_EDGES = np.array([(case + [[(0, 0)] * 3] * 2)[:2] for case in _CASES])


def crossed_cells(cells: Indices, excess: Floats) -> Indices:
    """The rows of the cells in which `excess`, given at the nodes, passes zero."""
    above = (excess > 0)[cells].view(np.uint64).ravel()  # a byte for each of the eight nodes
    return cells[(above != 0) & (above != 0x0101010101010101)]


def level_set(cells: Indices, excess: Floats, carried: Floats) -> Floats:
    """The triangles on which `excess` is zero, as three rows each of `carried`, interpolated."""
    cells = crossed_cells(cells, excess)
    corners = np.concatenate([excess[cells, None], carried[cells]], axis=2)
    rings = cells[:, SIDES]
    weights = 1e-12 + (rings != np.roll(rings, 1, axis=2))  # a repeated node counts once
    weights /= weights.sum(axis=2, keepdims=True)
    sides = np.einsum("cfn,cfnv->cfv", weights, corners[:, SIDES])
    local = np.concatenate([corners, sides, sides.mean(axis=1, keepdims=True)], axis=1)

    codes = (local[:, _TETRAHEDRA, 0] > 0) @ np.array([1, 2, 4, 8])
    cell, tetrahedron, which = np.nonzero(_COUNTS[codes][..., None] > np.arange(2))
    ends = _TETRAHEDRA[tetrahedron[:, None, None], _EDGES[codes[cell, tetrahedron], which]]
    ends += local.shape[1] * cell[:, None, None]
    rows = local.reshape(-1, local.shape[2])
    high, low = rows[ends[..., 0]], rows[ends[..., 1]]
    share = high[..., :1] / (high[..., :1] - low[..., :1])
    return (high + share * (low - high))[..., 1:]
