"""The flagship cycle: what must burn, in which order, and what must balance."""

import numpy as np
import pytest

import enginecfd

# From the state that the whole compression stroke reaches, to just after the burn.
SHORT = ["engine.start=-16", "engine.end=25", "gas.pressure=48.8e5", "gas.temperature=865"]


def run(folder, *overrides):
    case = enginecfd.load_case("dual-fuel", ["output.fields_every=never", *overrides])
    return enginecfd.run(case, out=folder).summary


def ignitions(summary, injector):
    return {
        round(hole["azimuth_deg"]) % 360: hole["ignition_deg"]
        for hole in summary["holes"]
        if hole["injector"] == injector
    }


def check_cycle(summary):
    pilot, main = ignitions(summary, "pilot"), ignitions(summary, "main")
    released = summary["heat_release_J"] / summary["fuel_energy_J"]
    print(f"pilot {pilot}\nmain {main}\nreleased {released:.4f}")
    print({key: value for key, value in summary.items() if key.endswith("_error")})

    assert -14.16 < min(pilot.values()) <= max(pilot.values()) < -4.1 < min(main.values())
    assert max(main.values()) < 7.28
    assert summary["mass_error"] < 1e-8
    assert summary["element_error"] < 1e-8
    assert summary["energy_error"] < 2e-3
    return released


def test_the_pilot_lights_every_methanol_spray_on_a_rough_mesh(tmp_path):
    assert check_cycle(run(tmp_path, "mesh.cell_size=8 mm", *SHORT)) > 0.6


@pytest.mark.slow
def test_the_example_burns_its_fuel_from_the_pilots_flames_outwards(tmp_path):
    summary = run(tmp_path)
    assert check_cycle(summary) > 0.95

    # The pilot's side jets cross the y axis, and its middle one passes under the nozzle to -x.
    main = ignitions(summary, "main")
    in_the_flames = [main[azimuth] for azimuth in (90, 180, 270)]
    assert min(main, key=main.get) in (90, 180, 270)
    assert np.mean(in_the_flames) < np.mean([main[azimuth] for azimuth in (0, 135, 225)])


@pytest.mark.slow
def test_without_the_pilot_the_methanol_misfires_or_is_far_later(tmp_path):
    summary = run(tmp_path, "injector.pilot=", "engine.end=60")
    main = ignitions(summary, "main")
    print(f"main {main}\nreleased {summary['heat_release_J'] / summary['fuel_energy_J']:.4f}")
    assert all(angle is None or angle > 7.28 for angle in main.values())
