"""Which points are close, and which things hang together. SciPy takes longer to import than these to run."""

import numpy as np

from enginecfd._ext.mesh.geometry import pairs_in_windows
from enginecfd.arrays import Floats, Indices
from enginecfd.mesh.cells import indices

SKEW = np.sqrt([0.2317, 0.3571, 0.4112])  # a unit vector along which few points of a grid are level


def pairs_within(points: Floats, places: Floats, reach: float | Floats) -> tuple[Indices, Indices]:
    """Each place with each point within its `reach`, by place and then by distance. Keep the reach short."""
    along, middle = np.sum(points * SKEW, axis=1), np.sum(places * SKEW, axis=1)
    order = np.argsort(along)
    first = np.searchsorted(along[order], middle - reach, "left")
    end = np.searchsorted(along[order], middle + reach, "right")
    place, point, distance = pairs_in_windows(
        np.ascontiguousarray(points[order], dtype=float),
        np.ascontiguousarray(places, dtype=float),
        np.full(len(places), reach, dtype=float),
        indices(first),
        indices(end),
    )
    ranked = np.lexsort((distance, place))
    return place[ranked], indices(order[point[ranked]])


def nearest_within(points: Floats, places: Floats, reach: float | Floats) -> Indices:
    """For each place the nearest point, or -1 if none is within its `reach`."""
    place, point = pairs_within(points, places, reach)
    is_nearest = np.diff(place, prepend=-1) > 0
    nearest = np.full(len(places), -1, dtype=np.int32)
    nearest[place[is_nearest]] = point[is_nearest]
    return nearest


def label_pieces(count: int, first: np.ndarray, second: np.ndarray) -> Indices:
    """A number for each of `count` things, shared by those that links join, in the order of appearance."""
    root = np.arange(count)
    while (is_open := root[first] != root[second]).any():
        first, second = root[first[is_open]], root[second[is_open]]
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while (root != (lower := root[root])).any():
            root = lower
    return indices(np.cumsum(root == np.arange(count)) - 1)[root]
