"""Liquid fuel: injectors, the cloud of parcels, and its exchange with the gas."""
