"""report.html, and its pictures as Matplotlib figures. Everything is drawn from a run's folder alone."""

from enginecfd.report.page import write_report
from enginecfd.report.pictures import draw_cuts, draw_ignition, draw_surfaces, draw_top_views

__all__ = ["draw_cuts", "draw_ignition", "draw_surfaces", "draw_top_views", "write_report"]
