"""An orthographic camera's picture of triangles and parcels, and its colours."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from enginecfd._ext.report.raster import colour, dot, paint
from enginecfd.arrays import Floats, Indices, Singles
from enginecfd.mesh.cells import indices, turned
from enginecfd.report.palettes import colours_of

Pixels = NDArray[np.uint8]

PARCEL_COLOURS = ("#3ddc84", "#38c6f4", "#ff8ad8", "#b39dff")  # by injector; none is in a colour scale
PARCEL_WIDTH = 1 / 290  # of the picture's
PARCEL_OPACITY = 0.6
NO_VALUE = "#e8e8e8"


def _ink(name: str) -> Pixels:
    return np.frombuffer(bytes.fromhex(name.removeprefix("#")), np.uint8)


@cache
def _table(palette: str) -> Pixels:
    return np.vstack([colours_of(palette), _ink(NO_VALUE)])


@dataclass(frozen=True)
class Scale:
    """The colours of a field."""

    field: str
    label: str
    low: float
    high: float
    palette: str

    def colours(self, count: int) -> Pixels:
        """At even steps from `low` to `high`."""
        return _table(self.palette)[(np.linspace(0, 255, count) + 0.5).astype(int)]


@dataclass(frozen=True, eq=False)
class Camera:
    """Looks at `origin`, with the unit vectors `right` and `up`, and sees from `left` to `top` metres."""

    origin: Floats
    right: Floats
    up: Floats
    extent: tuple[float, float, float, float]  # left, right, bottom, top

    @cached_property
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
        corner = [-density * left, density * top, 0] - axes @ camera.origin
        return (turned(axes, -turn) @ points.T + corner[:, None]).T

    def paint(self, projected: Floats, *values: np.ndarray, triangles: Indices | None = None) -> None:
        """Paint triangles of these vertices; by default each three in a row."""
        rows = np.arange(len(projected)).reshape(-1, 3) if triangles is None else triangles
        paint(rows_of(projected, *values), indices(rows), self._all)

    def picture(self, values: Singles, scale: Scale, background: str, light: Singles | None = None) -> Pixels:
        """The colours of `values` where something was painted, dimmed where `light` is under 1."""
        table = _table(scale.palette)
        return colour(values, scale.low, scale.high, table, self.nearness, _ink(background), light)

    def with_parcels(
        self, pixels: Pixels, positions: Floats, injectors: Indices, hidden: bool
    ) -> Image.Image:
        """The picture dotted with parcels; with `hidden`, not those behind what was painted."""
        size, projected = max(round(PARCEL_WIDTH * pixels.shape[1]), 1), rows_of(self.project(positions))
        for injector in np.flatnonzero(np.bincount(injectors)).tolist():
            own, ink = projected.compress(injectors == injector, axis=0), _ink(parcel_colour(injector))
            dot(pixels, own, size, ink, PARCEL_OPACITY, self.nearness if hidden else None)
        return Image.fromarray(pixels)


def rows_of(vectors: Floats, *values: np.ndarray) -> Floats:
    """Columns side by side, as the kernels take them."""
    return np.stack(
        [*vectors.T, *values], axis=1, out=np.empty((len(vectors), vectors.shape[1] + len(values)))
    )


def parcel_colour(injector: int) -> str:
    return PARCEL_COLOURS[injector % len(PARCEL_COLOURS)]
