"""The commands `examples` and `new`."""

import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

from enginecfd.case.bundled import MESHES, example_files, example_titles
from enginecfd.cli.terminal import say
from enginecfd.errors import InputError


def examples() -> None:
    """List the bundled examples."""
    titles = example_titles()
    for name, title in titles.items():
        say(f"{name:<{max(map(len, titles))}}  {title}")


def new(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help="An example's name.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to copy it into.")],
) -> None:
    """Copy an example, commented and with its mesh, to start from."""
    source = example_files().get(example.lower())
    if source is None:
        from enginecfd.case.messages import nearest

        raise InputError(f'there is no example "{example}"; {nearest(example, example_files())}')
    copies = {folder / "case.toml": source}
    for name in re.findall(r'"meshes/([^"]+)"', source.read_text("utf-8")):
        copies[folder / "meshes" / name] = MESHES / name
    try:
        for target in copies:
            if target.exists():
                raise InputError(f"{target}: this file is already there; choose another folder")
        for target, original in copies.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(original.read_bytes())
            say(f"wrote {target}")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}; choose another folder") from None
    say(f"Edit the case, then: enginecfd run {shlex.quote(str(folder / 'case.toml'))}")
