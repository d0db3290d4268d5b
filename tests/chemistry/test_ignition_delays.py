"""The default mechanism against shock tubes: Burke et al. (2016) and Vasu et al. (2009)."""

import csv

import cantera as ct
import numpy as np
import pytest

# Fuel, file, number of points, then the geometric mean and the worst factor of computed / measured.
TABLE = [
    ("CH3OH", "methanol_burke2016.csv", 45, 0.86, 1.8),
    ("C12H26", "ndodecane_vasu2009.csv", 34, 1.08, 2.4),
]


def ignition_delay(gas):
    """The time of the steepest rise of temperature at constant volume."""
    network = ct.ReactorNet([ct.IdealGasReactor(gas, clone=False)])
    network.rtol, network.atol = 1e-5, 1e-13
    history, steepest, delay = [(0.0, gas.T)], 0.0, 0.0
    while True:
        history.append((network.step(), gas.T))
        slope = (history[-1][1] - history[-2][1]) / (history[-1][0] - history[-2][0])
        if slope > steepest:
            steepest, delay = slope, network.time
        if history[0][1] + 600 < gas.T and slope < 0.01 * steepest:
            return delay
        assert network.time < 1, "no ignition"


def delay_ratios(mechanism, path, fuel, every=1):
    with path.open() as file:
        points = list(csv.DictReader(file))[::every]
    gas, ratios = mechanism.solution(), []
    for point in points:
        mixture = {name: float(point[f"X_{name}"]) for name in ("O2", "N2", "AR")}
        gas.TPX = float(point["T_K"]), 1e5 * float(point["p_bar"]), mixture | {fuel: float(point["X_fuel"])}
        ratios.append(ignition_delay(gas) / (1e-6 * float(point["delay_us"])))
    return np.array(ratios)


def summarise(ratios):
    return np.exp(np.log(ratios).mean()), np.exp(np.abs(np.log(ratios)).max())


@pytest.mark.parametrize(("fuel", "file", "points", "mean", "worst"), TABLE)
def test_some_measured_delays(mechanism, shared, fuel, file, points, mean, worst):
    ratios = delay_ratios(mechanism, shared / "data/ignition" / file, fuel, every=points // 3)
    assert summarise(ratios)[0] == pytest.approx(mean, rel=0.4)
    assert summarise(ratios)[1] < worst + 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("fuel", "file", "points", "mean", "worst"), TABLE)
def test_all_measured_delays(mechanism, shared, fuel, file, points, mean, worst):
    ratios = delay_ratios(mechanism, shared / "data/ignition" / file, fuel)
    print(f"{fuel}: geometric mean {summarise(ratios)[0]:.3f}, worst factor {summarise(ratios)[1]:.2f}")
    assert len(ratios) == points
    assert summarise(ratios)[0] == pytest.approx(mean, abs=0.01)
    assert summarise(ratios)[1] == pytest.approx(worst, abs=0.05)
