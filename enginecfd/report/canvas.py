"""An orthographic camera's picture of triangles and parcels, and its colours."""

from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import NDArray
from PIL import Image

from enginecfd._ext.report.raster import paint
from enginecfd.arrays import Floats, Indices
from enginecfd.mesh.cells import indices, turned

Pixels = NDArray[np.uint8]

PARCEL_COLOURS = ("#3ddc84", "#38c6f4", "#ff8ad8", "#b39dff")  # by injector; none is in a colour scale
PARCEL_WIDTH = 1 / 290  # of the picture's
PARCEL_OPACITY = 0.6


@dataclass(frozen=True)
class Scale:
    """The colours of a field."""

    field: str
    label: str
    low: float
    high: float
    palette: str

    def table(self) -> Pixels:
        """256 colours, from `low` to `high`."""
        return mpl.colormaps[self.palette](np.arange(256), bytes=True)[:, :3]

    def steps(self, values: NDArray[np.floating]) -> Pixels:
        """Each value's row in the table."""
        low, factor = float(self.low), float(255 / (self.high - self.low))
        return np.clip((values - low) * factor + 0.5, 0, 255).astype(np.uint8)

    def colours(self, values: NDArray[np.floating]) -> Pixels:
        return self.table().take(self.steps(values), axis=0)


@dataclass(frozen=True, eq=False)
class Camera:
    """Looks at `origin`, with the unit vectors `right` and `up`, and sees from `left` to `top` metres."""

    origin: Floats
    right: Floats
    up: Floats
    extent: tuple[float, float, float, float]  # left, right, bottom, top

    @property
    def towards(self) -> Floats:
        """The direction from the scene to the camera."""
        return np.cross(self.right, self.up)

    @property
    def aspect(self) -> float:
        """Height over width."""
        left, right, bottom, top = self.extent
        return (top - bottom) / (right - left)


class Canvas:
    """`nearness` is -inf where nothing has been painted; `layers` hold the values of what is nearest."""

    def __init__(self, camera: Camera, width: int, n_values: int) -> None:
        self.camera = camera
        self._all = np.zeros((1 + n_values, max(round(width * camera.aspect), 1), width), np.float32)
        self.nearness, self.layers = self._all[0], self._all[1:]
        self.nearness[:] = -np.inf

    def project(self, points: Floats, turn: float = 0.0) -> Floats:
        """The column and row in pixels, and the nearness in metres, of points once turned about z."""
        camera = self.camera
        left, right, _, top = camera.extent
        density = self.nearness.shape[1] / (right - left)
        axes = np.array([density * camera.right, -density * camera.up, camera.towards])
        return points @ turned(axes, -turn).T - axes @ camera.origin + [-density * left, density * top, 0]

    def paint(self, projected: Floats, *values: Floats, triangles: Indices | None = None) -> None:
        """Paint triangles of these vertices; by default each three in a row."""
        rows = np.arange(len(projected)).reshape(-1, 3) if triangles is None else triangles
        paint(np.column_stack([projected, *values]), indices(rows), self._all)

    def picture(self, colours: Pixels, background: str) -> Image.Image:
        """`colours` where something was painted."""
        image = Image.new("RGB", self.nearness.shape[::-1], background)
        image.paste(Image.fromarray(colours), mask=Image.fromarray(np.isfinite(self.nearness)))
        return image

    def add_parcels(self, image: Image.Image, projected: Floats, injectors: Indices, hidden: bool) -> None:
        """Dot the image with parcels; with `hidden`, not those behind what was painted."""
        height, width = self.nearness.shape
        size = max(round(PARCEL_WIDTH * width), 1)
        column, row = np.floor(projected[:, :2] - (size - 1) / 2).astype(int).T
        seen = (column >= 0) & (column <= width - size) & (row >= 0) & (row <= height - size)
        if hidden:
            seen[seen] = projected[seen, 2] > self.nearness[row[seen], column[seen]]
        dot = np.add.outer(width * np.arange(size), np.arange(size)).ravel()
        for injector in np.unique(injectors[seen]):
            pixels = np.add.outer((width * row + column)[seen & (injectors == injector)], dot)
            covered, counts = np.unique(pixels, return_counts=True)
            mask = np.zeros(height * width, np.uint8)
            mask[covered] = 255 * (1 - (1 - PARCEL_OPACITY) ** counts)
            colour = tuple(round(255 * part) for part in to_rgb(parcel_colour(injector)))
            image.paste(colour, mask=Image.fromarray(mask.reshape(height, width)))


def parcel_colour(injector: int) -> str:
    return PARCEL_COLOURS[injector % len(PARCEL_COLOURS)]
