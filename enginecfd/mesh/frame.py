"""Find an imported engine's axis, sector and unit, and move it into the engine's frame."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.errors import InputError
from enginecfd.mesh.assemble import FULL_CIRCLE
from enginecfd.mesh.cells import areas_and_centres, turned

UNITS = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "dm": 0.1, "um": 1e-6, "in": 0.0254, "ft": 0.3048}
ROUND = 0.01  # of the radius: how closely the outline must follow a circle
BORE_TOLERANCE = 0.02
FLAT = 1e-4  # of the bore


@dataclass(frozen=True)
class Outline:
    """The mesh seen along its axis: a disc or a sector."""

    centre: Floats
    radius: float
    area: float
    angle: float = FULL_CIRCLE
    middle: float = 0.0  # the azimuth of a sector's middle


@dataclass(frozen=True)
class Placed:
    """Points in metres, with the axis on z, the top at z = 0, and a sector about the +x axis."""

    points: Floats
    sector_angle: float
    area: float  # of the outline
    notes: tuple[str, ...]


def place_engine(
    points: Floats,
    boundary: Indices,
    bore: float,
    unit: float | None,
    head_and_piston: tuple[Indices, Indices],
) -> Placed:
    """`head_and_piston` are the faces known to be of each, if any: they tell which end is up."""
    surface = points[np.unique(boundary)]
    for axis in _likely_axes(points, boundary):
        if _outline((surface @ _basis(axis).T)[:, :2]):
            break
    else:
        raise InputError(
            "it is neither a round cylinder nor a sector of one, along any axis; leave out ports and "
            "anything else beyond the bore, or use [chamber] for a vessel"
        )
    if _is_upside_down(points @ _basis(axis).T, boundary, head_and_piston):
        axis = -axis
    outline = _outline((surface @ _basis(axis).T)[:, :2])
    assert outline

    copies = round(FULL_CIRCLE / outline.angle)
    if abs(copies * outline.angle / FULL_CIRCLE - 1) > 2e-3:
        raise InputError(
            f"it is a sector of {math.degrees(outline.angle):.2f} deg, which does not divide 360 deg; "
            f"draw it as {360 / max(copies, 2):.4g} deg"
        )
    notes = []
    if axis[2] < 1:
        notes.append(
            "the head is towards ({:.3g}, {:.3g}, {:.3g}) in the file; that became +z".format(*axis + 0.0)
        )
        if not any(len(faces) for faces in head_and_piston):
            notes[0] += (
                ". No group names either end, so the flatter was taken for the head and the other for the "
                'piston; if that is wrong, call a group "head" or "piston", or give mesh.boundaries'
            )
    if abs(outline.middle) > 1e-4:
        notes.append(
            f"the sector was turned by {-math.degrees(outline.middle):.4g} deg to lie about the +x axis"
        )
    unit = _unit(outline, bore, unit)
    placed = points @ _basis(axis).T
    placed = turned(placed - [*outline.centre, placed[:, 2].max()], -outline.middle)
    return Placed(unit * placed, FULL_CIRCLE / copies, unit**2 * outline.area, tuple(notes))


def _likely_axes(points: Floats, boundary: Indices) -> Iterator[Floats]:
    """The normals of the largest flat walls, then the file's own axes."""
    area, _ = areas_and_centres(points, boundary)
    area *= np.sign(area @ [1.0, math.e, math.pi])[:, None]  # the same for opposite faces
    size = np.linalg.norm(area, axis=1)
    normal = area / np.maximum(size, 1e-300)[:, None]
    _, first, group = np.unique(np.round(normal, 3) + 0.0, axis=0, return_index=True, return_inverse=True)
    for face in first[np.argsort(-np.bincount(group.ravel(), size))[:6]]:
        axis = area[normal @ normal[face] > 1 - 1e-6].sum(axis=0)
        axis[np.abs(axis) < 1e-5 * np.abs(axis).max()] = 0
        yield axis / np.linalg.norm(axis) * np.sign(axis[np.abs(axis).argmax()])
    yield from np.eye(3)[::-1]


def _basis(axis: Floats) -> Floats:
    """The shortest rotation that takes `axis` to +z; for -z, half a turn about x."""
    x, y, z = axis
    if z < -1 + 1e-12:
        return np.diag([1.0, -1.0, -1.0])
    return np.array(
        [[1 - x * x / (1 + z), -x * y / (1 + z), -x], [-x * y / (1 + z), 1 - y * y / (1 + z), -y], axis]
    )


def _outline(flat: Floats) -> Outline | None:
    corners, area = _hull(flat)
    edges = np.roll(corners, -1, axis=0) - corners
    lengths = np.linalg.norm(edges, axis=1)

    offset = corners.mean(axis=0)
    rows = np.column_stack([2 * (corners - offset), np.ones(len(corners))])
    centre = offset + np.linalg.lstsq(rows, np.sum((corners - offset) ** 2, axis=1))[0][:2]
    radii = np.linalg.norm(corners - centre, axis=1)
    if len(corners) >= 6 and np.ptp(radii) < ROUND * radii.max() and lengths.max() < 1.01 * radii.max():
        return Outline(centre, float(radii.max()), area)

    second, first = np.argsort(lengths)[-2:]
    apexes = [corners[first] + edges[first] / 2]  # of a half disc
    if abs(np.linalg.det(edges[[first, second]])) > 1e-6 * lengths[first] * lengths[second]:
        steps = np.linalg.solve(edges[[first, second]].T, corners[second] - corners[first])
        apexes.insert(0, corners[first] + steps[0] * edges[first])
    for apex in apexes:
        spokes = (corners - apex) @ [1, 1j]
        rim = spokes[np.abs(spokes) > 0.05 * np.abs(spokes).max()]
        if len(rim) >= 2 and np.ptp(np.abs(rim)) < ROUND * np.abs(rim).max():
            about = np.angle(np.mean((corners - apex) @ [1, 1j]))
            azimuth = np.angle(rim * np.exp(-1j * about))
            middle = about + (azimuth.max() + azimuth.min()) / 2
            return Outline(apex, float(np.abs(rim).max()), area, float(np.ptp(azimuth)), float(middle))
    return None


def _hull(flat: Floats) -> tuple[Floats, float]:
    """The convex hull's corners, less those that rounding made out of straight sides, and its area."""
    from scipy.spatial import ConvexHull

    hull = ConvexHull(flat)
    corners = flat[hull.vertices]
    tolerance = 0.3 * FLAT * np.ptp(corners, axis=0).max()
    while len(corners) > 3:
        before, after = np.roll(corners, 1, axis=0) - corners, np.roll(corners, -1, axis=0) - corners
        bulge = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0])
        bulge /= np.linalg.norm(after - before, axis=1)
        if bulge.min() > tolerance:
            break
        corners = np.delete(corners, bulge.argmin(), axis=0)
    return corners, float(hull.volume)


def _is_upside_down(points: Floats, boundary: Indices, head_and_piston: tuple[Indices, Indices]) -> bool:
    """Without names, the head is the end that is mostly flat; if both or neither are, the upper one."""
    z = points[:, 2]
    middle = (z.max() + z.min()) / 2
    if any(len(faces) for faces in head_and_piston):
        head, piston = (z[faces].mean() if len(faces) else middle for faces in head_and_piston)
        return bool(head < piston)
    area = areas_and_centres(points, boundary)[0][:, 2]
    tolerance = FLAT * np.ptp(points[:, :2], axis=0).max()
    top = area[z[boundary].min(axis=1) > z.max() - tolerance].sum()
    bottom = -area[z[boundary].max(axis=1) < z.min() + tolerance].sum()
    return bool(bottom > max(1.02 * top, 0.25 * np.abs(area).sum()))


def _unit(outline: Outline, bore: float, stated: float | None) -> float:
    """A bore may be drawn with its corners on the circle, or with the circle's area."""
    widths = np.array([2 * outline.radius, 2 * math.sqrt(2 * outline.area / outline.angle)])
    fitting = {name: u for name, u in UNITS.items() if np.abs(widths * u / bore - 1).min() < BORE_TOLERANCE}
    if stated is None and fitting:
        return next(iter(fitting.values()))
    if stated is None:
        raise InputError(
            f"it is {widths[0]:.5g} across, which is engine.bore, {1e3 * bore:.5g} mm, in no common unit; "
            "correct engine.bore, or give mesh.unit"
        )
    if np.abs(widths * stated / bore - 1).min() >= BORE_TOLERANCE:
        mend = f'set mesh.unit = "{next(iter(fitting))}"' if fitting else "correct engine.bore or mesh.unit"
        raise InputError(
            f"it is {1e3 * stated * widths[0]:.5g} mm across, but engine.bore is {1e3 * bore:.5g} mm; {mend}"
        )
    return stated
