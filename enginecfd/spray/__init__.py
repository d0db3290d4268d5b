"""Liquid fuel: injectors, the cloud of parcels, and its exchange with the gas."""

from enginecfd.spray.fuels import Fuel
from enginecfd.spray.spray import Spray

__all__ = ["Fuel", "Spray"]
