"""A plan of the cylinder that shows which spray ignites when."""

import math

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Circle, Wedge

from enginecfd.report.canvas import parcel_colour
from enginecfd.results.result import Result

UNLIT = "#c9ced4"
MOST_LABELLED = 16  # holes of one injector


def _span(angles: list[float]) -> str:
    ends = dict.fromkeys(f"{bound(angles):z.1f}°" for bound in (min, max) if angles)
    return " to ".join(ends) or "unlit"


def draw_holes(axes: Axes, result: Result) -> None:
    """Each hole as a ray along its azimuth. Those of the last injector to light get colours and labels."""
    case = result.case
    assert case.engine
    radius = 1e3 * case.engine.bore / 2
    holes = [
        [one for one in result.summary["holes"] if one["injector"] == its.name] for its in case.injectors
    ]
    angles = [[one["ignition_deg"] for one in own if one["ignition_deg"] is not None] for own in holes]
    latest = max(range(len(holes)), key=lambda n: (max(angles[n], default=-math.inf), len(holes[n])))
    low, high = min(angles[latest], default=0.0), max(angles[latest], default=0.0)
    palette = ListedColormap(mpl.colormaps["YlOrRd_r"](np.linspace(0.05, 0.8, 128)))
    colours = ScalarMappable(Normalize(low, max(high, low + 1)), palette)

    axes.add_patch(Circle((0, 0), radius, facecolor="#f4f5f7", edgecolor="#555555", linewidth=1.2))
    for number, (injector, own) in enumerate(zip(case.injectors, holes, strict=True)):
        nozzle, is_latest = 1e3 * np.array(injector.position[:2]), number == latest
        for hole in own:
            azimuth, angle = hole["azimuth_deg"], hole["ignition_deg"]
            way = np.array([math.cos(math.radians(azimuth)), math.sin(math.radians(azimuth))])
            to_wall = math.sqrt(max((nozzle @ way) ** 2 + radius**2 - nozzle @ nozzle, 0)) - nozzle @ way
            length = 0.92 * to_wall if is_latest else min(0.3 * radius, 0.7 * to_wall)
            lit = colours.to_rgba(angle) if is_latest and angle is not None else parcel_colour(number)
            half, order = min(9, 120 / len(own)), 2 if is_latest else 3
            ray = Wedge(tuple(nozzle), length, azimuth - half, azimuth + half, zorder=order)
            axes.add_patch(ray).set(facecolor=UNLIT if angle is None else lit, edgecolor="white", lw=0.7)
            if is_latest and len(own) <= MOST_LABELLED:
                x, y = nozzle + way * (to_wall + 0.17 * radius)
                axes.text(x, y, "unlit" if angle is None else f"{angle:z.1f}°", ha="center", va="center")
        axes.plot(*nozzle, "o", color=parcel_colour(number), markeredgecolor="#222222", zorder=4)
    labels = [
        f"{one.name[:20]}: {one.fuel}, {_span(own)}" for one, own in zip(case.injectors, angles, strict=True)
    ]
    axes.legend(axes.lines, labels, loc="upper center", bbox_to_anchor=(0.5, 0.02))
    axes.set(xlim=(-1.3 * radius, 1.3 * radius), ylim=(-1.25 * radius, 1.25 * radius), aspect="equal")
    axes.set_axis_off()
    if high > low:
        axes.figure.colorbar(colours, ax=axes, shrink=0.75, label="Ignition (deg after top dead centre)")
