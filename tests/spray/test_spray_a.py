"""ECN's inert Spray A against Sandia's measurements. With `-m slow -s` it prints the manual's figures."""

from functools import cache

import numpy as np
import pytest

from enginecfd.case.load import load_case
from enginecfd.simulation import Simulation

TABLES = {
    "chamber": {"duration": "0.3 ms"},
    "mesh": {"shape": "axisymmetric", "width": "30 mm", "length": "50 mm", "cell_size": "0.25 mm"},
    "gas": {"temperature": 892, "density": 23, "composition": {"N2": 89.71, "CO2": 6.52, "H2O": 3.77}},
    "injector": [
        {
            "name": "a",
            "fuel": "n-dodecane",
            "temperature": 363,
            "hole_diameter": "0.084 mm",
            "discharge_coefficient": 0.89,
            "area_coefficient": 0.98,
            "pressure": "150.4 MPa",
            "start": 0,
            "end": "6 ms",
        }
    ],
    "chemistry": {"enabled": False},
}
LONG = ("chamber.duration=1.5 ms", "mesh.width=60 mm", "mesh.length=100 mm")
COOL = ("gas.temperature=700", "gas.density=22.8", "injector.a.hole_diameter=0.0894 mm")
TIMES = (0.3e-3, 0.5e-3, 1e-3, 1.5e-3)


def vapour_tip(gas):
    """Where the fuel's mass fraction falls through 0.1 %, between two planes of cells."""
    cells = gas.mesh.n_cells
    planes, plane_of = np.unique(gas.mesh.cell_centre[:cells, 2].round(7), return_inverse=True)
    richest = np.zeros(len(planes))
    np.maximum.at(richest, plane_of, gas.mixture_fractions[:cells, 0])
    last = np.flatnonzero(richest > 1e-3).max()
    return np.interp(1e-3, richest[[last + 1, last]], planes[[last + 1, last]])


@cache
def lengths(*overrides):
    """In mm: the steady length that holds 99 % of the liquid, then the vapour's tip at each of TIMES."""
    liquid, vapour = [], []
    with Simulation(load_case(TABLES, overrides), threads=1) as simulation:
        while not simulation.finished:
            simulation.step(TIMES[len(vapour)])
            if simulation.time > 0.15e-3:
                parcels = simulation.spray.cloud.parcels
                along = parcels["position"][:, 2]
                liquid.append(np.quantile(along, 0.99, weights=parcels["mass"], method="inverted_cdf"))
            if simulation.time >= TIMES[len(vapour)]:
                vapour.append(vapour_tip(simulation.gas))
    result = 1e3 * np.array([np.mean(liquid), *vapour])
    print("\n", overrides, result.round(1), flush=True)
    return result


def test_a_coarse_mesh_meets_the_measurements():
    assert lengths("mesh.cell_size=0.5 mm") == pytest.approx([10.4, 24.9], rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pressure", "measured"),
    [("150.4 MPa", [10.4, 24.9, 32.3, 45.5, 55.5]), ("53.9 MPa", [10.8, 19.9, 25.5, 35.5, 43.2])],
)
def test_liquid_length_and_vapour_penetration(pressure, measured):
    assert lengths(*LONG, f"injector.a.pressure={pressure}") == pytest.approx(measured, rel=0.1)


@pytest.mark.slow
def test_liquid_length_at_700_kelvin():
    assert lengths(*COOL)[0] == pytest.approx(16.3, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("change", ["time.step=0.4 us", "spray.parcels_per_hole=240000"])
def test_numerical_choices_change_little(change):
    assert lengths(change) == pytest.approx(lengths(), rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "tolerance"), [("0.125 mm", 0.05), ("0.5 mm", 0.06), ("1 mm", 0.25)])
def test_the_cell_size_changes_little(size, tolerance):
    liquid, vapour = lengths(f"mesh.cell_size={size}") / lengths()
    assert liquid == pytest.approx(1, abs=0.2)
    assert vapour == pytest.approx(1, abs=tolerance)


@pytest.mark.slow
def test_a_coarse_jet_goes_too_far_without_its_turbulence():
    assert lengths("mesh.cell_size=0.5 mm", "spray.jet_turbulence=false")[1] > 1.1 * 24.9


@pytest.mark.slow
@pytest.mark.parametrize("ambient", [(), COOL])
@pytest.mark.parametrize("switch", ["child_blobs", "fixed_length_scale"])
def test_nygrens_switches_change_little(switch, ambient):
    assert lengths(*ambient, f"spray.{switch}=false") == pytest.approx(lengths(*ambient), rel=0.15)
