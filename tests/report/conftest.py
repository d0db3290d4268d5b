import pytest

import enginecfd

MARKUP = "<script>document.title='taken'</script><img src=x> $\\broken{ {{ 7*7 }}"


@pytest.fixture(scope="package")
def fired(tmp_path_factory):
    """A few degrees of a coarse sector that lights at once, with markup for its title and injector's name."""
    changes = {"mesh.cell_size": "8 mm", "engine.start": -6, "engine.end": 0, "title": MARKUP}
    changes |= {"gas.pressure": "70 bar", "gas.temperature": 1000, "spray.parcels_per_hole": 300}
    changes |= {"injector.main.name": "<b>_$x^</b>"}
    case = enginecfd.load_case("diesel-sector", changes)
    return enginecfd.run(case, tmp_path_factory.mktemp("fired"), threads=1)
