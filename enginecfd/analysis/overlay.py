"""The picture of a comparison."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from enginecfd.analysis.compression import Match
from enginecfd.analysis.figures import Analysis
from enginecfd.analysis.trace import Trace

_COLOURS = ("#222222", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's


def draw_overlay(analyses: Sequence[Analysis], match: Match | None = None) -> Figure:
    """Pressure with its spread and its difference from the first trace; heat release where it is known."""
    with mpl.rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}):
        has_heat, has_others = analyses[0].heat is not None, len(analyses) > 1 or match is not None
        rows = [["pressure", "rate"], ["difference" if has_others else "pressure", "heat"]]
        figure = Figure(figsize=(12 if has_heat else 8, 6.75), layout="constrained")
        layout: list[Any] = [row[: 1 + has_heat] for row in rows]
        axes = figure.subplot_mosaic(layout, height_ratios=(2, 1))
        wide, close = _ranges(analyses)
        reference = analyses[0].trace
        legend = []
        for place, one in enumerate(analyses):
            colour, trace = _COLOURS[place % len(_COLOURS)], _shown(one.trace, wide)
            legend.append(_draw_pressure(axes["pressure"], trace, colour))
            if place:
                rows_shared = (trace.angle >= reference.angle[0]) & (trace.angle <= reference.angle[-1])
                difference = (trace.pressure - reference.at(trace.angle))[rows_shared] / 1e5
                axes["difference"].plot(trace.angle[rows_shared], difference, color=colour, linewidth=1.2)
            elif has_others:
                band = trace.spread / 1e5
                axes["difference"].fill_between(
                    trace.angle, -band, band, color=colour, alpha=0.2, linewidth=0
                )
            if one.heat:
                _draw_heat(axes["rate"], axes["heat"], one, colour, close)
        if match:
            style: dict[str, Any] = {"color": _COLOURS[3], "linestyle": "--", "linewidth": 1.4}
            (line,) = axes["pressure"].plot(match.angle, match.fitted / 1e5, **style)
            axes["difference"].plot(match.angle, (match.fitted - reference.at(match.angle)) / 1e5, **style)
            legend.append((line, "matched compression"))

        labels = {
            "pressure": "Pressure, bar",
            "difference": "Difference, bar",
            "rate": "Apparent heat release rate, J/deg",
            "heat": "Cumulative, J",
        }
        for name, panel in axes.items():
            panel.set(ylabel=labels[name], xlim=close if name in ("rate", "heat") else wide)
            panel.grid(alpha=0.25)
            if name in rows[1]:
                panel.set_xlabel("Crank angle after top dead centre, deg")
        if any(one.heat and one.heat.burn for one in analyses):
            axes["heat"].text(
                0.98, 0.12, "dots: CA10, CA50, CA90", ha="right", transform=axes["heat"].transAxes
            )
        axes["pressure"].set_ylim(bottom=0)
        handles, names = zip(*legend, strict=True)
        figure.legend(handles, names, loc="outside upper center", ncols=2, frameon=False)
    return figure


def _ranges(analyses: Sequence[Analysis]) -> tuple[tuple[float, float], tuple[float, float]]:
    """The angles shown for pressure, and the closer view of the burn."""
    first = min(one.trace.angle[0] for one in analyses)
    last = max(one.trace.angle[-1] for one in analyses)
    wide = (max(first, -60.0), min(last, 90.0)) if last > -30 else (first, last)
    starts = [angle for one in analyses if (angle := one.figures["ignition_deg"]) is not None]
    ends = [angle for one in analyses if (angle := one.figures["ca90_deg"]) is not None]
    return wide, (min(*starts, 0) - 15, max(*ends, 10) + 20) if starts else wide


def _shown(trace: Trace, angles: tuple[float, float]) -> Trace:
    rows = (trace.angle >= angles[0] - 5) & (trace.angle <= angles[1] + 5)
    return Trace(trace.name, trace.angle[rows], trace.cycles[:, rows])


def _draw_pressure(panel: Axes, trace: Trace, colour: str) -> tuple[object, str]:
    """Draws a trace, and returns its entry in the legend."""
    mean, spread = trace.pressure / 1e5, trace.spread / 1e5
    (line,) = panel.plot(trace.angle, mean, color=colour, linewidth=1.4)
    if len(trace.cycles) == 1:
        return line, trace.name
    band = panel.fill_between(trace.angle, mean - spread, mean + spread, color=colour, alpha=0.2, linewidth=0)
    return (band, line), f"{trace.name} ({len(trace.cycles)} cycles, ± 1 standard deviation)"


def _draw_heat(rate: Axes, total: Axes, one: Analysis, colour: str, angles: tuple[float, float]) -> None:
    heat = one.heat
    assert heat
    rows = (heat.angle >= angles[0]) & (heat.angle <= angles[1])
    cumulative = heat.cumulative - (heat.cumulative[heat.burn][0] if heat.burn else 0.0)
    rate.plot(heat.angle[rows], heat.rate[rows], color=colour, linewidth=1.2)
    if heat.rate_spread is not None:
        low, high = (heat.rate - heat.rate_spread)[rows], (heat.rate + heat.rate_spread)[rows]
        rate.fill_between(heat.angle[rows], low, high, color=colour, alpha=0.2, linewidth=0)
    total.plot(heat.angle[rows], cumulative[rows], color=colour, linewidth=1.4)
    if heat.burn:
        marks = np.array([heat.angle_of(share) for share in (0.1, 0.5, 0.9)])
        total.plot(marks, np.interp(marks, heat.angle, cumulative), "o", color=colour, markersize=4)
