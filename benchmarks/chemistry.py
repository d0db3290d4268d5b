"""The accelerator against Cantera, on one core each and at equal accuracy.

python benchmarks/chemistry.py [MECHANISM [--thermo FILE] [--fuel SPECIES]] [--json]
"""

import argparse
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cantera as ct
import numpy as np

from enginecfd._ext.common.threads import set_thread_count, thread_count
from enginecfd.arrays import Floats
from enginecfd.chemistry import accelerator
from enginecfd.chemistry.mechanism import Mechanism, load_mechanism
from enginecfd.chemistry.reactor import Reactor
from enginecfd.chemistry.zones import Reacted, Tolerances, Zones
from enginecfd.errors import InputError

PRESSURE = 80e5
ALLOWED_ERROR = 0.1  # K
REFERENCE = Tolerances(1e-8, 1e-15)
# Each integrator is timed at the loosest of these that is accurate enough.
LADDER = [Tolerances(10 ** (-2 - k / 2), 10 ** (-7 - k / 2)) for k in range(9)]
FUELS = {"n-dodecane": {"C": 12, "H": 26}, "methanol": {"C": 1, "H": 4, "O": 1}}


def ignition_states(mechanism: Mechanism, blends: list[dict[str, float]] | None = None) -> Zones:
    """Five states along the ignition of each blend (mass shares) at three equivalence ratios.

    Each is mixed with 2 % of its fresh charge, as transport would between two steps.
    """
    gas = mechanism.solution()
    air = {mechanism.find("O2"): 0.233, mechanism.find("N2"): 0.767}
    states = []
    for blend in blends or _blends(mechanism):
        for equivalence_ratio in (0.4, 1.0, 2.0):
            gas.TP = 950.0, PRESSURE
            gas.set_equivalence_ratio(equivalence_ratio, blend, air, basis="mass")
            fresh, enthalpy = gas.Y, gas.enthalpy_mass
            for mass_fractions in _along_ignition(gas):
                gas.HPY = enthalpy, PRESSURE, 0.98 * mass_fractions + 0.02 * fresh
                states.append((gas.T, gas.P, gas.Y))
    return Zones(*map(np.array, zip(*states, strict=True)))


def _blends(mechanism: Mechanism) -> list[dict[str, float]]:
    """Each of the two fuels that the mechanism has, and their blend."""
    names = []
    for fuel, formula in FUELS.items():
        try:
            names.append(mechanism.find_fuel(fuel, formula))
        except InputError:
            continue
    if not names:
        raise InputError(f"{mechanism.title} has neither n-dodecane nor methanol: name a fuel with --fuel")
    return [{name: 1.0} for name in names] + [dict.fromkeys(names, 0.5)] * (len(names) > 1)


def _along_ignition(gas: ct.Solution) -> list[Floats]:
    """The mass fractions where the temperature has made given shares of its rise to equilibrium."""
    start = gas.TPY
    gas.equilibrate("HP")
    rise = gas.T - start[0]
    gas.TPY = start
    network = ct.ReactorNet([ct.IdealGasConstPressureReactor(gas, clone=False)])
    network.rtol, network.atol = 1e-6, 1e-12
    found = []
    for share in (0.001, 0.05, 0.25, 0.6, 0.95):
        while start[0] + share * rise > gas.T and network.time < 1.0:
            network.step()
        found.append(gas.Y)
    return found


def measure(
    mechanism: Mechanism | None = None, zones: Zones | None = None, step: float = 1e-5
) -> dict[str, Any]:
    """CPU time a zone for both integrators, and their ratio, at a worst error of 0.1 K in one `step`."""
    mechanism = mechanism or load_mechanism()
    states = zones or ignition_states(mechanism)
    reference = Reactor(mechanism.definition, REFERENCE)
    exact = reference.final_temperatures(states, reference.integrate(states, step).mass_fractions)

    def tune(make: Callable[[Tolerances], Any], copies: int) -> dict[str, float]:
        for tolerances in LADDER:
            integrator = make(tolerances)
            reacted: Reacted = integrator.integrate(states, step)
            error = np.abs(reference.final_temperatures(states, reacted.mass_fractions) - exact).max()
            if error <= ALLOWED_ERROR and reacted.steps.min() >= 0:
                break
        else:
            raise RuntimeError(f"no tolerance reaches {ALLOWED_ERROR} K")
        batch = states[np.tile(np.arange(len(states), dtype=np.int32), copies)]
        return {
            "relative_tolerance": tolerances.relative,
            "absolute_tolerance": tolerances.absolute,
            "worst_error_K": float(error),
            "mean_steps": float(reacted.steps.mean()),
            "seconds_per_zone": _least_cpu_time(lambda: integrator.integrate(batch, step)) / len(batch),
        }

    threads = thread_count()
    set_thread_count(1)
    try:
        cantera = tune(lambda tolerances: Reactor(mechanism.definition, tolerances), copies=1)
        # The accelerator gets a batch of the size that a run gives it, so that its lanes stay full.
        ours = tune(lambda limits: accelerator.Accelerator(mechanism, limits), -(-400 // len(states)))
        alike = Reactor(
            mechanism.definition, Tolerances(ours["relative_tolerance"], ours["absolute_tolerance"])
        )
        alike_seconds = _least_cpu_time(lambda: alike.integrate(states, step)) / len(states)
    finally:
        set_thread_count(threads)
    return {
        "mechanism": mechanism.title,
        "species": len(mechanism.species),
        "states": len(states),
        "lanes": accelerator.most_lanes(),
        "cantera": cantera,
        "accelerator": ours,
        "ratio": cantera["seconds_per_zone"] / ours["seconds_per_zone"],
        "ratio_at_equal_tolerances": alike_seconds / ours["seconds_per_zone"],
    }


def _least_cpu_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(2):
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return min(times)


def show(result: dict[str, Any]) -> None:
    print("{mechanism}: {species} species, {states} states, {lanes} lanes".format(**result))
    for name in ("cantera", "accelerator"):
        row = result[name]
        print(
            f"{name:12} {1e3 * row['seconds_per_zone']:8.3f} ms a zone, {row['mean_steps']:4.0f} steps, "
            f"worst error {row['worst_error_K']:.3f} K "
            f"at rtol {row['relative_tolerance']:.0e}, atol {row['absolute_tolerance']:.0e}"
        )
    print(
        "ratio per core: {ratio:.1f}; at equal tolerances: {ratio_at_equal_tolerances:.1f}".format(**result)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="The accelerator against Cantera, at equal accuracy.")
    parser.add_argument(
        "mechanism", nargs="?", type=Path, help="Cantera YAML or Chemkin; absent for the default"
    )
    parser.add_argument("--thermo", type=Path, help="Chemkin's thermodynamic data")
    parser.add_argument("--fuel", help="a species to burn instead of n-dodecane and methanol")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    mechanism = load_mechanism(arguments.mechanism, thermo=arguments.thermo)
    blends = [{mechanism.find(arguments.fuel): 1.0}] if arguments.fuel else None
    result = measure(mechanism, ignition_states(mechanism, blends))
    if arguments.json:
        print(json.dumps(result, indent=2))
    else:
        show(result)


if __name__ == "__main__":
    main()
