"""Traces made for the tests, by models that share no code with the analysis."""

import cantera as ct
import numpy as np

GEOMETRY = {"bore": 0.1, "stroke": 0.12, "rod": 0.2, "compression_ratio": 16.0}
SPEED = 1500.0


def volume(angle, ratio=GEOMETRY["compression_ratio"]):
    radius, rod, area = GEOMETRY["stroke"] / 2, GEOMETRY["rod"], np.pi / 4 * GEOMETRY["bore"] ** 2
    theta = np.radians(angle)
    drop = radius * (1 - np.cos(theta)) + rod - np.sqrt(rod**2 - (radius * np.sin(theta)) ** 2)
    return area * (2 * radius / (ratio - 1) + drop)


def wiebe(angle, start=-2.0, duration=40.0):
    return 1 - np.exp(-6.9 * (np.maximum(angle - start, 0) / duration) ** 2.5)


def cycle(angle, heat=1500.0, intake=1.3e5, exponent=1.35):
    """A four-stroke cycle's pressure at any angles: a polytrope with a Wiebe burn, and gas exchange."""
    fine = np.arange(-360, 360.01, 0.02)
    added = np.cumsum(np.diff(heat * wiebe(fine), prepend=0) * volume(fine) ** (exponent - 1))
    closed = (intake * volume(-180) ** exponent + (exponent - 1) * added) / volume(fine) ** exponent
    exhaust = np.interp(fine, [130, 200], [0, 1])
    pressure = np.where(fine < -180, intake, (1 - exhaust) * closed + exhaust * intake)
    return np.interp((np.asarray(angle) + 360) % 720 - 360, fine, pressure)


def rows(*columns, separator=",", form="{:.7g}"):
    return "".join(
        separator.join(form.format(value) for value in row) + "\n" for row in zip(*columns, strict=True)
    )


def piston_reactor(composition, temperature, pressure, angle, ratio=16.0, woschni_wall=None):
    """Pressure and chemical heat release of Cantera's own reactor under a moving piston."""
    gas = ct.Solution("gri30.yaml", transport_model=None)
    gas.TP = 298.15, ct.one_atm
    formation = gas.standard_enthalpies_RT * ct.gas_constant * 298.15 / gas.molecular_weights
    gas.TPX = temperature, pressure, composition
    reactor = ct.IdealGasReactor(gas, volume=float(volume(angle[0], ratio)), clone=True)

    def growth(time):
        now = angle[0] + 6 * SPEED * time
        return float(volume(now + 1e-3) - volume(now - 1e-3)) / 2e-3 * 6 * SPEED

    def loss(_):
        bore, state = GEOMETRY["bore"], reactor.phase
        speed = 2.28 * 2 * GEOMETRY["stroke"] * SPEED / 60
        coefficient = 3.26 * bore**-0.2 * (state.P / 1e3) ** 0.8 * state.T**-0.55 * speed**0.8
        return coefficient * (np.pi * bore**2 / 2 + 4 * reactor.volume / bore) * (state.T - woschni_wall)

    piston = ct.Wall(reactor, ct.Reservoir(gas, clone=True), A=1.0, velocity=growth)
    if woschni_wall:
        piston.heat_flux = loss
    network = ct.ReactorNet([reactor])
    states = []
    for now in angle:
        network.advance((now - angle[0]) / (6 * SPEED))
        states.append((reactor.phase.P, reactor.mass * formation @ reactor.phase.Y))
    pressures, chemical = np.array(states).T
    return pressures, chemical[0] - chemical
