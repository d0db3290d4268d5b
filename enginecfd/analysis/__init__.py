"""Read, prepare, analyse and compare cylinder pressure traces, measured or simulated."""

from enginecfd.analysis.comparison import Comparison, compare
from enginecfd.analysis.compression import Match, match_compression
from enginecfd.analysis.engine import Engine, load_engine
from enginecfd.analysis.figures import Analysis, analyse
from enginecfd.analysis.prepare import peg, peg_polytropic, shift, smooth, tdc_offset
from enginecfd.analysis.reading import read_trace
from enginecfd.analysis.trace import Trace

__all__ = [
    "Analysis",
    "Comparison",
    "Engine",
    "Match",
    "Trace",
    "analyse",
    "compare",
    "load_engine",
    "match_compression",
    "peg",
    "peg_polytropic",
    "read_trace",
    "shift",
    "smooth",
    "tdc_offset",
]
