"""Read a pressure trace from whatever file a test bed or another code wrote, or from a run's folder."""

from os import PathLike
from pathlib import Path

import numpy as np

from enginecfd.analysis import channels
from enginecfd.analysis.cycles import Record
from enginecfd.analysis.headings import ANGLE_UNITS, PRESSURE_UNITS, TIME_UNITS, unit_in
from enginecfd.analysis.runs import read_run
from enginecfd.analysis.table import Table, read_table
from enginecfd.analysis.trace import Trace
from enginecfd.arrays import Floats
from enginecfd.errors import InputError

_FEWEST_ROWS = 20
_WIDEST_GAP = 15.0  # deg


def read_trace(
    path: str | PathLike[str],
    *,
    unit: str | None = None,
    tdc: float | None = None,
    pressure_column: str | int | None = None,
    angle_column: str | int | None = None,
    angle_unit: str | None = None,
    speed: float | None = None,
    sheet: str | None = None,
) -> Trace:
    """The trace in a text file, a workbook or a run's folder. Its `notes` say what was assumed.

    The keywords settle what a file leaves open: the pressure's `unit`; `tdc`, the angle column's value at
    firing top dead centre; columns by name or by number from 1; `angle_unit` (deg, rad, btdc, s, ms or us);
    the `speed` in rpm that turns a time into an angle; and a workbook's `sheet`.
    """
    path = Path(path)
    if path.is_dir():
        return read_run(path)
    table = read_table(path, sheet)
    across = (
        channels.angle_column(table)
        if angle_column is None
        else channels.chosen_columns(table, angle_column)[0]
    )
    columns = (
        channels.pressure_columns(table, across)
        if pressure_column is None
        else channels.chosen_columns(table, pressure_column)
    )
    warnings: list[str] = []
    record = _record(table, across, columns, warnings)
    degrees = _degrees_per_unit(table, across, record, angle_unit, speed, tdc)
    record.angle = record.angle * degrees
    record.straighten()
    centre = record.find_top_dead_centre() if tdc is None else tdc * degrees
    angle, cycles = record.cut(centre)
    _check_shape(path, angle, cycles)

    if unit is None:
        unit, source = channels.pressure_unit(table, columns[0], angle, cycles.mean(axis=0))
    else:
        unit, source = _given_unit(path, unit, "--unit", PRESSURE_UNITS), "as given"
        if (headed := table.headings[columns[0]].unit) in PRESSURE_UNITS and headed != unit:
            warnings.append(f"the header says {headed}, but --unit says {unit}")
    cycles = cycles * PRESSURE_UNITS[unit]
    if not 2e5 < (peak := cycles.mean(axis=0).max()) < 600e5:
        raise InputError(
            f"{path}: in {unit} ({source}), {table.label(columns[0])} peaks at {peak / 1e5:.4g} bar, which "
            "is not an engine's; check its decimal marks, or use --unit or --pressure-column"
        )
    if table.headings[columns[0]].is_gauge:
        warnings.append("the header says that this is gauge pressure; make it absolute with --peg")

    where = table.label(columns[0]) + (f" to {table.label(columns[-1])}" if len(columns) > 1 else "")
    notes = [
        *table.notes,
        f"angle from {table.label(across)}; firing top dead centre at {centre + 0.0:g} deg "
        + ("(assumed from the pressure's peak; --tdc overrides)" if tdc is None else "(as given)"),
        f"pressure from {where}, in {unit} ({source})",
        *record.notes,
    ]
    if len(cycles) > 1:
        notes.append(f"{len(cycles)} cycles, {'in columns' if len(columns) > 1 else 'end to end'}")
    return Trace(path.name, angle, cycles, tuple(notes), tuple(warnings))


def _record(table: Table, across: int, columns: list[int], warnings: list[str]) -> Record:
    """The rows that have an angle and a pressure."""
    for column in (across, *columns):
        if column in table.unreadable:
            raise table.not_a_number(column)
    record = Record(table.path, table.values[:, across], table.values[:, columns], table.lines)
    complete = np.isfinite(record.angle) & np.isfinite(record.pressure).all(axis=1)
    if not complete.all():
        warnings.append(
            f"left out {np.sum(~complete)} row(s) with an empty cell, first line "
            f"{table.lines[complete.argmin()]}"
        )
        record.keep(complete)
    if len(record.angle) < _FEWEST_ROWS:
        raise InputError(
            f"{table.path}: {len(record.angle)} rows of numbers are too few for a pressure trace"
        )
    return record


def _given_unit(path: Path, text: str, option: str, known: dict[str, float]) -> str:
    if (unit := unit_in(text)) not in known:
        raise InputError(f'{path}: {option} "{text}" is not one of {", ".join(known)}')
    return unit


def _degrees_per_unit(
    table: Table, column: int, record: Record, given: str | None, speed: float | None, tdc: float | None
) -> float:
    heading = table.headings[column]
    known = ANGLE_UNITS | TIME_UNITS
    unit = _given_unit(table.path, given, "--angle-unit", known) if given else heading.unit
    if unit not in known:
        if np.ptp(record.angle) < 30:
            raise InputError(
                f"{table.path}: {table.label(column)} spans only {np.ptp(record.angle):.3g} and names no "
                f"unit; give it with --angle-unit ({', '.join(known)})"
            )
        unit = "deg"
        if heading.says(channels.TIME):
            table.notes.append(
                "took the time for crank degrees, as OpenFOAM writes them; --angle-unit overrides"
            )
    if unit in ANGLE_UNITS:
        return ANGLE_UNITS[unit]
    if speed is None or tdc is None:
        raise InputError(
            f"{table.path}: {table.label(column)} is a time; give the engine's --speed, and the time of "
            f"firing top dead centre in {unit} with --tdc"
        )
    table.notes.append(f"turned time in {unit} into crank angle at a steady {speed:g} rpm")
    return 6 * speed * TIME_UNITS[unit]


def _check_shape(path: Path, angle: Floats, cycles: Floats) -> None:
    """Refuse what no cylinder does: the last guard against a wrong column, angle or number."""
    pressure = cycles.mean(axis=0)
    peak = pressure.argmax()
    if len(angle) < _FEWEST_ROWS or not angle[0] < 0 < angle[-1] or not -60 < angle[peak] < 90:
        raise InputError(
            f"{path}: the trace runs from {angle[0]:g} to {angle[-1]:g} deg after top dead centre and "
            f"peaks at {angle[peak]:g}; check --tdc, --angle-unit and --pressure-column"
        )
    gaps = np.where((angle[1:] > -90) & (angle[:-1] < 90), np.diff(angle), 0)
    if gaps.max() > _WIDEST_GAP:
        raise InputError(
            f"{path}: there are no samples between {angle[gaps.argmax()]:g} and "
            f"{angle[gaps.argmax() + 1]:g} deg after top dead centre; restore the missing rows"
        )
    height = np.ptp(np.percentile(cycles, [1, 99]))
    steps = np.diff(cycles, axis=1)
    spikes = np.where(steps[:, 1:] * steps[:, :-1] < 0, np.minimum(abs(steps[:, 1:]), abs(steps[:, :-1])), 0)
    if spikes.max() > 0.5 * height or height == 0:
        cycle, row = np.unravel_index(spikes.argmax(), spikes.shape)
        raise InputError(
            f"{path}: the pressure is flat or leaps: "
            f"{', '.join(f'{p:g}' for p in cycles[cycle, row : row + 3])} about {angle[row + 1]:g} deg "
            "after top dead centre; mend that value, or check --pressure-column"
        )
    if np.ptp(pressure[np.abs(angle) < 60]) < 0.3 * abs(pressure[peak]) and angle[0] < -60:
        raise InputError(
            f"{path}: the pressure hardly rises towards top dead centre; check --pressure-column and "
            "--angle-unit"
        )
