"""Corrections to a measured trace. Each returns a new trace whose notes say what was done."""

from dataclasses import replace

import numpy as np

from enginecfd.analysis.compression import modelled_loss_angle
from enginecfd.analysis.engine import Engine
from enginecfd.analysis.release import closed_period, is_motored, peak_centre
from enginecfd.analysis.trace import Trace
from enginecfd.analysis.working_gas import TYPICAL_EXPONENT
from enginecfd.arrays import Floats
from enginecfd.errors import InputError

TYPICAL_LOSS_ANGLE = 0.7  # deg
_PEG_WINDOW = 5.0  # deg either side
_POLYTROPIC_WINDOW = (-110.0, -50.0)


def shift(trace: Trace, degrees: float) -> Trace:
    """Move the trace later by so many degrees."""
    note = f"shifted by {degrees:+.2f} deg"
    return replace(trace, angle=np.round(trace.angle + degrees, 9), notes=(*trace.notes, note))


def tdc_offset(motored: Trace, engine: Engine | None = None, loss_angle: float | None = None) -> float:
    """The `shift` that corrects top dead centre, from a motored trace taken with the same encoder, deg.

    Wall loss brings the motored peak a `loss_angle` before top dead centre. Unless given, that is modelled
    where the engine and its speed are known, and is otherwise 0.7 deg.
    """
    if not is_motored(motored):
        raise InputError(
            f"{motored.name}: this is not a motored trace, as it is not symmetric about its peak"
        )
    if loss_angle is None:
        loss_angle = modelled_loss_angle(motored, engine) if engine and engine.speed else TYPICAL_LOSS_ANGLE
    return -loss_angle - peak_centre(motored)


def _raised(trace: Trace, offsets: Floats, how: str) -> Trace:
    note = f"pegged each cycle {how}: {offsets.mean() / 1e5:+.3f} bar on average"
    warnings = tuple(warning for warning in trace.warnings if "--peg" not in warning)
    return replace(
        trace, cycles=trace.cycles + offsets[:, None], notes=(*trace.notes, note), warnings=warnings
    )


def peg(trace: Trace, pressure: float, angle: float = -180.0) -> Trace:
    """Offset each cycle so that its mean within 5 deg of `angle` is `pressure`, Pa."""
    if not trace.covers(angle, angle):
        raise InputError(
            f"{trace.name}: it starts at {trace.angle[0]:g} deg and ends at {trace.angle[-1]:g}, so it "
            "cannot "
            f'be pegged at {angle:g}; name another angle, as in --peg "1.2 bar at -140"'
        )
    reach = max(0.0, min(_PEG_WINDOW, angle - trace.angle[0], trace.angle[-1] - angle))
    level = trace.resampled(np.linspace(angle - reach, angle + reach, 201)).cycles.mean(axis=1)
    return _raised(trace, pressure - level, f"to {pressure / 1e5:g} bar at {angle:g} deg")


def peg_polytropic(trace: Trace, engine: Engine, exponent: float = TYPICAL_EXPONENT) -> Trace:
    """Offset each cycle so that p V^exponent is constant, in least squares, from -110 to -50 deg."""
    start, end = max(closed_period(trace, engine)[0], _POLYTROPIC_WINDOW[0]), _POLYTROPIC_WINDOW[1]
    if end - start < 20:
        raise InputError(f"{trace.name}: polytropic pegging needs the compression from -70 deg or earlier")
    part = trace.between(start, end)
    shape = (engine.volume(start) / engine.volume(part.angle)) ** exponent
    offsets = -np.polyfit(shape, part.cycles.T, 1)[1]
    return _raised(trace, offsets, f"to a polytropic exponent of {exponent:g} from {start:g} to {end:g} deg")


def smooth(trace: Trace, period: float) -> Trace:
    """Remove waves shorter than `period` degrees, with no lag: a Butterworth filter run both ways."""
    from scipy.signal import butter, sosfiltfilt

    even = trace.evenly_sampled()
    step = float(np.diff(even.angle).mean())
    if not 2 * step < period <= 30:
        raise InputError(
            f"{trace.name}: the filter's period, {period:.3g} deg, must be over twice the trace's step of "
            f"{step:.3g} deg, and at most 30 deg"
        )
    padding = min(len(even.angle) - 1, round(5 * period / step))
    cycles = sosfiltfilt(butter(4, 2 * step / period, output="sos"), even.cycles, padlen=padding)
    note = f"filtered out waves shorter than {period:.3g} deg, with no phase shift"
    return replace(even, cycles=cycles, notes=(*trace.notes, note))
