"""From rows in a file's order to cycles about firing top dead centre."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from enginecfd.arrays import Floats
from enginecfd.errors import InputError

CYCLE = 720.0
_PEAK_RANGE = (-15.0, 45.0)  # where an engine's pressure peaks, deg after top dead centre


@dataclass
class Record:
    """Samples in the order of a file: a row for each angle, a column for each series of pressure."""

    path: Path
    angle: Floats
    pressure: Floats
    lines: NDArray[np.int64]
    notes: list[str] = field(default_factory=list)

    def keep(self, rows: NDArray | slice) -> None:
        self.angle, self.pressure, self.lines = self.angle[rows], self.pressure[rows], self.lines[rows]

    def straighten(self) -> None:
        """Make the angle rise throughout: undo its wraps, and drop rows that a restart wrote again."""
        if (np.diff(self.angle) < 0).mean() > 0.9:
            self.keep(slice(None, None, -1))
        steps = np.diff(self.angle)
        if (steps == 0).mean() > 0.1 and (np.diff(self.pressure[:, 0])[steps == 0] != 0).any():
            row = int(np.argmax(steps == 0)) + 1
            raise InputError(
                f"{self.path}, line {self.lines[row]}: the angle {self.angle[row]:g} repeats, as many do, "
                "with another pressure. Save angles with more digits, cycles one after another, and no "
                "commas inside numbers that commas part"
            )
        self._refuse_stray_angles(steps)
        self._unwrap(np.flatnonzero(steps < -0.6 * np.ptp(self.angle)) + 1)
        later = np.minimum.accumulate(self.angle[::-1])[::-1]
        current = np.append(self.angle[:-1] < later[1:] - 1e-9, True)
        if (np.diff(self.angle) < -1e-9).any():
            self.notes.append(
                f"the angle steps back, as after a restart: later rows replace {np.sum(~current)} earlier "
                f"ones, from line {self.lines[np.argmin(current)]}"
            )
        self.keep(current)

    def _refuse_stray_angles(self, steps: Floats) -> None:
        """A wrap or a restart goes on from where it lands; a mistyped or misplaced row does not."""
        large = 10 * np.percentile(np.abs(steps), 90)
        around = np.maximum(np.abs(np.append(0, steps[:-1])), np.abs(np.append(steps[1:], 0)))
        stray = (steps < 0) & (around > large)
        stray[[0, -1]] |= steps[[0, -1]] < 0
        stray[-1] &= abs(steps[-1] + CYCLE) > large  # the next cycle's first sample
        if stray.any() or (steps < 0).mean() > 0.05:
            row = int(np.argmax(stray if stray.any() else steps < 0))
            raise InputError(
                f"{self.path}, lines {self.lines[row]} and {self.lines[row + 1]}: the angle goes from "
                f"{self.angle[row]:g} to {self.angle[row + 1]:g}, out of order; mend or sort the rows, or "
                "name another column with --angle-column"
            )

    def _unwrap(self, starts: NDArray[np.int64]) -> None:
        if not len(starts):
            return
        period = CYCLE
        if 350 < np.ptp(self.angle) <= 360:  # an encoder's turns, unless each one holds a compression
            heights = (
                np.maximum.reduceat(self.pressure[:, 0], np.append(0, starts)) - self.pressure[:, 0].min()
            )
            at_wrap = self.pressure[starts, 0].max() - self.pressure[:, 0].min()
            if heights.min() < 0.25 * heights.max() or at_wrap > 0.25 * heights.max():
                period = CYCLE / 2
        self.angle = self.angle + period * np.searchsorted(starts, np.arange(len(self.angle)), side="right")

    def find_top_dead_centre(self) -> float:
        """The multiple of 180 deg beside which the pressure peaks."""
        pressure = self.pressure.mean(axis=1)
        peak = self.angle[pressure.argmax()]
        opposite = pressure[np.abs((self.angle - peak) % CYCLE - CYCLE / 2) < 20] - pressure.min()
        if len(opposite) and opposite.max() > 0.6 * np.ptp(pressure):
            raise InputError(
                f"{self.path}: the pressure peaks every 360 deg, and four-stroke cycles were expected; "
                "give the angle of the firing top dead centre to use with --tdc"
            )
        first_peak = self.angle[0] + (peak - self.angle[0]) % CYCLE
        centre = 180.0 * round(first_peak / 180) + 0.0
        if not _PEAK_RANGE[0] <= first_peak - centre <= _PEAK_RANGE[1]:
            raise InputError(
                f"{self.path}: the pressure peaks at {first_peak:g} deg, which is not just after 0, 180, "
                "360 or "
                f'540; give the angle of firing top dead centre with --tdc "{self.path.name}=ANGLE"'
            )
        return centre

    def cut(self, centre: float) -> tuple[Floats, Floats]:
        """Angles about top dead centre, and the pressure at them with a row for each cycle."""
        angle = self.angle - centre
        step = float(np.percentile(np.diff(angle), 90))
        if np.ptp(angle) < CYCLE + 1.5 * step:
            return _centred(angle, self.pressure.T, step)

        # Cut where the file starts a cycle, unless that is with the valves closed.
        origin = angle[0] if abs(_wrapped(angle[0])) >= 180 else -CYCLE / 2
        number = np.floor((angle - origin + 1e-6) / CYCLE)
        pieces = np.split(np.arange(len(angle)), np.flatnonzero(np.diff(number)) + 1)
        angle = np.round(angle - CYCLE * number, 9)
        spans = np.array([np.ptp(angle[rows]) for rows in pieces])
        whole = [rows for rows, span in zip(pieces, spans, strict=True) if span > spans.max() - 3 * step]
        if partial := np.sum(spans > 0) - len(whole):
            self.notes.append(f"left out {partial} incomplete cycle(s)")
        common = angle[whole[0]]
        cycles = [
            np.interp(common, angle[rows], series[rows]) for rows in whole for series in self.pressure.T
        ]
        return _centred(common, np.array(cycles), step)


def _wrapped(angle: Floats) -> Floats:
    return (angle + CYCLE / 2) % CYCLE - CYCLE / 2


def _centred(angle: Floats, cycles: Floats, step: float) -> tuple[Floats, Floats]:
    """One cycle's angles brought about zero; a whole cycle is wrapped to run from -360 to 360."""
    if np.ptp(angle) < CYCLE - 3 * step:
        return angle - CYCLE * round((angle[0] + angle[-1]) / 2 / CYCLE), np.ascontiguousarray(cycles)
    wrapped, order = np.unique(np.round(_wrapped(angle), 9), return_index=True)
    return wrapped, cycles[:, order]
