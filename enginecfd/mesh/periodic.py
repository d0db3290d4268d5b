"""The two sides of a sector about z, matched face to face."""

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.errors import InputError
from enginecfd.mesh.cells import areas_and_centres, corners_of, find_faces, indices, place, turned
from enginecfd.mesh.searching import nearest_within

TOLERANCE = 0.05  # of the shortest edge at a point: files hold as few as five digits


def match_sides(points: Floats, boundary: Indices, angle: float) -> tuple[Indices, Indices]:
    """The boundary faces on a sector's clockwise side, and the twin of each on the other side.

    The points of the other side are moved, in place, so that twins match to round-off.
    """
    area, centre = areas_and_centres(points, boundary)
    lever = np.linalg.norm(area, axis=1) * np.hypot(centre[:, 0], centre[:, 1])
    around = np.cross(centre, area)[:, 2] / np.maximum(lever, 1e-300)  # the normal's part along the azimuth

    twin = twin_points(points, boundary, angle)
    low = np.flatnonzero((around < -0.1) & (twin[boundary] >= 0).all(axis=1))
    high = find_faces(twin[boundary[low]], boundary)
    low, high = low[high >= 0], high[high >= 0]

    middle = np.arctan2(*centre.mean(axis=0)[1::-1])
    azimuth = np.arctan2(*turned(centre, -middle).T[1::-1])
    on_side = (np.abs(around) > 0.999) & (np.minimum(azimuth - azimuth.min(), azimuth.max() - azimuth) < 1e-3)
    on_side[low] = on_side[high] = False
    if on_side.any() or not len(low):
        raise InputError(
            f"the two sides of the {np.degrees(angle):.4g} deg sector do not match: the face at "
            f"{place(centre[np.argmax(on_side)])} has no twin. Mesh one side as a turned copy of the other "
            "(in gmsh, with Periodic Surface)"
        )

    nodes = np.unique(boundary[low])
    points[nodes[twin[nodes] == nodes], :2] = 0
    points[twin[nodes]] = turned(points[nodes], angle)
    return indices(low), indices(high)


def twin_points(points: Floats, faces: Indices, angle: float) -> Indices:
    """For each point, the point of `faces` on which it lands when turned by `angle`, or -1."""
    corners = corners_of(faces)
    ends, starts = faces[corners], np.roll(faces, 1, axis=1)[corners]
    shortest = np.full(len(points), np.inf)
    np.minimum.at(shortest, ends, np.linalg.norm(points[ends] - points[starts], axis=1))
    nodes = np.unique(faces)
    nearest = nearest_within(points[nodes], turned(points[nodes], angle), TOLERANCE * shortest[nodes])
    twin = np.full(len(points), -1, dtype=np.int32)
    twin[nodes] = np.where(nearest >= 0, nodes[nearest], -1)
    return twin


def leading_points(points: Floats, faces: Indices, angle: float) -> Indices:
    """The point whose motion each point shares: itself, or its twin on the clockwise side.

    The sector lies about the +x axis, and `faces` hold its sides.
    """
    leader = indices(np.arange(len(points)))
    if angle < 1.5 * np.pi:
        twin = twin_points(points, faces, angle)
        off_side = np.abs(turned(points, angle / 2)[:, 1])
        low = np.flatnonzero((twin >= 0) & (points[:, 1] < 0) & (off_side < 1e-3 * np.ptp(points[:, 0])))
        leader[twin[low]] = low
    return leader
