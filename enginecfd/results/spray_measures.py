"""The measures of a spray in a chamber. Distances run from the nozzle along the nearest hole's axis."""

import math
from collections.abc import Mapping

import numpy as np

from enginecfd.arrays import Floats
from enginecfd.mesh.polymesh import Mesh
from enginecfd.results.species import main_species
from enginecfd.simulation import Simulation

LIQUID_SHARE = 0.99  # of the liquid's mass lies within the liquid length
VAPOUR_FRACTION = 1e-3  # ECN's mixture fraction at the edge of the jet
OH_SHARE = 0.14  # of the highest OH mass fraction, at ECN's lift-off length
LEAST_OH = 1e-5  # a mass fraction; cool flames stay below it
IGNITION_RISE = 400.0  # K above the starting temperature


def liquid_length(distances: Floats, masses: Floats, share: float = LIQUID_SHARE) -> float:
    """The distance within which `share` of the liquid's mass lies; 0 with no liquid."""
    if not np.any(masses):
        return 0.0
    order = np.argsort(distances)
    within = np.cumsum(masses[order])
    return float(distances[order[np.searchsorted(within, share * within[-1])]])


def reach(mesh: Mesh, distances: Floats, field: Floats, level: float) -> Floats:
    """The distances of the cells where `field` reaches `level`, and of its crossings between cells."""
    inside = field >= level
    inside[mesh.n_cells :] = False  # ghost rows hold nothing
    owner, neighbour = mesh.owner[: mesh.n_inner_faces], mesh.neighbour
    crossed = np.flatnonzero((inside[owner] != inside[neighbour]) & (neighbour < mesh.n_cells))
    here, there = owner[crossed], neighbour[crossed]
    # A front falls by orders of magnitude from cell to cell, so a straight line would overshoot it.
    near, far = (np.log(np.maximum(field[cells] / level, 1e-4)) for cells in (here, there))
    weight = near / (near - far)
    return np.concatenate(
        [distances[inside], distances[here] + weight * (distances[there] - distances[here])]
    )


class SprayMeasures:
    """The history's three lengths, for the case's first injector."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.injector = next(iter(simulation.spray.injectors), None)
        self.hydroxyl = main_species(simulation.mechanism.species).get("OH")
        if self.injector:
            self.cell_distances = self.distances(simulation.gas.mesh.cell_centre)

    def distances(self, points: Floats) -> Floats:
        assert self.injector
        return np.max((points - self.injector.position) @ np.transpose(self.injector.directions), axis=1)

    def measure(self) -> dict[str, float]:
        liquid, vapour, lift_off = 0.0, 0.0, math.nan
        if self.injector:
            gas = self.simulation.gas
            fuel = gas.fuels.index(self.injector.species)
            parcels = self.simulation.spray.parcel_fields()
            own = parcels["fuel"] == fuel
            liquid = liquid_length(self.distances(parcels["position"][own]), parcels["mass"][own])
            jet = reach(gas.mesh, self.cell_distances, gas.mixture_fractions[:, fuel], VAPOUR_FRACTION)
            vapour = float(jet.max(initial=0.0))
            if self.hydroxyl in gas.table.names:
                hydroxyl = gas.mass_fractions[:, gas.table.index(self.hydroxyl)]
                if (peak := float(hydroxyl[: gas.mesh.n_cells].max())) > LEAST_OH:
                    flame = reach(gas.mesh, self.cell_distances, hydroxyl, OH_SHARE * peak)
                    lift_off = max(float(flame.min()), 0.0)
        return {"liquid_length_m": liquid, "vapour_penetration_m": vapour, "lift_off_m": lift_off}


def ignition_time(time: Floats, hottest: Floats) -> float:
    """When the highest temperature rises fastest, beyond the cool flame; NaN without ignition."""
    hot = hottest[1:] > hottest[0] + IGNITION_RISE
    if not hot.any():
        return math.nan
    step = np.argmax(np.where(hot, np.diff(hottest) / np.diff(time), -np.inf))
    return float(time[step] + time[step + 1]) / 2


def steady_value(time: Floats, values: Floats, start: float, end: float) -> float:
    """The time mean from 50 to 90 % of the way from `start` to `end`; NaN where there is none."""
    if not end > start:
        return math.nan
    samples = np.interp(start + (end - start) * np.linspace(0.5, 0.9, 2001), time, values)
    samples = samples[np.isfinite(samples)]
    return float(samples.mean()) if len(samples) else math.nan


def chamber_figures(history: Mapping[str, Floats], start: float, end: float) -> dict[str, float]:
    """The summary's figures for an injection from `start` to `end`."""
    time = history["time_s"]
    end = min(end, time[-1])
    ignition = ignition_time(time, history["max_temperature_K"])
    return {
        "liquid_length_m": steady_value(time, history["liquid_length_m"], start, end) or math.nan,
        "vapour_penetration_m": float(history["vapour_penetration_m"][-1]) or math.nan,
        "lift_off_m": steady_value(time, history["lift_off_m"], ignition, end),
        "ignition_delay_s": ignition - start,
    }
