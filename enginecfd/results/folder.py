"""The files of a run's folder, and the care taken not to lose anyone's."""

import os
import re
from pathlib import Path

from enginecfd.errors import InputError

CASE, HISTORY, SUMMARY, PICTURE, FIELDS = "case.toml", "history.csv", "summary.json", "history.png", "fields"
REPORT, PROFILES = "report.html", "profiles.csv"
CASE_HEADER = "# The case as run by enginecfd, with its defaults filled in."  # marks a folder as a run's
_FIELD_FILE = re.compile(r"(gas|parcels)(_\d{4,}\.vtu|\.pvd)")


def _run_files(folder: Path) -> list[Path]:
    """The files in `folder` that have the names which a run writes, its marked case.toml last."""
    fields = [path for path in sorted(folder.glob(f"{FIELDS}/*")) if _FIELD_FILE.fullmatch(path.name)]
    named = [folder / name for name in (SUMMARY, HISTORY, PICTURE, REPORT, PROFILES, CASE)]
    return fields + [path for path in named if os.path.lexists(path)]


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that a run may not write. Nothing is changed."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not existing.is_dir():
            raise InputError(f"{existing}: this is not a folder; choose another with --out")
        files = _run_files(folder)
        is_a_run = (folder / CASE).is_file() and CASE_HEADER.encode() in (folder / CASE).read_bytes()[:200]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose another folder with --out") from None
    if files and not is_a_run:
        raise InputError(
            f"{files[-1]}: a run would replace this file, which no run wrote; choose another --out"
        )
    if files and not overwrite:
        raise InputError(
            f"{folder}: a result is already here; choose another folder with --out, "
            "or replace it with --overwrite"
        )


def start_folder(folder: Path, case_text: str) -> None:
    """Make the folder, remove an earlier run's files from it, and write case.toml."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in _run_files(folder):
            path.unlink()
        write_whole(folder / CASE, f"{CASE_HEADER}\n{case_text}")
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); choose another with --out"
        ) from None


def write_whole(path: Path, text: str) -> None:
    """Write a file so that a reader never sees a part of it."""
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(text, encoding="utf-8")
    partial.replace(path)
