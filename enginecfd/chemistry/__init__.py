"""Mechanisms, and the well-stirred reactors that advance the composition of every cell."""

from enginecfd.chemistry.mechanism import Mechanism, load_mechanism
from enginecfd.chemistry.solver import Chemistry

__all__ = ["Chemistry", "Mechanism", "load_mechanism"]
