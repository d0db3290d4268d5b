import numpy as np
import pytest
from matplotlib import colormaps

from enginecfd.report.palettes import PALETTES, colours_of


@pytest.mark.parametrize("name", PALETTES)
def test_palettes_are_matplotlibs(name):
    """The figures' colour bars are drawn from Matplotlib's own."""
    assert np.array_equal(colours_of(name), colormaps[name](np.arange(256), bytes=True)[:, :3])
