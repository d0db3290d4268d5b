"""Mechanisms, and the well-stirred reactors that advance the composition of every cell."""
