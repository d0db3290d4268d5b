"""The three ways to look at a snapshot: a cut, a view from above, and an iso-surface."""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from enginecfd.arrays import Floats, Indices
from enginecfd.mesh.cells import SIDES, turned
from enginecfd.report.canvas import Camera, Canvas, Scale
from enginecfd.report.level_sets import crossed_cells, level_set
from enginecfd.report.snapshot import Snapshot, side_areas

METAL, PAPER = "#d5d9de", "#ffffff"
OFF_PLANE = 1e-5  # of the view's width; a cut exactly along faces or a sector's side would be ragged
PARCEL_SLAB = 0.025  # of the view's width, on each side of a cut
WEDGE_COPIES = 30
WALL_GREY, SHADES = 232, 64
AMBIENT = 0.5  # the brightness of what faces away from the light


@dataclass(frozen=True, eq=False)
class View:
    """What a picture shows, and from where."""

    title: str
    caption: str
    camera: Camera
    scale: Scale

    def render(self, snapshot: Snapshot, width: int) -> Image.Image:
        raise NotImplementedError


def _halves(faces: Indices) -> Indices:
    return faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


class Cut(View):
    """The field in the camera's plane, with the parcels near it."""

    def render(self, snapshot: Snapshot, width: int) -> Image.Image:
        canvas, span = Canvas(self.camera, width, 1), self.camera.extent[1] - self.camera.extent[0]
        values = snapshot.at_nodes(self.scale.field)
        towards = self.camera.towards
        holds_axis = max(abs(towards[2]), abs(towards @ self.camera.origin) / span) < OFF_PLANE
        if holds_axis and snapshot.is_axisymmetric:  # the cut is then the wedge's own side, twice
            across = np.outer(np.hypot(*snapshot.points.T[:2]), [-towards[1], towards[0], 0])
            triangles = _halves(snapshot.periodic_side())
            for sign in (1, -1):
                points = sign * across + snapshot.points * [0, 0, 1]
                canvas.paint(canvas.project(points), values, triangles=triangles)
        else:
            for turn in snapshot.turns():
                projected = canvas.project(snapshot.points, turn)
                behind = projected[:, 2] - OFF_PLANE * span
                vertices = level_set(snapshot.cells, behind, np.column_stack([projected, values]))
                canvas.paint(vertices.reshape(-1, 4))
        image = canvas.picture(self.scale.colours(canvas.layers[0]), METAL)
        positions, injectors = snapshot.whole_parcels()
        projected = canvas.project(positions)
        near = np.abs(projected[:, 2]) < PARCEL_SLAB * span
        if snapshot.copies >= WEDGE_COPIES:  # the slab holds many copies of each, which would streak
            near &= np.abs(projected[:, 2]) <= np.hypot(*positions.T[:2]) * np.sin(np.pi / snapshot.copies)
        canvas.add_parcels(image, projected[near], injectors[near], hidden=False)
        return image


class Highest(View):
    """The field's highest value along each line of sight, with all parcels."""

    def render(self, snapshot: Snapshot, width: int) -> Image.Image:
        canvas, values = Canvas(self.camera, width, 0), snapshot.at_nodes(self.scale.field)
        triangles = _halves(snapshot.faces[0])
        for turn in snapshot.turns():
            # With the value for its nearness, the depth buffer keeps the highest.
            canvas.paint(canvas.project(snapshot.points, turn)[:, :2], values, triangles=triangles)
        image = canvas.picture(self.scale.colours(canvas.nearness), PAPER)
        positions, injectors = snapshot.whole_parcels()
        canvas.add_parcels(image, canvas.project(positions), injectors, hidden=False)
        return image


@dataclass(frozen=True, eq=False)
class Surface(View):
    """Where the field `of` equals `level`, coloured by the scale's, before the chamber's far walls."""

    of: str
    level: float

    def render(self, snapshot: Snapshot, width: int) -> Image.Image:
        canvas = Canvas(self.camera, width, 3)  # the value, the brightness, and 1 on the surface
        light = self.camera.towards + 0.5 * self.camera.up - 0.4 * self.camera.right
        light /= np.linalg.norm(light)
        points, normals, values = np.split(self.triangles(snapshot).reshape(-1, 7), [3, 6], axis=1)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
        walls, inward = snapshot.walls()
        for turn in snapshot.turns():
            own_light, own_eye = turned(np.array([light, self.camera.towards]), -turn)
            far = inward @ own_eye > 0
            corners = snapshot.points[_halves(walls[far]).ravel()]
            lit, nothing = np.repeat(np.abs(inward[far] @ own_light), 6), np.zeros(len(corners))
            canvas.paint(canvas.project(corners, turn), nothing, lit, nothing)
            canvas.paint(
                canvas.project(points, turn), values, np.abs(normals @ own_light), np.ones(len(points))
            )

        value, lit, is_surface = canvas.layers
        table = np.vstack([self.scale.table(), np.full(3, WALL_GREY)])
        shaded = np.multiply.outer(np.linspace(AMBIENT, 1, SHADES), table).astype(np.uint8).reshape(-1, 3)
        rows = np.where(is_surface > 0.5, self.scale.steps(value), np.int16(len(table) - 1))
        rows += len(table) * (lit * (SHADES - 1) + 0.5).astype(np.int16)
        image = canvas.picture(shaded.take(rows, axis=0, mode="clip"), PAPER)
        positions, injectors = snapshot.whole_parcels()
        canvas.add_parcels(image, canvas.project(positions), injectors, hidden=True)
        return image

    def triangles(self, snapshot: Snapshot) -> Floats:
        """Three rows for each triangle in the mesh's own part: position, normal and the scale's value."""
        excess = snapshot.at_nodes(self.of) - self.level
        cells = crossed_cells(snapshot.cells, excess)
        areas = side_areas(snapshot.points, cells)
        handed = np.sign(np.einsum("cfk,cfk->c", areas, snapshot.points[cells[:, SIDES]].sum(axis=2)))
        gradients = np.einsum("c,cf,cfk->ck", handed, excess[cells[:, SIDES]].mean(axis=2), areas)
        normals = [np.bincount(cells.ravel(), np.repeat(part, 8), len(excess)) for part in gradients.T]
        carried = np.column_stack([snapshot.points, *normals, snapshot.at_nodes(self.scale.field)])
        return level_set(cells, excess, carried)
