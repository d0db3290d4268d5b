"""Chemkin files, converted by Cantera's ck2yaml."""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any

from enginecfd.case.text import read_text
from enginecfd.chemistry.cache import cached_text
from enginecfd.errors import InputError

_SECTION = re.compile(r"^\s*(ELEM|SPEC|THER)[A-Z]*(?![\w:-])(?!\s*:)", re.IGNORECASE | re.MULTILINE)


def is_chemkin(path: Path, text: str) -> bool:
    return path.suffix.lower() not in (".yaml", ".yml") and bool(_SECTION.search(text))


def to_yaml(mechanism: Path, thermo: Path | None, transport: Path | None) -> str:
    """The mechanism as Cantera YAML. Of a species' repeated entries the first counts, as in Chemkin."""
    paths = {"input_file": mechanism, "thermo_file": thermo, "transport_file": transport}
    texts = {role: read_text(path) for role, path in paths.items() if path}

    def convert() -> str:
        from cantera import ck2yaml

        log = io.StringIO()
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(log):
            copies = {role: Path(folder, role, path.name) for role, path in paths.items() if path}
            for role, copy in copies.items():  # in ASCII, one character for each, so that columns stay
                copy.parent.mkdir()
                copy.write_text(texts[role], encoding="ascii", errors="replace")
            converted = Path(folder, "converted.yaml")
            try:
                files: dict[str, Any] = {role: str(copy) for role, copy in copies.items()}
                ck2yaml.convert(**files, out_name=str(converted), quiet=True, permissive=True)
            except Exception as error:  # the parser raises errors of many kinds
                raise InputError(_explain(mechanism, thermo, log.getvalue() or str(error))) from None
            return converted.read_text(encoding="utf-8")

    return cached_text("chemkin", repr(texts), convert)


def _explain(mechanism: Path, thermo: Path | None, report: str) -> str:
    if thermo is None and "No thermo data" in report:
        return f"{mechanism} lacks the species' thermodynamic data: name their file in gas.thermo"
    lines = [line for line in report.splitlines() if line.strip("* ")]
    return f"{mechanism}: Cantera cannot convert this Chemkin mechanism:\n" + "\n".join(lines[:16])
