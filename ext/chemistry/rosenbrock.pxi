# A Rosenbrock method with a zone in each lane. Each lane has its own clock and step size, and takes
# the next zone when its own is done.

import numpy as np

from cython.parallel cimport prange
from libc.math cimport pow
from libc.string cimport memset

from common.machine cimport omp_get_max_threads

include "lanes.pxi"
include "sparse_lu.pxi"
include "reactor.pxi"

cdef enum:
    MAX_STAGES = 6
    IDLE = -1


cdef struct Method:  # in the form of Hairer and Wanner (1996), eq. IV.7.25
    int stages
    double order  # of the error estimate
    double gamma
    double[MAX_STAGES][MAX_STAGES] a
    double[MAX_STAGES][MAX_STAGES] c
    double[MAX_STAGES] m
    double[MAX_STAGES] e
    bint[MAX_STAGES] evaluates


cdef struct Control:
    double relative
    double absolute
    double kelvin
    int max_steps
    double first
    double growth
    double shrink
    double safety


cdef struct Job:
    Kinetics kinetics
    Pattern pattern
    Method method
    Control control
    double duration
    int zones
    int next_ticket
    const int* order  # in which to take the zones
    const int* species_index  # the mechanism's number of each of the kernel's species
    const double* molar_mass
    const double* temperature
    const double* pressure
    const double* before
    double* after
    int* steps


cdef struct Lane:
    int zone
    int steps
    bint rejected
    double left  # of the duration


cdef struct Workspace:
    Reactor reactor
    Lanes step
    Lanes* state
    Lanes* trial
    Lanes* rates
    Lanes* stages
    Lanes* row
    Lanes* matrix


cdef Py_ssize_t lay_out(const Kinetics* k, const Pattern* p, Lanes* memory, Workspace* w) noexcept nogil:
    """Point the workspace's arrays into `memory`. Return the number of vectors that they take."""
    cdef Reactor* r = &w.reactor
    cdef int size = p.size
    w.state = memory
    w.trial = w.state + size
    w.rates = w.trial + size
    w.row = w.rates + size
    r.concentration = w.row + size
    r.potential = r.concentration + size
    r.species_enthalpy = r.potential + size
    w.stages = r.species_enthalpy + size
    r.coefficient = w.stages + <int>MAX_STAGES * size
    r.progress = r.coefficient + k.reactions + k.reversible + k.third_bodies
    r.sensitivity = r.progress + k.reactions
    r.collision = r.sensitivity + 2 * k.reactions
    r.level_slope = r.collision + 3 * k.third_bodies
    w.matrix = r.level_slope + k.pressure_levels
    return w.matrix + p.start[size] + 1 - memory


cdef void open_workspace(const Job* job, double* memory, Workspace* w) noexcept nogil:
    cdef size_t aligned = (<size_t>memory + sizeof(Lanes) - 1) // sizeof(Lanes) * sizeof(Lanes)
    cdef int blank = job.kinetics.species
    lay_out(&job.kinetics, &job.pattern, <Lanes*>aligned, w)
    w.reactor.concentration[blank] = w.reactor.species_enthalpy[blank] = splat(1.0)
    w.reactor.potential[blank] = splat(0.0)


cdef void load_zone(const Job* job, Workspace* w, int lane, int zone) noexcept nogil:
    cdef int n = job.kinetics.species, i
    cdef double t = job.temperature[zone], total = 0, enthalpy = 0, amount
    for i in range(n):
        amount = job.before[<Py_ssize_t>zone * n + job.species_index[i]] / job.molar_mass[i]
        lane_of(w.state + i, lane)[0] = amount
        total += amount
        enthalpy += amount * molar_enthalpy(job.kinetics.thermo + i, t)
    lane_of(w.state + n, lane)[0] = total
    lane_of(w.state + n + 1, lane)[0] = t
    lane_of(&w.reactor.pressure, lane)[0] = job.pressure[zone]
    lane_of(&w.reactor.enthalpy, lane)[0] = enthalpy
    lane_of(&w.step, lane)[0] = job.duration


cdef void store_zone(const Job* job, const Lanes* state, int lane, int zone) noexcept nogil:
    cdef int n = job.kinetics.species, i
    for i in range(n):
        job.after[<Py_ssize_t>zone * n + job.species_index[i]] = lane_of(state + i, lane)[0] * job.molar_mass[i]


cdef Lanes try_step(const Job* job, Workspace* w) noexcept nogil:
    """Step every lane from `state` to `trial`. Return the squared error, in units of the tolerance."""
    cdef const Kinetics* k = &job.kinetics
    cdef const Method* method = &job.method
    cdef int n = k.species, size = n + 2, stage, earlier, i
    cdef Lanes per_step = reciprocal(w.step), value
    cdef Lanes* increment

    evaluate(k, &w.reactor, w.state, w.rates)
    linearise(k, &job.pattern, &w.reactor, w.state, per_step * (1.0 / method.gamma), w.matrix)
    cdef Lanes sign = factorise(&job.pattern, w.matrix, w.row)
    for stage in range(method.stages):
        if method.evaluates[stage]:
            for i in range(size):
                value = w.state[i]
                for earlier in range(stage):
                    value += method.a[stage][earlier] * w.stages[earlier * size + i]
                w.trial[i] = value
            evaluate(k, &w.reactor, w.trial, w.rates)
        increment = w.stages + stage * size
        for i in range(n):
            value = splat(0.0)
            for earlier in range(stage):
                value += method.c[stage][earlier] * w.stages[earlier * size + i]
            increment[i] = w.rates[i] + per_step * value
        increment[n], increment[n + 1] = w.rates[n], w.rates[n + 1]
        substitute(&job.pattern, w.matrix, increment)

    cdef Lanes error, squares = splat(0.0), heat = squares, scale
    for i in range(size):
        value, error = w.state[i], splat(0.0)
        for stage in range(method.stages):
            value += method.m[stage] * w.stages[stage * size + i]
            error += method.e[stage] * w.stages[stage * size + i]
        w.trial[i] = value
        if i < n:
            heat += error * w.reactor.species_enthalpy[i]
            scale = job.control.relative * lanes_max(lanes_abs(value), lanes_abs(w.state[i]))
            error /= scale + job.control.absolute / job.molar_mass[i]
            squares += error * error
    # The temperature's error is taken from the species', which the seams of the polynomials do not upset.
    heat *= w.reactor.temperature.value / (job.control.kelvin * w.reactor.heat_capacity)
    # A negative determinant means a mode that grows faster than the step can follow. The method would
    # damp it, and miss an ignition whose radicals are still below the tolerance.
    return if_less(sign, splat(0.0), splat(1e6), squares * (1.0 / n) + heat * heat)


cdef bint end_step(const Job* job, Workspace* w, int index, Lane* lane, double squared_error) noexcept nogil:
    """Accept or reject one lane's step, and choose the next. Return whether it was accepted."""
    cdef double* step = lane_of(&w.step, index)
    cdef double factor = job.control.safety * pow(squared_error + 1e-30, -0.5 / job.method.order)
    cdef bint accepted = squared_error <= 1
    lane.steps += 1
    if accepted:
        lane.left -= step[0]
        factor = min(factor, 1.0 if lane.rejected else job.control.growth)
    elif lane.steps == 1:
        factor = job.control.first * factor if factor > 1e-3 else job.control.first * 1e-3
    elif not factor > job.control.shrink:  # also after a NaN
        factor = job.control.shrink
    lane.rejected = not accepted

    if lane.left == 0:
        store_zone(job, w.trial, index, lane.zone)
        job.steps[lane.zone], lane.zone = lane.steps, IDLE
    elif lane.steps >= job.control.max_steps or step[0] < 1e-14 * job.duration:
        job.steps[lane.zone], lane.zone = -1, IDLE
    elif factor * step[0] * 1.1 >= lane.left and accepted:
        step[0] = lane.left
    else:
        step[0] *= factor
    return accepted


cdef void run_lanes(Job* job, double* memory) noexcept nogil:
    """Integrate zones on this thread until none is left."""
    cdef unsigned int mode = flush_denormals()
    cdef Workspace w
    cdef Lane[8] lanes
    cdef Lanes errors, accepted = splat(0.0)
    cdef int index, ticket = 0, busy, i
    open_workspace(job, memory, &w)
    for index in range(LANES):
        load_zone(job, &w, index, 0)  # a lane that never gets a zone still computes
        lanes[index].zone = IDLE
    while True:
        busy = 0
        for index in range(LANES):
            if lanes[index].zone == IDLE and ticket < job.zones:
                ticket = take_ticket(&job.next_ticket)
                if ticket < job.zones:
                    lanes[index] = Lane(job.order[ticket], 0, False, job.duration)
                    load_zone(job, &w, index, lanes[index].zone)
            busy += lanes[index].zone != IDLE
        if not busy:
            break
        errors = try_step(job, &w)
        for index in range(LANES):
            lane_of(&accepted, index)[0] = lanes[index].zone != IDLE and end_step(
                job, &w, index, &lanes[index], lane_of(&errors, index)[0]
            )
        for i in range(job.pattern.size):
            w.state[i] = if_less(splat(0.0), accepted, w.trial[i], w.state[i])
    restore_denormals(mode)


cdef Job job_of(tables, zones) except *:
    cdef Job job
    memset(&job, 0, sizeof(Job))
    job.kinetics, job.pattern = kinetics_of(tables), pattern_of(tables.pattern)
    job.species_index = <const int*>address(tables.species_index)
    job.molar_mass = <const double*>address(tables.molar_mass)
    job.zones = len(zones)
    job.temperature = <const double*>address(zones.temperature)
    job.pressure = <const double*>address(zones.pressure)
    job.before = <const double*>address(zones.mass_fractions)
    return job


cdef double[:, ::1] allocate(const Job* job, int threads):
    cdef Workspace w
    return np.empty((threads, (lay_out(&job.kinetics, &job.pattern, NULL, &w) + 1) * LANES))


def integrate(tables, zones, double duration, const int[::1] order, control, method):
    """Advance `zones` by `duration`. Return their mass fractions, and the steps tried (-1: failed)."""
    after, steps = zones.mass_fractions.copy(), np.empty(len(zones), dtype=np.int32)
    cdef Job job = job_of(tables, zones)
    job.control, job.method, job.duration, job.order = control, method, duration, &order[0]
    job.after, job.steps = <double*>address(after), <int*>address(steps)
    cdef int threads = min(omp_get_max_threads(), (job.zones + LANES - 1) // LANES), thread
    cdef double[:, ::1] memory = allocate(&job, threads)
    for thread in prange(threads, nogil=True, schedule="static", chunksize=1):
        run_lanes(&job, &memory[thread, 0])
    return after, steps


def equations(tables, zones, const double[::1] offset):
    """The first zone's right-hand sides and its Jacobian's entries, with `offset` added to the unknowns."""
    cdef Job job = job_of(tables, zones)
    cdef double[:, ::1] memory = allocate(&job, 1)
    cdef Workspace w
    cdef int i
    open_workspace(&job, &memory[0, 0], &w)
    for i in range(LANES):
        load_zone(&job, &w, i, 0)
    for i in range(job.pattern.size):
        w.state[i] += offset[i]
    evaluate(&job.kinetics, &w.reactor, w.state, w.rates)
    linearise(&job.kinetics, &job.pattern, &w.reactor, w.state, splat(0.0), w.matrix)
    return (
        np.array([lane_of(w.rates + i, 0)[0] for i in range(job.pattern.size)]),
        np.array([-lane_of(w.matrix + i, 0)[0] for i in range(job.pattern.start[job.pattern.size])]),
    )


def most_lanes():
    """The widest vectors that this CPU has and this build can use."""
    return widest_lanes()
