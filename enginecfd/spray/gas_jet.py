"""The jets between an injector's holes and the cells that can carry them. ext/spray/jet.pxd flies them."""

import math
from typing import NamedTuple

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.gas.state import GasState
from enginecfd.spray.cloud import Parcels
from enginecfd.spray.injector import Injector, siebers_cone_angle

DECAY = 1.12  # the decay length, in equivalent diameters over the tangent of half the cone
VISIBLE_CONE = 0.66  # the tangent that entrains, over the one that is seen (Naber and Siebers 1996)
RIM = 0.5  # of the square of the decay length: what a parcel from the rim of the hole lacks
CORE = 13.0  # equivalent diameters, within which the liquid column breaks up
HEAD = 1.1  # the front of a starting jet, over Naber and Siebers' penetration
MOST_DILUTE = 5.0  # decay lengths
MOST_CELLS = 100.0  # along the axis


class Jet(NamedTuple):
    """What the kernel needs of one injector in a step. Lengths are from the holes."""

    top_speed: float
    core: float  # zero unless the liquid leaves the holes as a column
    head: float


def _lengths(injector: Injector, density: float) -> tuple[float, float]:
    """The diameter of a jet of gas with the liquid's speed and momentum, and the decay length.

    Far from the hole, the fuel's share of the mass on the axis is the decay length over the distance.
    """
    settings = injector.settings
    diameter = settings.hole_diameter * math.sqrt(injector.area_coefficient * injector.density / density)
    natural, given = (
        math.tan(math.radians(cone) / 2)
        for cone in (siebers_cone_angle(density, injector.density), injector.cone_angle)
    )
    return diameter, DECAY * diameter / max(natural, VISIBLE_CONE * given)


def jet_of(injector: Injector, density: float, time: float) -> Jet:
    """`density` is the gas's at the nozzle, which the jets entrain."""
    diameter, decay = _lengths(injector, density)
    shape = injector.shape
    scaled = injector.peak_velocity * shape.full_time * shape.delivered(time - injector.start) / decay
    head = HEAD * decay * scaled / (1 + scaled**1.1) ** (1 / 2.2)
    return Jet(injector.peak_velocity, CORE * diameter * injector.is_column, head)


def enter_jet(parcels: Parcels, injector: Injector, density: float) -> None:
    """Give fresh parcels their places in the jet: the nearer the rim of the hole, the faster one mixes."""
    _, decay = _lengths(injector, density)
    offsets = (parcels["position"] - injector.position) / (injector.settings.hole_diameter / 2)
    scales = decay * np.sqrt(1 - RIM * np.einsum("ij,ij->i", offsets, offsets))
    parcels["jet_fuel"], parcels["jet_scale"] = parcels["mass"], scales
    parcels["jet_end"] = scales * min(MOST_DILUTE, MOST_CELLS * injector.nozzle.cell_size / decay)


def stir(gas: GasState, cells: Indices, energy: Floats, dissipation: Floats) -> None:
    """Add the J of turbulent energy, and the W of its dissipation, that the jets have brought to `cells`."""
    mass = gas.mass[cells]
    gas.turbulent_energy[cells] += energy / mass
    gas.dissipation[cells] += dissipation / mass
