"""The command line's options for files: each is for all of them, or as FILE=VALUE for one."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from enginecfd.analysis import prepare
from enginecfd.analysis.engine import Engine
from enginecfd.analysis.reading import read_trace
from enginecfd.analysis.release import peak_centre
from enginecfd.analysis.trace import Trace
from enginecfd.case.limits import require_within
from enginecfd.case.units import parse_angle, parse_quantity, parse_speed, split_quantity
from enginecfd.errors import InputError

T = TypeVar("T")


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _parsed(option: str, text: str, parse: Callable[[str], T]) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(f'{_flag(option)} "{text}": {error}') from None


class FileOptions:
    """Options as typed, by name; `prepared` applies them to one of the files."""

    def __init__(
        self,
        files: Sequence[Path],
        engine: Engine | None,
        speed: str | None,
        given: Mapping[str, list[str] | None],
    ) -> None:
        self.engine = engine
        self.speed = engine.speed if engine else None
        if speed is not None:
            self.speed = _parsed(
                "speed", speed, lambda text: require_within(parse_speed(text), 30, 25000, "rpm")
            )
        self.files = list(files)
        self.values: dict[tuple[str, Path | None], str] = {}
        for option in sorted(given, key=lambda option: option != "motored"):  # it adds files
            for text in given[option] or ():
                self._add(option, text)
        if given.get("loss_angle") and not given.get("motored"):
            raise InputError("--loss-angle belongs to --motored; give a motored trace, or use --shift")

    def _add(self, option: str, text: str) -> None:
        if not self.files:
            raise InputError(f"{_flag(option)} is for trace files, and only runs were given; remove it")
        owners: list[Path | None] = [None]
        value = text
        for split in re.finditer("=", text):
            name = Path(text[: split.start()])
            if named := [file for file in self.files if name in (file, Path(file.name))]:
                owners, value = list(dict.fromkeys(named)), text[split.end() :]
                break
        else:
            if "=" in text and option not in ("motored", "sheet", "pressure_column", "angle_column"):
                raise InputError(
                    f'{_flag(option)} "{text}": no file compared is called {text.rpartition("=")[0]}'
                )
        for owner in owners:
            if (option, owner) in self.values:
                raise InputError(
                    f'{_flag(option)} is given twice; write "FILE={value}" to give it for one file'
                )
            self.values[option, owner] = value
        if option == "motored":
            self.files.append(Path(value))

    def _get(self, option: str, path: Path, parse: Callable[[str], Any] = str) -> Any:
        text = self.values.get((option, path), self.values.get((option, None)))
        return None if text is None else _parsed(option, text, parse)

    def _read(self, path: Path) -> Trace:
        named = ("unit", "pressure_column", "angle_column", "angle_unit", "sheet")
        tdc = self._get("tdc", path, lambda text: split_quantity(text)[0])
        return read_trace(path, tdc=tdc, speed=self.speed, **{key: self._get(key, path) for key in named})

    def prepared(self, path: Path) -> Trace:
        """The file read, then shifted, pegged and filtered as far as asked."""
        trace = self._read(path)
        if (source := self._get("motored", path, Path)) is not None:
            motored = self._read(source)
            if motored_level := self._get("peg", source):
                motored = self._pegged(motored, motored_level)
            offset = prepare.tdc_offset(motored, self.engine, self._get("loss_angle", path, parse_angle))
            peak = peak_centre(motored)
            note = (
                f"{motored.name} peaks at {peak:.2f} deg, where the loss angle puts it at {peak + offset:.2f}"
            )
            trace = prepare.shift(replace(trace, notes=(*trace.notes, note)), offset)
        degrees = self._get("shift", path, lambda text: require_within(parse_angle(text), -60, 60, "deg"))
        if degrees is not None:
            trace = prepare.shift(trace, degrees)
        if (level := self._get("peg", path)) is not None:
            trace = self._pegged(trace, level)
        if (period := self._get("filter", path, self._period)) is not None:
            trace = prepare.smooth(trace, period)
        return trace

    def _pegged(self, trace: Trace, level: str) -> Trace:
        if level.lower().startswith("polytropic"):
            if self.engine is None:
                raise InputError("--peg polytropic needs the engine; give --case, or --bore and the rest")
            number = level[len("polytropic") :].strip() or str(prepare.TYPICAL_EXPONENT)
            exponent = _parsed("peg", number, lambda text: require_within(parse_quantity(text, ""), 1.1, 1.7))
            return prepare.peg_polytropic(trace, self.engine, exponent)
        pressure, _, angle = level.partition(" at ")
        pascals = _parsed(
            "peg", pressure, lambda text: require_within(parse_quantity(text, "Pa"), 5e3, 5e6, "Pa")
        )
        return prepare.peg(trace, pascals, _parsed("peg", angle or "-180", parse_angle))

    def _period(self, cutoff: str) -> float:
        if "hz" not in cutoff.lower():
            return parse_angle(cutoff)
        if self.speed is None:
            raise ValueError("a frequency needs the engine's --speed")
        return 6 * self.speed / require_within(parse_quantity(cutoff, "Hz"), 1, 1e7, "Hz")
