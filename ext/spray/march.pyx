"""Advance the cloud by one step.

The step goes in rounds. In each, the parcels still under way are grouped by cell, and one thread takes
a cell's parcels in order. No two threads touch one cell, so the result does not depend on their number.
"""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer
from cython.parallel cimport prange
from libc.string cimport memset

from common.grid cimport grid_of
from spray.chance cimport draw_bits
from spray.coupling cimport CellGas, GasFields, load_cell
from spray.flight cimport Flight, Step, visit
from spray.parcel cimport DropModel, Fuel, Parcel, Table, parcel_energy
from spray.tracking cimport find_cell

cdef enum:
    NOBODY = -1
    WORTH_THREADS = 64  # parcels


# A visited cell, and the queue of parcels in it in this round.
cdef struct Station:
    CellGas gas
    int first
    int last
    bint is_loaded


cdef const double* first_of(array) except NULL:
    cdef const double[::1] values = array.reshape(-1)
    return &values[0]


cdef void* address_of(unsigned char[::1] memory):
    return &memory[0]


cdef Table table_of(temperatures, rows) except *:
    cdef double coldest = temperatures[0], hottest = temperatures[len(rows) - 1]
    return Table(first_of(rows), len(rows), coldest, hottest, (len(rows) - 1) / (hottest - coldest))


cdef GasFields fields_of(gas, double lowest_node, double node_step) except *:
    return GasFields(
        gas.scalars.shape[1], len(gas.table), gas.enthalpy_column,
        first_of(gas.scalars), first_of(gas.mass), first_of(gas.velocity),
        first_of(gas.pressure), first_of(gas.temperature), first_of(gas.gas_constant),
        first_of(gas.heat_capacity), first_of(gas.turbulent_energy), first_of(gas.dissipation),
        first_of(gas.table.nodes), lowest_node, node_step,
    )


cdef class March:
    """The drop model, the fuels' tables and working memory. It holds no state from step to step."""

    cdef Step step
    cdef object tables, fuel_memory, station_memory, flight_memory
    cdef double lowest_node, node_step
    cdef int n_fuels, n_parcels, n_active, n_visited, n_busy
    cdef Fuel* fuels
    cdef Parcel* parcels
    cdef Flight* flights
    cdef Station* stations
    cdef int[::1] station_of, visited, busy  # by cell; by station; the stations with a queue
    cdef int[::1] active, following  # the parcels under way; the next in each one's queue
    cdef double[:, ::1] vapour, momentum
    cdef double[::1] energy

    def __init__(self, model, tables, double eddy_life, double lowest_node, double node_step):
        self.tables = tuple(tables)
        self.n_fuels = len(self.tables)
        self.fuel_memory = np.zeros((self.n_fuels + 1) * sizeof(Fuel), np.uint8)
        self.fuels = <Fuel*>address_of(self.fuel_memory)
        for fuel, table in enumerate(self.tables):
            self.fuels[fuel].liquid = table_of(table.liquid_temperatures, table.liquid)
            self.fuels[fuel].vapour = table_of(table.vapour_temperatures, table.vapour)
            self.fuels[fuel].gas_constant = table.gas_constant
            self.fuels[fuel].diffusivity = table.diffusivity
        self.step.fuels, self.step.n_fuels = self.fuels, self.n_fuels
        self.step.model = <const DropModel*>PyCapsule_GetPointer(model, "DropModel")
        self.step.eddy_life = eddy_life
        self.lowest_node, self.node_step = lowest_node, node_step
        self.station_of = self.active = np.empty(0, np.int32)

    def totals(self, const Parcel[::1] parcels):
        """The parcels' mass of each fuel, and their absolute enthalpy plus kinetic energy."""
        cdef double[::1] masses = np.zeros(self.n_fuels)
        cdef double energy = 0
        cdef int item
        for item in range(parcels.shape[0]):
            masses[parcels[item].fuel] += parcels[item].mass
            energy += parcel_energy(&parcels[item], self.fuels + parcels[item].fuel)
        return np.asarray(masses), energy

    def advance(self, gas, Parcel[::1] parcels, int count, const double[::1] newest_times, double dt):
        """Advance the first `count` parcels by `dt`, but the last of them only by `newest_times`.

        `parcels` must have room for every child. Return the new count, and the arguments of `gas.absorb`,
        which hold until the next call.
        """
        self.reserve(gas.mesh.n_cells, parcels.shape[0])
        self.step.grid = grid_of(gas.mesh)
        self.step.gas = fields_of(gas, self.lowest_node, self.node_step)
        self.step.dt = dt
        for fuel, name in enumerate(gas.fuels):
            self.fuels[fuel].species_column = gas.table.index(name)
            self.fuels[fuel].mixture_fraction_column = len(gas.table) + fuel
        self.parcels = &parcels[0]
        self.n_parcels = self.n_active = count
        self.n_visited = 0

        cdef int item, first_new = count - newest_times.shape[0]
        with nogil:
            for item in prange(count, schedule="static", use_threads_if=count > 16 * WORTH_THREADS):
                find_cell(self.step.grid, self.parcels + item)  # the mesh may have moved
                memset(self.flights + item, 0, sizeof(Flight))
                self.flights[item].time_left = dt if item < first_new else newest_times[item - first_new]
                self.active[item] = item
            while self.n_active:
                self.queue_by_cell()
                for item in prange(
                    self.n_busy, schedule="dynamic", chunksize=2, use_threads_if=self.n_active > WORTH_THREADS
                ):
                    self.serve(self.busy[item])
                self.shed_and_retire()
            self.drop_evaporated()
            for item in range(self.n_visited):
                self.station_of[self.visited[item]] = NOBODY
        sources = [self.visited, self.vapour, self.momentum, self.energy]
        return self.n_parcels, tuple([np.asarray(rows)[: self.n_visited] for rows in sources])

    cdef reserve(self, int cells, int parcels):
        if cells > self.station_of.shape[0]:
            cells += cells // 4
            self.station_of = np.full(cells, NOBODY, np.int32)
            self.visited, self.busy = np.empty(cells, np.int32), np.empty(cells, np.int32)
            self.vapour, self.momentum = np.empty((cells, self.n_fuels)), np.empty((cells, 3))
            self.energy = np.empty(cells)
            self.station_memory = np.empty(cells * sizeof(Station), np.uint8)
            self.stations = <Station*>address_of(self.station_memory)
        if parcels > self.active.shape[0]:
            self.active, self.following = np.empty(parcels, np.int32), np.empty(parcels, np.int32)
            self.flight_memory = np.empty(parcels * sizeof(Flight), np.uint8)
            self.flights = <Flight*>address_of(self.flight_memory)

    cdef int open_station(self, int cell) noexcept nogil:
        cdef int number = self.n_visited
        cdef Station* station = self.stations + number
        self.n_visited += 1
        self.station_of[cell] = number
        self.visited[number] = cell
        station.first = NOBODY
        station.is_loaded = False
        station.gas.vapour = &self.vapour[number, 0]
        station.gas.momentum = &self.momentum[number, 0]
        station.gas.energy = &self.energy[number]
        memset(station.gas.vapour, 0, self.n_fuels * sizeof(double))
        memset(station.gas.momentum, 0, 3 * sizeof(double))
        station.gas.energy[0] = 0
        return number

    cdef void queue_by_cell(self) noexcept nogil:
        cdef int item, parcel, number
        cdef Station* station
        self.n_busy = 0
        for item in range(self.n_active):
            parcel = self.active[item]
            number = self.station_of[self.parcels[parcel].cell]
            if number == NOBODY:
                number = self.open_station(self.parcels[parcel].cell)
            station = self.stations + number
            if station.first == NOBODY:
                station.first = parcel
                self.busy[self.n_busy] = number
                self.n_busy += 1
            else:
                self.following[station.last] = parcel
            station.last = parcel
            self.following[parcel] = NOBODY

    cdef void serve(self, int number) noexcept nogil:
        cdef Station* station = self.stations + number
        if not station.is_loaded:
            load_cell(&self.step.gas, self.visited[number], &station.gas)
            station.is_loaded = True
        while station.first != NOBODY:
            visit(&self.step, &station.gas, self.parcels + station.first, self.flights + station.first)
            station.first = self.following[station.first]

    cdef void shed_and_retire(self) noexcept nogil:
        """Make the children that are ready, and keep as active the parcels that have time left."""
        cdef int item, parcel, kept = 0, first_child = self.n_parcels
        for item in range(self.n_active):
            parcel = self.active[item]
            if self.flights[parcel].has_child:
                self.shed(parcel)
            if self.flights[parcel].time_left > 0 and self.parcels[parcel].mass > 0:
                self.active[kept] = parcel
                kept += 1
        for parcel in range(first_child, self.n_parcels):
            self.active[kept] = parcel
            kept += 1
        self.n_active = kept

    cdef void shed(self, int parcel) noexcept nogil:
        cdef Parcel* parent = self.parcels + parcel
        cdef Parcel* child = self.parcels + self.n_parcels
        self.flights[parcel].has_child = False
        self.flights[self.n_parcels] = self.flights[parcel]
        self.flights[self.n_parcels].leg_left = 0
        self.n_parcels += 1
        parent.children_left -= 1
        child[0] = parent[0]
        child.key = draw_bits(parent)
        child.children_left = 0
        child.is_child = True
        child.eddy_left = 0
        self.step.model.shed(parent, child, &self.flights[parcel].rates)

    cdef void drop_evaporated(self) noexcept nogil:
        cdef int parcel, kept = 0
        for parcel in range(self.n_parcels):
            if self.parcels[parcel].mass != 0:
                self.parcels[kept] = self.parcels[parcel]
                kept += 1
        self.n_parcels = kept
