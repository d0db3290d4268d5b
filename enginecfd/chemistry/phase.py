"""A Cantera phase from YAML."""

import contextlib
import tempfile
import warnings
from pathlib import Path

import cantera as ct

LONG_TEXT = 50_000  # characters; from text, Cantera reads 400 reactions twice as slowly, and 8,000 ten times


def read_phase(source: Path | str, name: str | None = None) -> ct.Solution:
    """The phase `name`, or the first, of a YAML file or text, without transport properties."""
    if isinstance(source, str) and len(source) > LONG_TEXT:
        with contextlib.suppress(OSError), tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "mechanism.yaml")
            copy.write_text(source, encoding="utf-8")
            return read_phase(copy, name)
    with warnings.catch_warnings(action="ignore"):  # small jumps in the polynomials are everywhere
        if isinstance(source, Path):
            return ct.Solution(str(source), name or "", transport_model=None)
        return ct.Solution(yaml=source, name=name or "", transport_model=None)
