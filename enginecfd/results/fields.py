"""The gas and the parcels as time series that ParaView opens: fields/gas.pvd and fields/parcels.pvd."""

from pathlib import Path

import meshio
import numpy as np

from enginecfd.mesh.export import to_meshio
from enginecfd.results.folder import write_whole
from enginecfd.results.species import reported_species
from enginecfd.simulation import Simulation


def _single(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values, np.float32 if values.dtype.kind == "f" else np.int32)


class FieldSeries:
    """Each `write` adds a snapshot, and leaves series that open whether or not the run goes on."""

    def __init__(self, simulation: Simulation, folder: Path) -> None:
        self.simulation, self.folder = simulation, folder
        self.species = reported_species(simulation.gas, simulation.mechanism.species)
        self.times: list[float] = []

    def write(self) -> None:
        if self.simulation.time in self.times[-1:]:
            return
        self.folder.mkdir(exist_ok=True)
        self.times.append(self.simulation.time)
        self._add("gas", self._gas())
        if self.simulation.spray.injectors:
            self._add("parcels", self._parcels())

    def _gas(self) -> meshio.Mesh:
        gas = self.simulation.gas
        fields = {
            "temperature": gas.temperature,
            "pressure": gas.pressure,
            "density": gas.density,
            "velocity": gas.velocity,
            "turbulent_energy": gas.turbulent_energy,
            "dissipation": gas.dissipation,
        }
        for column, fuel in enumerate(gas.fuels):
            fields[f"mixture_fraction_{fuel}"] = gas.mixture_fractions[:, column]
        carried = dict(zip(gas.table.names, gas.mass_fractions.T, strict=True))
        for name in self.species:  # every snapshot has them all: ParaView lists the first one's arrays
            fields[f"Y_{name}"] = carried.get(name, np.zeros(gas.mesh.n_cells))
        return to_meshio(gas.mesh, {name: _single(rows[: gas.mesh.n_cells]) for name, rows in fields.items()})

    def _parcels(self) -> meshio.Mesh:
        spray = self.simulation.spray
        fields = dict(spray.parcel_fields())
        if not len(fields["position"]):  # readers stumble on an empty file, so give one parcel of no mass
            fields = {name: np.zeros((1, *rows.shape[1:]), rows.dtype) for name, rows in fields.items()}
            fields["position"][0] = spray.injectors[0].position
        points = fields.pop("position")
        vertices = [("vertex", np.arange(len(points), dtype=np.int32)[:, None])]
        return meshio.Mesh(
            points, vertices, point_data={name: _single(rows) for name, rows in fields.items()}
        )

    def _add(self, series: str, snapshot: meshio.Mesh) -> None:
        snapshot.points = _single(snapshot.points)
        path = self.folder / f"{series}_{len(self.times) - 1:04d}.vtu"
        meshio.vtu.write(path, snapshot, binary=True, compression=None)  # zlib would take six times as long
        engine = self.simulation.case.engine
        stamps = [round(engine.angle_at(time), 8) + 0.0 if engine else time for time in self.times]
        entries = "".join(
            f'    <DataSet timestep="{stamp:.10g}" file="{series}_{index:04d}.vtu"/>\n'
            for index, stamp in enumerate(stamps)
        )
        write_whole(
            self.folder / f"{series}.pvd",
            '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n'
            f"  <Collection>\n{entries}  </Collection>\n</VTKFile>\n",
        )
