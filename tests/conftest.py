from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """Other people's meshes and measurements, kept beside the checkout because of their licences."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the outside meshes and measurements are not beside this checkout")
    return folder
