"""The example cases and the meshes that are installed with the package."""

import tomllib
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
EXAMPLES = _PACKAGE / "examples"
# A wheel has the meshes inside the package; a checkout has them at its top.
MESHES = _PACKAGE / "meshes" if (_PACKAGE / "meshes").is_dir() else _PACKAGE.parent / "meshes"

# How each bundled mesh was generated, so that it can be made again at another cell size.
RECIPES = {
    "heavy_duty_coarse.vtu": {"bowl": "heavy_duty_bowl.csv"},
    "heavy_duty_fine.vtu": {"bowl": "heavy_duty_bowl.csv"},
    "heavy_duty_sector45.vtu": {"bowl": "heavy_duty_bowl.csv", "sector": "45 deg"},
}


def example_files() -> dict[str, Path]:
    """Each example's case file, by name."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"), key=lambda path: path.stem)}


def example_titles() -> dict[str, str]:
    """Each example's title, by name."""
    return {name: tomllib.loads(path.read_text("utf-8"))["title"] for name, path in example_files().items()}
