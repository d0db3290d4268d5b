"""Lay a run over a measured trace, and find the inputs that would match its compression.

Usage: python compare_trace.py MEASURED_FILE RUN_FOLDER
"""

import sys

from enginecfd import analysis

measured_file, run_folder = sys.argv[1:]
engine = analysis.load_engine(run_folder)
run = analysis.read_trace(run_folder)

measured = analysis.read_trace(measured_file)
measured = analysis.peg_polytropic(measured, engine, exponent=1.35)  # leave out for an absolute pressure
print(*measured.notes, sep="\n")

comparison = analysis.compare(measured, run)
for key in ("peak_pressure_Pa", "ca50_deg", "work_J"):
    print(
        key, "measured:", comparison.traces[0].figures[key], "run less that:", comparison.differences[0][key]
    )
comparison.plot("overlay.png")

match = analysis.match_compression(measured, engine, run)
print("Run again with load_case(case, overrides), where overrides =", match.overrides)
