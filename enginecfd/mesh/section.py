"""The bowl's cross-section: a grid of rings and levels, bent to the profile.

Where a grid line crosses the profile, the nearer node moves onto it, as in Labelle and Shewchuk's isosurface
stuffing. That leaves near-square cells inside and triangles along slopes, for any profile. Smoothing then
spreads the displacement.
"""

from dataclasses import dataclass

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.mesh.bowl import Profile
from enginecfd.mesh.cells import Flags, indices

GAS, WALL, METAL = range(3)
FIRST_LEVELS = (0.6, 0.85)  # cell sizes; thinner under the crown, to meet the squish layers
SHALLOWEST = 0.2  # cell sizes; the piston counts as crown where it is no deeper
ON_WALL = 0.2  # cell sizes
SHARP_TURN = np.radians(40)
FLAT_CORNER = np.radians(150)
SMOOTHING_SWEEPS = 12


@dataclass(frozen=True)
class Section:
    """Node (ring, level) is at `nodes[ring, level]`; level 0 is the plane z = 0."""

    nodes: Floats  # r and z
    column: Indices  # for each cell, the ring on its inner side
    levels: Indices  # for each cell: inner top, outer top, inner bottom, outer bottom; a triangle repeats one


def mesh_section(profile: Profile, axis_rings: Floats, size: float) -> Section:
    """`axis_rings` are the radii of the first rings; the others follow at about `size`."""
    shallowest = min(SHALLOWEST * size, 0.25 * profile.depth)
    rings = _rings(profile, axis_rings, size, shallowest)
    grid = np.stack(np.meshgrid(rings, _levels(profile.depth, size), indexing="ij"), axis=-1)
    if profile.depth < 1e-3 * size:
        return Section(grid[:, :1], indices([]), indices(np.empty((0, 4))))
    kind = _classify(profile, grid, size, shallowest)
    column, levels = _cells(profile, _smoothed(profile, grid, kind, 0), kind)
    kind[~_used(kind, column, levels) & (np.arange(kind.shape[1]) > 0)] = METAL
    nodes = _smoothed(profile, grid, kind, SMOOTHING_SWEEPS)
    return Section(nodes, *_without_flat_corners(nodes, kind, column, levels))


def _rings(profile: Profile, axis_rings: Floats, size: float, shallowest: float) -> Floats:
    """Evenly spaced on either side of the bowl's rim."""
    start, radius = axis_rings[-1], profile.radius
    rim = [r for r in profile.crossings(1, -shallowest)[-1:] if start + 0.6 * size < r < radius - 0.5 * size]
    rings = list(axis_rings)
    for end in (*rim, radius):
        rings += list(np.linspace(rings[-1], end, max(1, round((end - rings[-1]) / size)) + 1)[1:])
    return np.array(rings)


def _levels(depth: float, size: float) -> Floats:
    """Down to the deepest point."""
    steps = np.cumsum([*FIRST_LEVELS, *np.ones(int(depth / size))])
    steps = steps[: np.abs(steps - depth / size).argmin() + 1]
    return np.append(0, -depth * steps / steps[-1])


def _classify(profile: Profile, grid: Floats, size: float, shallowest: float) -> Indices:
    """GAS, WALL or METAL for each node, with no grid line straight from gas to metal."""
    flat = grid.reshape(-1, 2)
    distance = np.linalg.norm(profile.nearest(flat) - flat, axis=1).reshape(grid.shape[:2])
    kind = indices(np.where(profile.holds_gas(flat), GAS, METAL).reshape(grid.shape[:2]))
    kind[distance < min(ON_WALL * size, -0.35 * grid[0, 1, 1])] = WALL
    is_open = profile.holds_gas(grid[:, 0] - [0, 1.001 * shallowest]) & (distance[:, 0] > 0.5 * shallowest)
    kind[:, 0] = np.where(is_open, GAS, WALL)
    for ring, level, _ in _corners(profile, grid):
        kind[ring, level] = WALL

    distance[:, 0] = np.inf  # the top plane keeps its nodes
    number = np.arange(kind.size).reshape(kind.shape)
    lines = np.vstack([_pairs(number), _pairs(number.T)])
    kinds, distances = kind.reshape(-1), distance.reshape(-1)
    for ends in lines[np.argsort(distances[lines].min(axis=1), kind="stable")]:
        if set(kinds[ends]) == {GAS, METAL}:
            kinds[ends[distances[ends].argmin()]] = WALL
    return kind


def _pairs(number: Indices) -> Indices:
    return np.column_stack([number[:-1].ravel(), number[1:].ravel()])


def _corners(profile: Profile, grid: Floats) -> list[tuple[int, int, Floats]]:
    """The profile's sharp corners, each with the node that will hold it."""
    along = np.diff(profile.points, axis=0)
    turn = np.abs(np.diff(np.unwrap(np.arctan2(along[:, 1], along[:, 0]))))
    found = []
    for corner in profile.points[1:-1][turn > SHARP_TURN]:
        distance = np.linalg.norm(grid - corner, axis=2)
        ring, level = np.unravel_index(distance.argmin(), distance.shape)
        if level > 0 and 0 < ring < len(grid) - 1:
            found.append((int(ring), int(level), corner))
    return found


def _smoothed(profile: Profile, grid: Floats, kind: Indices, sweeps: int) -> Floats:
    """Wall nodes slide on the profile, and each node takes on the mean displacement of its neighbours."""
    is_used = (kind != METAL)[..., None]
    slides = kind == WALL
    slides[:, 0] = False
    corners = _corners(profile, grid)
    nodes = grid.copy()
    for sweep in range(sweeps + 1):
        if sweep:
            nodes = grid + _with_neighbours((nodes - grid) * is_used) / np.maximum(
                _with_neighbours(1.0 * is_used), 1
            )
        nodes[slides] = profile.nearest(nodes[slides])
        for ring, level, corner in corners:
            nodes[ring, level] = corner
        nodes[:, 0, 1] = 0
        nodes[kind[:, 0] == WALL, 0] = grid[kind[:, 0] == WALL, 0]
        for ring, end in ((0, profile.points[0]), (-1, profile.points[-1])):
            nodes[ring, :, 0] = end[0]
            nodes[ring, slides[ring], 1] = min(end[1], 0.25 * grid[0, 1, 1])
    return nodes


def _with_neighbours(values: Floats) -> Floats:
    padded = np.pad(values, ((1, 1), (1, 1), (0, 0)))
    return values + padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]


def _cells(profile: Profile, nodes: Floats, kind: Indices) -> tuple[Indices, Indices]:
    """The grid's cells with at most one node in the metal, less those that only line the wall."""
    column, top = (index.ravel() for index in np.indices(np.subtract(kind.shape, 1)))
    levels = top[:, None] + [0, 0, 1, 1]
    kinds = kind[column[:, None] + [0, 1, 0, 1], levels]
    levels = np.where(kinds == METAL, levels[:, [2, 3, 0, 1]], levels)
    corners = nodes[column[:, None] + [0, 1, 0, 1], levels]
    first, second = corners[:, 3] - corners[:, 0], corners[:, 1] - corners[:, 2]
    area = 0.5 * (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
    has_gas = (kinds == GAS).any(axis=1)
    is_roomy = profile.holds_gas(corners.mean(axis=1)) & (area > 0.25 * np.median(area[has_gas]))
    keep = ((kinds == METAL).sum(axis=1) < 2) & (has_gas | is_roomy)
    return indices(column[keep]), indices(levels[keep])


def _used(kind: Indices, column: Indices, levels: Indices) -> Flags:
    used = np.zeros(kind.shape, dtype=bool)
    used[column[:, None] + [0, 1, 0, 1], levels] = True
    return used


def _without_flat_corners(
    nodes: Floats, kind: Indices, column: Indices, levels: Indices
) -> tuple[Indices, Indices]:
    """A quadrilateral with two sides in line along the wall becomes a triangle."""
    rings = column[:, None] + [0, 1, 0, 1]
    uses = np.zeros(kind.shape, dtype=int)
    np.add.at(uses, (rings, levels), 1)
    corners = nodes[rings, levels]
    across, upright = corners[:, [1, 0, 3, 2]] - corners, corners[:, [2, 3, 0, 1]] - corners
    sine = (across[..., 0] * upright[..., 1] - across[..., 1] * upright[..., 0]) * [-1, 1, 1, -1]
    angle = np.arctan2(sine, np.sum(across * upright, axis=2)) % (2 * np.pi)
    is_quad = (levels[:, :2] != levels[:, 2:]).all(axis=1, keepdims=True)
    is_free = (uses[rings, levels] == 1) & (levels > 0) & (rings > 0) & (rings < len(kind) - 1)
    angle = np.where(is_quad & is_free, angle, 0)
    dropped = (angle > FLAT_CORNER) & (angle == angle.max(axis=1, keepdims=True))
    return column, np.where(dropped, levels[:, [2, 3, 0, 1]], levels)
